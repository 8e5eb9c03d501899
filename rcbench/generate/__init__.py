"""From a recipe to a problem with its truth."""
