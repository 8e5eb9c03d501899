"""Files in and out: one module a format, and one place that turns bytes into text."""
