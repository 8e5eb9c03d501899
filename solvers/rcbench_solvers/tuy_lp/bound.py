"""The LP in a simplex's barycentric weights.

Interpolation at the vectors lies below the concave f and above the convex g, so the LP relaxes (P). Its
conclusions are worked out again from its multipliers and U, so a poor solve can only weaken them.
"""

import numpy as np

from rcbench.model.rational import Floats
from rcbench_solvers.common.compiled import inner
from rcbench_solvers.common.pivoting import SOLVED, add, dual_simplex
from rcbench_solvers.common.tolerances import ZERO
from rcbench_solvers.tuy_lp.ranges import write_cuts
from rcbench_solvers.tuy_lp.state import CUTOFF, F_SECANT, HOLE, LP_SOLVES, PIVOTS, RANGES, F, G, Model, Space

_SLACK = 10 * ZERO
#: A reduced range keeps this share of its ends' size. Its secants barely gain from less, and the LP fails.
_ROOM = 1e-6


@inner
def _entry(cuts: Floats, U: Floats, j: int, row: int) -> float:
    """Row numbers run through the entries of U up to h_m, and then through the cuts."""
    first = U.shape[1] + G
    return U[j, row] if row < first else cuts[j, row - first]


@inner
def _choose_rows(n: int, space: Space, U: Floats, k: int, cuts: int) -> int:
    """List the rows that have a negative entry and no infinite one, with the factors that scale them."""
    m = 0
    for row in range(n + 1, U.shape[1] + G + cuts):
        low = high = 0.0
        for j in range(k):
            entry = _entry(space.cuts, U, j, row)
            low, high = min(low, entry), max(high, entry)
        if low < 0 and high < np.inf:
            space.rows[m], space.scales[m] = row, 1.0 / max(high, -low)
            m += 1
    return m


@inner
def solve_lp(n: int, space: Space, U: Floats, k: int, cuts: int, cutoff: float) -> tuple[int, int]:
    """Minimise `space.costs` over weights that sum to 1. Returns how it ended, and the number of rows."""
    W, m, best = space.tableau, _choose_rows(n, space, U, k, cuts), 0
    for j in range(k):
        if space.costs[j] < space.costs[best]:
            best = j
    for c in range(k):
        j = best if c == 0 else (0 if c == best else c)
        for i in range(m):
            W[c, i] = space.scales[i] * _entry(space.cuts, U, j, space.rows[i])
        for i in range(k):
            W[c, m + i] = i == j
        W[c, m + k], space.basis[c] = space.costs[j], m + j
        for e in range(m + k + 1 if c else 0):
            W[c, e] = add(W[c, e], -W[0, e])
    end, pivots = dual_simplex(W, space.basis, k, 0, m + k, _SLACK, cutoff, space.alarm)
    space.counts[LP_SOLVES] += 1
    space.counts[PIVOTS] += pivots
    for j in range(k):
        space.weights[j] = max(W[0, m + j], 0.0)
    return end, m


@inner
def _read_duals(space: Space, k: int, m: int, end: int) -> None:
    """The rows' multipliers: for the cost, or for the row `end` that could not be satisfied."""
    for i in range(m):
        space.duals[i] = space.scales[i] if i == end else 0.0
    for c in range(1, k):
        if space.basis[c] < m:
            dual = -space.tableau[c, end] if end >= 0 else space.tableau[c, m + k]
            space.duals[space.basis[c]] = max(dual, 0.0) * space.scales[space.basis[c]]


@inner
def _lagrangian(n: int, space: Space, U: Floats, k: int, m: int, cost_weight: float) -> float:
    """The least over the simplex of the costs minus the rows times their multipliers."""
    least = np.inf
    for j in range(k):
        value = cost_weight * space.costs[j]
        terms = abs(value)
        for i in range(m):
            if space.duals[i]:
                term = space.duals[i] * _entry(space.cuts, U, j, space.rows[i])
                value, terms = value - term, terms + abs(term)
        if U[j, n]:
            least = min(least, value - (1.0 - cost_weight) * 10 * ZERO * terms)
        elif value < -ZERO * terms:
            return -np.inf
    return least


@inner
def paper_bound(n: int, U: Floats, k: int) -> float:
    """mu, by (19) and Remark 3."""
    mu = np.inf
    for j in range(k):
        if U[j, n]:
            mu = min(mu, U[j, F])
        elif U[j, F] < 0:
            return -np.inf
    return mu


@inner
def _least_cost(n: int, space: Space, U: Floats, k: int, cuts: int, cutoff: float) -> tuple[float, int]:
    """A proved lower bound on the LP's value, and its number of rows, or -1 where it was not solved."""
    end, m = solve_lp(n, space, U, k, cuts, cutoff)
    _read_duals(space, k, m, end)
    least = _lagrangian(n, space, U, k, m, 0.0 if end >= 0 else 1.0)
    if end >= 0:
        least = np.inf if least > 0 else -np.inf
    return least, m if end == SOLVED else -1


@inner
def lp_bound(model: Model, space: Space, U: Floats, k: int, ranges: Floats, cuts: int) -> tuple[float, int]:
    """A lower bound on f at the simplex's better feasible points, and `_least_cost`'s number of rows.

    The costs are f - level t, which lets directions take part: the LP then asks whether f < level anywhere.
    """
    n, cutoff, level, finite = model.n, space.marks[CUTOFF], -np.inf, True
    for j in range(k):
        finite = finite and U[j, F] > -np.inf
        level = max(level, U[j, F] if U[j, n] else -np.inf)
    level = cutoff if cutoff < np.inf else level
    if cuts > RANGES:
        write_cuts(model, space, U, k, ranges)
    for j in range(k):
        estimate = space.costs[j] if cuts > RANGES else U[j, F]
        space.costs[j] = estimate - level * U[j, n] if finite else -U[j, n]
        space.cuts[j, HOLE] = U[j, G]
    # The margin lets the bound, when it is worked out again, still reach the cutoff.
    margin = 100 * ZERO * abs(cutoff) if finite and cutoff and model.rules.lp_bound else np.inf
    least, m = _least_cost(n, space, U, k, cuts, margin)
    return level + least if finite or least == np.inf else -np.inf, m


@inner
def tighten(model: Model, space: Space, U: Floats, k: int, ranges: Floats) -> float:
    """Range reduction, by two LPs an axis over the better feasible points. Returns the mean share left."""
    axes, left = ranges.shape[1], 0.0
    for i in range(axes):
        width = ranges[1, i] - ranges[0, i]
        if space.alarm[0]:
            break
        # Written again for each axis, the secants gain from the ranges that have just been reduced.
        write_cuts(model, space, U, k, ranges)
        for j in range(k):
            space.cuts[j, HOLE], space.cuts[j, F_SECANT] = U[j, G], space.marks[CUTOFF] - space.costs[j]
        for end in range(2):
            sign = 1.0 - 2.0 * end
            for j in range(k):
                space.costs[j] = sign * space.z[j, i]
            least, _ = _least_cost(model.n, space, U, k, RANGES + 2 * axes, np.inf)
            if least == np.inf:
                return 1.0
            least = min(least - 100 * ZERO * width - _ROOM * abs(least), sign * ranges[1 - end, i])
            ranges[end, i] = sign * max(least, sign * ranges[end, i])
        left += (ranges[1, i] - ranges[0, i]) / width if width > 0 else 1.0
    return left / axes
