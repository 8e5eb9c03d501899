"""The branch and bound of Section 4, compiled, over boxes in the space of the nonlinear forms."""
