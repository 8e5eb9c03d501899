"""Searching for a solver's wrong answers, shrinking them, and writing the bug report."""
