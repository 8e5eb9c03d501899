"""Statistics, pages and pictures."""
