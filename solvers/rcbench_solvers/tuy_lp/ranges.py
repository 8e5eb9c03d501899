"""Ranges of the axes at a node, and the cuts that they give.

Over a range, the secant of a convex term lies above it. Putting secants in place of the terms gives an
affine function below f and one above g, which do not depend on how large the simplex is.
"""

import numpy as np

from rcbench.model.rational import Floats
from rcbench_solvers.common.compiled import inner
from rcbench_solvers.common.tolerances import ZERO
from rcbench_solvers.tuy_lp.forms import NORM, dot
from rcbench_solvers.tuy_lp.state import (
    CUTOFF,
    F_INTERPOLATED,
    F_SECANT,
    G_SECANT,
    RANGES,
    F,
    G,
    Model,
    Space,
)

#: A root's secant is no steeper than the one over this share of the first simplex, from 0. A flatter line
#: still bounds the term, while a steeper one drowns the LP's other entries in its rounding.
_NARROW = 1e-4


@inner
def project(Z: Floats, U: Floats, k: int, ranges: Floats, z: Floats) -> bool:
    """Find z at each vertex, and narrow the ranges to the simplex. Returns whether they still meet it."""
    for i in range(len(Z)):
        low, high = np.inf, -np.inf
        for j in range(k):
            z[j, i] = dot(Z[i], U[j])
            low, high = min(low, z[j, i]), max(high, z[j, i])
        if max(ranges[0, i] - high, low - ranges[1, i]) > 100 * ZERO * max(high, -low):
            return False
        ranges[0, i], ranges[1, i] = min(max(ranges[0, i], low), high), max(min(ranges[1, i], high), low)
    return True


@inner
def excess(model: Model, side: int, i: int, ranges: Floats, z: float) -> float:
    """The secant of axis i's term over its range, minus that term. Side 0 is -f, and side 1 is g."""
    weight, power = model.axes.weights[side, i], model.axes.powers[side, i]
    low, high = ranges[0, i], ranges[1, i]
    if power == 2.0 or not weight:
        return weight * (z - low) * (high - z)
    if high <= low:
        return 0.0
    start = max(low, 0.0) ** power
    slope = (max(high, 0.0) ** power - start) / (high - low)
    if power < 1.0:
        slope = min(slope, (_NARROW * model.length) ** (power - 1))
    return weight * (start + slope * (z - low) - max(z, 0.0) ** power)


@inner
def _total_excess(model: Model, side: int, ranges: Floats, z: Floats) -> float:
    total = 0.0
    for i in range(len(model.axes.Z)):
        total += excess(model, side, i, ranges, z[i])
    return total


@inner
def radius(constant: float, ranges: Floats) -> float:
    """The middle of the values that a norm can have where g is zero, by the range of its linear part."""
    return (max(-ranges[0, -1] - constant, 0.0) + max(-ranges[1, -1] - constant, 0.0)) / 2


@inner
def write_cuts(model: Model, space: Space, U: Floats, k: int, ranges: Floats) -> None:
    """Fill the LP's rows for the ranges and for g's secant, and make f's secant its cost."""
    axes, cuts = model.axes, space.cuts
    for j in range(k):
        z = space.z[j]
        for i in range(len(axes.Z)):
            margin = ZERO * abs(z[i])
            cuts[j, RANGES + 2 * i] = z[i] - ranges[0, i] + margin
            cuts[j, RANGES + 2 * i + 1] = ranges[1, i] - z[i] + margin
        space.costs[j] = U[j, F] - _total_excess(model, 0, ranges, z)
        cuts[j, F_INTERPOLATED], cuts[j, F_SECANT] = space.marks[CUTOFF] - U[j, F], 0.0
        over = _total_excess(model, 1, ranges, z)
        cuts[j, G_SECANT] = U[j, G] + over + ZERO * abs(over)
        if model.g.kind == NORM:
            # The tangent of the square root at r^2 turns the secant of the squared norm into a cut.
            linear, r = z[len(axes.Z) - 1] + model.g.k, radius(model.g.k, ranges)
            square = (U[j, G] - linear) ** 2
            cuts[j, G_SECANT] = (1 + ZERO) * (square + r * r) + over + 2 * r * linear if r else 0.0


@inner
def worst_axis(model: Model, x: Floats, ranges: Floats, price: float) -> tuple[int, float]:
    """The axis whose secants err most at x in f - price g, or -1, and where to split it."""
    axes, axis, place, worst = model.axes, -1, 0.0, 0.0
    r = radius(model.g.k, ranges) if model.g.kind == NORM else 0.5
    for i in range(len(axes.Z)):
        z, low, high = dot(axes.Z[i], x), ranges[0, i], ranges[1, i]
        error = excess(model, 1, i, ranges, z)
        if model.g.kind == NORM and i == len(axes.Z) - 1:
            error, z = (z + model.g.k + r) ** 2 if high > low else 0.0, -model.g.k - r
        error = price * error / (2 * r) if r else 0.0
        error += excess(model, 0, i, ranges, z)
        if error > worst and high - low > 1e-7 * max(high, -low):
            axis, place, worst = i, z + ((low + high) / 2 - z) / 4, error
    return axis, place
