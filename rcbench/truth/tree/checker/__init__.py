"""The checker of a tree. It solves no LP, and decides nothing in floating point.

docs/tree.md has the argument. Read `separable`, `frame`, `box`, `edges` and `rules`, in that order.
"""
