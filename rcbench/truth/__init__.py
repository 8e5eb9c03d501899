"""Ground truth in exact arithmetic."""
