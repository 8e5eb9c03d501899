"""Finding solvers, running them in isolation, and storing what they return."""
