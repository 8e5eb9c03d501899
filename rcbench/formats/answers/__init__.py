"""Solvers' answers."""
