"""Polyhedra whose counts are known from their formulae."""

import itertools

import numpy as np

from rcbench import Linear, Problem


def polyhedron(A, b, **keywords):
    n = len(A[0])
    return Problem(**{"f": Linear([0] * n), "bounds": (None, None)} | keywords, A_ub=A, b_ub=b)


def cube(n, **keywords):
    return polyhedron(np.vstack([np.eye(n, dtype=int), -np.eye(n, dtype=int)]), [1] * 2 * n, **keywords)


def cross(n, **keywords):
    return polyhedron(list(itertools.product((1, -1), repeat=n)), [1] * 2**n, **keywords)


def cyclic_dual(m, n, spacing=1, **keywords):
    """The polar of the cyclic polytope on m points of the moment curve. It is badly conditioned."""
    points = [[(t**spacing) ** k for k in range(1, n + 1)] for t in range(1, m + 1)]
    total = [sum(column) for column in zip(*points)]
    return polyhedron([[m * a - s for a, s in zip(p, total)] for p in points], [m] * m, **keywords)


def tangent_polygon(m, **keywords):
    """m - 1 tangents of a parabola, and a lid."""
    return polyhedron(
        [[2 * t, -1] for t in range(-1, m - 2)] + [[0, 1]],
        [t * t for t in range(-1, m - 2)] + [m * m],
        **keywords,
    )


def random_dense(n, m, seed, size=9, **keywords):
    rng = np.random.default_rng(seed)
    A = np.vstack([rng.integers(1, size + 1, n), rng.integers(-size, size + 1, (m - 1, n))])
    b = A.sum(axis=1) * 2 + rng.integers(size, 2 * size + 1, m) * max(1, n // 3)
    return polyhedron(A, b, bounds=(0, None), **keywords)
