"""The compiled walk: floating-point pivots under a rigorous error bound. See docs/error-bound.md."""
