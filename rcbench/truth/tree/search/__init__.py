"""The floating-point search for a tree. Nothing here is trusted."""
