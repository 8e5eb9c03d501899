"""Finding feasible points: at an LP's solution, and by local search.

`plain` is a second LP, in x alone. Its rows are those of D and one for g's tangent.
"""

import numpy as np

from rcbench.model.rational import Floats
from rcbench_solvers.common.compiled import inner
from rcbench_solvers.tuy_lp.boxes.relaxation import keep_ray, write_row
from rcbench_solvers.tuy_lp.boxes.state import MINUS_F, G, Model
from rcbench_solvers.tuy_lp.boxes.terms import evaluate_term
from rcbench_solvers.tuy_lp.lp.basis import remember, restore
from rcbench_solvers.tuy_lp.lp.solve import solve
from rcbench_solvers.tuy_lp.lp.state import BASIC, CUT_OFF, EPSILON, LP, OPTIMAL, UNBOUNDED
from rcbench_solvers.tuy_lp.lp.vectors import accumulate, dot, draw

#: g counts as zero within this share of its terms.
HOLE = 1e-14
#: The same in a box that cannot be split, where rounding could otherwise lose an isolated optimum.
LAST_HOLE = 1e-11


@inner
def evaluate(model: Model, side: int) -> float:
    """A side's value at `model.point`. It leaves its gradient, and the size of its terms."""
    own, gradient, point = model.sides[side], model.gradients[side], model.point
    best, own.value = own.first_piece, -np.inf
    for index in range(own.first_piece, own.end_piece):
        value, size = dot(point, model.pieces[index])
        if value + model.pieces[index, -1] > own.value:
            best, own.value, own.size = index, value + model.pieces[index, -1], size
    for j in range(len(gradient)):
        gradient[j] = 0.0
    total = size = 0.0
    for term in model.terms:
        if term.side == side:
            value, slope, error = evaluate_term(term, point[term.column])
            total, size = total + value, size + error / (9 * EPSILON)
            gradient[term.column] += slope
    factor = 1.0
    if own.is_norm:
        total = own.norm = np.sqrt(total)
        factor = 0.5 / total if total else 0.0
    for j in range(len(gradient)):
        gradient[j] = factor * gradient[j] + model.pieces[best, j]
    own.value, own.size = own.value + total, own.size + factor * size
    return own.value


@inner
def take_point(model: Model, source: LP, lp: LP, plain: LP) -> tuple[float, float]:
    """Make an LP's x the current point, put on the bounds that it all but touches. Returns f and g there."""
    (rows, n), point = plain.A.shape, model.point
    for j in range(n):
        v, x = plain.variables[j], source.variables[j].value
        near = max(source.variables[j].tolerance if source.states[j] == BASIC else 0.0, 1e-11) / 10
        point[j] = v.low if x < v.low + near else v.high if x > v.high - near else x
    for j in range(n, len(point)):
        i = rows - 2 + j - n
        total, size = dot(point[:n], lp.A[i])
        total -= lp.variables[len(point) + i].low
        point[j] = total / -lp.A[i, j] if abs(total) > EPSILON * size else 0.0
    return -evaluate(model, MINUS_F), evaluate(model, G)


@inner
def _is_met(value: float, size: float, share: float, scale: float) -> bool:
    """Whether value >= 0 but for rounding. Terms that dwarf the row's scale excuse only their last digits."""
    return -value <= min(share * size, 1e-8 * scale) + 4 * EPSILON * size < np.inf


@inner
def offer(model: Model, plain: LP, hole: float) -> bool:
    """Update the incumbent, as in Step 3, with the point that has just been evaluated."""
    (rows, n), point, ledger = plain.A.shape, model.point, model.ledger[0]
    f, g, value = model.sides[MINUS_F], model.sides[G], -model.sides[MINUS_F].value
    scale = 1.0 + abs(model.pieces[g.first_piece, -1])
    if not (-np.inf < value < ledger.value and (g.value >= 0 or _is_met(g.value, g.size, hole, scale))):
        return False
    for i in range(rows - 2):
        v, (total, size) = plain.variables[n + i], dot(plain.A[i], point)
        if not _is_met(min(total - v.low, v.high - total), size + 1e-3, 1e-10, 1.0 + abs(total)):
            return False
    # A large constant in f does not widen the gap: it is a share of how much f can change nearby.
    change = 0.0
    for j in range(len(point)):
        width = plain.variables[j].high - plain.variables[j].low if j < n else np.inf
        change += abs(model.gradients[MINUS_F, j]) * min(width, 1.0 + abs(point[j]))
        model.incumbent[j] = model.anchor[j] = point[j]
    gap = max(ledger.gap * min(abs(value), change + f.size), ledger.least_gap, 20 * EPSILON * abs(value))
    gap = max(gap, min(1e-11 * f.size, 100 * ledger.least_gap))
    ledger.value, ledger.cutoff = value, min(ledger.cutoff, value - gap)
    return True


@inner
def _in_x(lp: LP, plain: LP, gradient: Floats) -> None:
    """The chain rule: move a gradient's entries for the forms onto x."""
    rows, n = plain.A.shape
    for j in range(n, len(gradient)):
        i = rows - 2 + j - n
        if gradient[j]:
            accumulate(lp.A[i, :n], gradient[j] / -lp.A[i, j], gradient)
    plain.tally[0].work += 2 * n * (len(gradient) - n) + 100 * len(gradient)


@inner
def _kick(plain: LP) -> None:
    """Reverse and magnify the reduced costs of a few bounds and rows that are tight."""
    (rows, n), tally = plain.A.shape, plain.tally[0]
    left = 1 + int(3 * draw(tally))
    for _ in range(100):
        j = int(draw(tally) * (n + rows - 2))
        v = plain.variables[j]
        if left and plain.states[j] != BASIC and v.low < v.high:
            push, left = -v.reduced * 2 * 30 ** draw(tally), left - 1
            for k in range(n):
                plain.variables[k].cost += push * (plain.A[j - n, k] if j >= n else 1.0 * (k == j))


@inner
def local_search(model: Model, lp: LP, plain: LP, kick: bool) -> None:
    """The convex-concave procedure from the current point: linearise f and g, solve the LP, and repeat.

    Each LP's point lies on an edge of D, and the last is where that edge leaves the hole: Proposition 1.
    Where g's tangent leaves nothing of D, the step climbs g. A `kick` pushes the first step off its edge.
    """
    n, ledger, g, previous = plain.A.shape[1], model.ledger[0], model.sides[G], np.inf
    f_slopes, g_slopes, depth = model.gradients[MINUS_F], model.gradients[G], -np.inf
    for _ in range(40):
        climbing = False
        _in_x(lp, plain, f_slopes)
        _in_x(lp, plain, g_slopes)
        if not dot(f_slopes, f_slopes)[0] + dot(g_slopes, g_slopes)[0] + abs(g.value) < np.inf:
            return
        remember(plain)
        # The margin keeps rounding from putting the next point in the hole.
        write_row(plain, G, g_slopes, dot(model.point[:n], g_slopes)[0] - g.value + HOLE * g.size)
        restore(plain, False)
        end, kicking = OPTIMAL, False
        for _ in range(3):
            for j in range(n):
                plain.variables[j].cost = -g_slopes[j] if climbing else -f_slopes[j]
            if kicking:
                _kick(plain)
            end = solve(plain, np.inf, not plain.tally[0].pivots)
            if end == CUT_OFF and not climbing:
                climbing, plain.variables[-1].low = True, -np.inf
            elif end == OPTIMAL and kick:
                kicking, kick = True, False
            else:
                break
        if end == UNBOUNDED:
            keep_ray(model, plain)
        elif end != OPTIMAL:
            return
        f, height = take_point(model, plain, lp, plain)
        offer(model, plain, HOLE)
        if climbing and height < 0:
            if ledger.value == np.inf and height > ledger.anchor_depth:
                ledger.anchor_depth = height
                for j in range(len(model.point)):
                    model.anchor[j] = model.point[j]
            if height <= depth + 1e-6 * abs(height):
                return
            depth = height
        # The steps shorten quickly, so a point that is far behind will not catch up.
        elif not climbing and previous - f <= max(ledger.gap * abs(f) / 100, (f - ledger.value) / 10):
            return
        previous = np.inf if climbing else f
