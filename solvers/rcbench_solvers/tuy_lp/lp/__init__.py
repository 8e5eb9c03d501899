"""A dense simplex method for a run of related LPs, whose bounds hold in spite of rounding."""
