"""Finding feasible points: at a simplex's vertices, at its LP's solution, and by local search."""

import numpy as np

from rcbench.model.rational import Floats
from rcbench_solvers.common.compiled import inner
from rcbench_solvers.common.pivoting import SOLVED, add
from rcbench_solvers.common.tolerances import FEASIBLE, GAP, HOLE_STRICT, ZERO
from rcbench_solvers.tuy_lp.bound import solve_lp
from rcbench_solvers.tuy_lp.forms import dot, evaluate, size
from rcbench_solvers.tuy_lp.operations import copy
from rcbench_solvers.tuy_lp.state import CUTOFF, HOLE, IMPROVED, VALUE, F, Model, Space


@inner
def _accept(space: Space, u: Floats, value: float) -> None:
    copy(u, space.incumbent)
    space.marks[VALUE], space.marks[CUTOFF] = value, value - GAP * abs(value)
    space.counts[IMPROVED] += 1


@inner
def offer_vertices(n: int, space: Space, U: Floats, k: int) -> None:
    for j in range(k):
        if U[j, n] and U[j, F] < space.marks[VALUE]:
            feasible = True
            for row in range(n + 1, U.shape[1] + F):
                feasible = feasible and U[j, row] >= 0
            if feasible:
                _accept(space, U[j], U[j, F])


@inner
def locate(n: int, space: Space, U: Floats, k: int) -> bool:
    """Put the point with the LP's weights in `space.point`, unless they give a direction."""
    x = space.point
    for e in range(n + 1):
        x[e] = 0.0
        for j in range(k):
            x[e] = add(x[e], space.weights[j] * U[j, e])
    if x[n] <= FEASIBLE:
        return False
    for e in range(n + 1):
        x[e] /= x[n]
    return True


@inner
def _in_D(H: Floats, units: Floats, y: Floats) -> bool:
    """By the rows themselves, since an LP's tolerance is a share of a simplex that may dwarf D."""
    length = 0.0
    for j in range(H.shape[1] - 1):
        length = max(length, abs(y[j]) / units[j])
    for i in range(len(H)):
        value, terms = 0.0, 1e-3 * length
        for j in range(H.shape[1]):
            value, terms = value + H[i, j] * y[j], terms + abs(H[i, j] * y[j])
        if value < -10 * ZERO * terms:
            return False
    return True


@inner
def offer_point(model: Model, space: Space) -> tuple[float, float]:
    """Take `space.point` if it is feasible and better. Returns f and g there, and leaves their gradients."""
    x = space.point
    f, g = -evaluate(model.minus_f, x, 1.0), evaluate(model.g, x, 1.0)
    if f < space.marks[CUTOFF] and g >= -HOLE_STRICT * size(model.g, x) and _in_D(model.H, model.units, x):
        _accept(space, x, f)
    return f, g


@inner
def local_search(model: Model, space: Space, root: Floats) -> None:
    """The convex-concave procedure from `space.point`: linearise f and g, solve the LP, and repeat."""
    n, x, k, previous = model.n, space.point, len(root), np.inf
    for attempt in range(30):
        f, g = offer_point(model, space)
        if attempt and g >= 0:
            # The steps shorten quickly, so a point that is far behind will not catch up.
            if previous - f <= max(GAP * abs(f), (f - space.marks[VALUE]) / 10):
                return
            previous = f
        # A margin keeps rounding from putting the next point in the hole.
        offset = g - dot(model.g.gradient, x) - 10 * ZERO * size(model.g, x)
        level = dot(model.minus_f.gradient, x)
        for j in range(k):
            space.costs[j] = level * root[j, n] - dot(model.minus_f.gradient, root[j])
            space.cuts[j, HOLE] = dot(model.g.gradient, root[j]) + offset * root[j, n]
        end, _ = solve_lp(n, space, root, k, HOLE + 1, np.inf)
        if end != SOLVED and attempt < 3:
            # The tangent leaves nothing of D, so climb g instead.
            for j in range(k):
                space.costs[j], space.cuts[j, HOLE] = g * root[j, n] - space.cuts[j, HOLE], 0.0
            end, _ = solve_lp(n, space, root, k, HOLE + 1, np.inf)
        if end != SOLVED or not locate(n, space, root, k):
            return
