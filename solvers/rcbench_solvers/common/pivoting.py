"""A dense simplex method on a point and its edges.

V[0] is a point and V[1:k] are directions. Each vector lists its coordinates, then from entry `first` its
value in every row h >= 0, then at entry `last` its cost. `basis[c]` is the row that direction c leaves;
the point and every other direction are zero there.
"""

import numpy as np

from rcbench.model.rational import Floats
from rcbench_solvers.common.compiled import Flag, Integers, inner, kernel
from rcbench_solvers.common.tolerances import PIVOT, ZERO

#: How a simplex method ends. The dual method returns the entry of a row instead, if none can satisfy it.
SOLVED, STOPPED, UNBOUNDED = -1, -2, -3
#: In `basis`: a direction that no row bounds, in either sense.
FREE = -1


@inner
def add(a: float, b: float) -> float:
    """a + b, or zero where they cancel to rounding."""
    total = a + b
    return total if abs(total) > ZERO * abs(a) else 0.0


@inner
def _add_multiple(target: Floats, factor: float, source: Floats) -> None:
    for e in range(len(target)):
        target[e] = add(target[e], factor * source[e])


@kernel
def pivot(V: Floats, basis: Integers, k: int, last: int, c: int, row: int) -> None:
    """Move along direction c until `row` is zero, and make that row the one which c leaves."""
    # Loops over whole slices are the ones that the compiler turns into vector instructions.
    source, scale = V[c, : last + 1], 1.0 / V[c, row]
    for e in range(len(source)):
        source[e] *= scale
    source[row] = 1.0
    for j in range(k):
        if j != c and V[j, row] != 0.0:
            _add_multiple(V[j, : last + 1], -V[j, row], source)
    basis[c] = row


@kernel
def eliminate(V: Floats, basis: Integers, rows: Integers, alarm: Flag) -> None:
    """Gauss-Jordan elimination: give each row in turn to a free direction, unless it depends on the rest."""
    for row in rows:
        best, size = 0, PIVOT
        for c in range(1, len(V)):
            if basis[c] == FREE and abs(V[c, row]) > size:
                best, size = c, abs(V[c, row])
        if best and not alarm[0]:
            pivot(V, basis, len(V), V.shape[1] - 1, best, row)


@inner
def _entering(V: Floats, k: int, last: int, row: int) -> int:
    """The direction that raises the row at the least cost, and of those the steepest."""
    best, least = 0, np.inf
    for c in range(1, k):
        if V[c, row] > PIVOT:
            ratio = max(V[c, last], 0.0) / V[c, row]
            if ratio < least or (ratio == least and V[c, row] > V[best, row]):
                best, least = c, ratio
    return best


@kernel
def dual_simplex(
    V: Floats, basis: Integers, k: int, first: int, last: int, slack: float, cutoff: float, alarm: Flag
) -> tuple[int, int]:
    """From directions of nonnegative cost, pivot until no row is below -slack or the cost reaches `cutoff`.

    Returns how it ended and the number of pivots.
    """
    pivots = 0
    while pivots < 20 * last and V[0, last] < cutoff and not alarm[0]:
        row, worst = SOLVED, -slack
        for e in range(first, last):
            # A long run is cycling, which the first violated row breaks and the worst one may not.
            if V[0, e] < worst and (row == SOLVED or pivots < last):
                row, worst = e, V[0, e]
        c = 0 if row == SOLVED else _entering(V, k, last, row)
        if not c:
            return row, pivots
        pivot(V, basis, k, last, c, row)
        pivots += 1
    return STOPPED, pivots


@kernel
def blocking_row(V: Floats, first: int, c: int) -> tuple[int, float]:
    """The first row that direction c meets and the step to it, or UNBOUNDED and infinity."""
    row, step = UNBOUNDED, np.inf
    for e in range(first, V.shape[1] - 1):
        if V[c, e] < -PIVOT and max(V[0, e], 0.0) / -V[c, e] < step:
            row, step = e, max(V[0, e], 0.0) / -V[c, e]
    return row, step


@kernel
def primal_simplex(V: Floats, basis: Integers, first: int, alarm: Flag) -> tuple[int, int]:
    """From a vertex, pivot to the least cost. Returns how it ended and the number of pivots."""
    last, pivots, stalled = V.shape[1] - 1, 0, 0
    while pivots < 50 * last and not alarm[0]:
        best = 0
        for c in range(1, len(V)):
            # Bland's rule takes over from Dantzig's at a degenerate vertex, where that could cycle.
            if V[c, last] < 0.0 and (
                not best or (basis[c] < basis[best] if stalled > len(V) else V[c, last] < V[best, last])
            ):
                best = c
        if not best:
            return SOLVED, pivots
        row, step = blocking_row(V, first, best)
        if row == UNBOUNDED:
            return UNBOUNDED, pivots
        pivot(V, basis, len(V), last, best, row)
        pivots, stalled = pivots + 1, 0 if step else stalled + 1
    return STOPPED, pivots
