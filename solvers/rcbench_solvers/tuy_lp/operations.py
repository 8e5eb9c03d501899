"""The elementary operations, on any row and in place."""

import numpy as np

from rcbench.model.rational import Floats
from rcbench_solvers.common.compiled import inner
from rcbench_solvers.common.pivoting import add
from rcbench_solvers.common.tolerances import NOISE, ZERO
from rcbench_solvers.tuy_lp.forms import crossing, evaluate, recession, size
from rcbench_solvers.tuy_lp.state import F, G, Model


@inner
def copy(source: Floats, target: Floats) -> None:
    for e in range(len(source)):
        target[e] = source[e]


@inner
def complete(model: Model, u: Floats) -> None:
    """Scale a vector, and fill in its g and f."""
    n, length, noise = model.n, 0.0, 0.0
    for j in range(n):
        length, noise = max(length, abs(u[j])), max(noise, NOISE * abs(u[j]) / model.units[j])
    for row in range(n + 1, len(u) + G):
        u[row] = 0.0 if -noise <= u[row] < 0 else u[row]
    divisor = u[n] if u[n] else length / model.length
    for e in range(len(u) + G):
        u[e] /= divisor
    u[F] = -(evaluate(model.minus_f, u, 1.0) if u[n] else recession(model.minus_f, u))
    if not model.has_g:
        u[G] = 1.0
    elif not u[n]:
        u[G] = recession(model.g, u)
    else:
        value = evaluate(model.g, u, 1.0)
        u[G] = 0.0 if 0 > value >= -model.tolerance * size(model.g, u) else value


@inner
def can_cut(n: int, positive: Floats, negative: Floats, row: int) -> bool:
    """Between two directions only a linear row has a crossing that can be relied on."""
    return row < len(positive) + G or positive[n] > 0 or negative[n] > 0


@inner
def cut(model: Model, positive: Floats, negative: Floats, row: int, cutoff: float, v: Floats) -> None:
    """Write to v the vector between two others where a row is zero. f's row is cutoff - f."""
    width = len(v)
    if row < width + G:
        start, end, a, b = positive, negative, -negative[row], positive[row]
    else:
        start, end = (positive, negative) if positive[model.n] else (negative, positive)
        form, level = (model.g, 0.0) if row == width + G else (model.minus_f, cutoff)
        b = crossing(form, level, start, end, v)
        a = 1.0 - b * end[model.n]
    for e in range(width + G):
        v[e] = add(a * start[e], b * end[e])
    if row < width + G:
        v[row] = 0.0
    complete(model, v)
    if row == width + G:
        v[G] = 0.0


@inner
def _height(u: Floats, row: int, cutoff: float) -> float:
    if row < len(u) + F:
        return u[row]
    return cutoff - u[F] if abs(cutoff - u[F]) > 1000 * ZERO * abs(cutoff) else 0.0


@inner
def shrink(model: Model, U: Floats, k: int, row: int, cutoff: float, probe: Floats) -> tuple[int, bool]:
    """Operation I or II on a row, if one applies. Returns how many vectors are left, and whether it did."""
    p, positives, negatives = 0, 0, 0
    for j in range(k):
        height = _height(U[j], row, cutoff)
        negatives += height < 0
        if height > 0:
            p, positives = j, positives + 1
    if positives > 1 or not negatives:
        return k, False
    changed = False
    for j in range(k - 1, -1, -1):
        if _height(U[j], row, cutoff) >= 0 or model.alarm[0]:
            continue
        if not positives:
            k, changed = k - 1, True
            copy(U[k], U[j])
        elif can_cut(model.n, U[p], U[j], row):
            cut(model, U[p], U[j], row, cutoff, probe)
            copy(probe, U[j])
            changed = True
    return k, changed


@inner
def count_points(n: int, U: Floats, k: int) -> int:
    points = 0
    for j in range(k):
        points += U[j, n] > 0
    return points


@inner
def reduce(model: Model, U: Floats, k: int, cutoff: float, depth: int, probe: Floats) -> int:
    """Operations I and II wherever they apply: on the rows of D, then on g and on f < cutoff.

    A linear row stays nonnegative once it has been operated on, so the rounds come to an end. A curved one
    does not, and can undo the paper's progress in the test row without end, so under the paper's rule it
    waits for the linear rows, as it does in a simplex with directions.
    """
    width, again, rounds = U.shape[1], True, 0
    while again and k:
        again, rounds, low = False, rounds + 1, 0.0
        for row in range(model.n + 1, width):
            if row < width + G:
                for j in range(k):
                    low = min(low, U[j, row])
                wanted = low < 0
            else:
                eager = is_guided(model, U, depth) and count_points(model.n, U, k) == k
                wanted = (eager or low == 0) if row == width + G else (eager and cutoff < np.inf)
            if wanted:
                k, changed = shrink(model, U, k, row, cutoff, probe)
                again = again or (changed and (row < width + G or rounds == 1))
    return k


@inner
def is_guided(model: Model, U: Floats, depth: int) -> bool:
    """Only the paper's rule is sure to end, so it takes over on a path longer than its own can be."""
    return model.rules.guided_split and depth < len(U) * (U.shape[1] + 10 * len(model.axes.Z))
