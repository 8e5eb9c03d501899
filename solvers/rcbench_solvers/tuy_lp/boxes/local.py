"""Local search on the edges of D, where Proposition 1 says that an optimum lies."""

import numpy as np

from rcbench.model.rational import Floats
from rcbench_solvers.common.compiled import inner
from rcbench_solvers.tuy_lp.boxes.incumbent import HOLE, evaluate, offer, take_point
from rcbench_solvers.tuy_lp.boxes.relaxation import keep_ray, write_row
from rcbench_solvers.tuy_lp.boxes.state import MINUS_F, G, Model
from rcbench_solvers.tuy_lp.lp.basis import locate, release, remember, restore, solve_column
from rcbench_solvers.tuy_lp.lp.primal import move
from rcbench_solvers.tuy_lp.lp.solve import solve
from rcbench_solvers.tuy_lp.lp.state import BASIC, FAILED, HIGH, LOOSE, LOW, LP, OPTIMAL, UNBOUNDED
from rcbench_solvers.tuy_lp.lp.vectors import accumulate, clear, copy, dot, draw

_STEPS = 40
#: Local search may do this share of the tree's work, beside its credit.
_SHARE = 0.05


@inner
def _in_x(lp: LP, plain: LP, gradient: Floats) -> None:
    """The chain rule: move a gradient's entries for the forms onto x."""
    rows, n = plain.A.shape
    for j in range(n, len(gradient)):
        if gradient[j]:
            accumulate(lp.A[rows - 2 + j - n, :n], gradient[j], gradient)
    plain.tally[0].work += 2 * n * (len(gradient) - n) + 100 * len(gradient)


@inner
def _linearised(model: Model, lp: LP, plain: LP) -> tuple[int, bool]:
    """Climb g's tangent at the current point up to 0, and then minimise f's where it stays so.

    Returns how the last LP ended, and whether D ended before the climb did.
    """
    n, g, f_slopes, g_slopes = plain.A.shape[1], model.sides[G], model.gradients[MINUS_F], model.gradients[G]
    _in_x(lp, plain, f_slopes)
    _in_x(lp, plain, g_slopes)
    if not dot(f_slopes, f_slopes)[0] + dot(g_slopes, g_slopes)[0] + abs(g.value) < np.inf:
        return FAILED, False
    locate(plain)
    # The margin keeps rounding from putting the next point in the hole.
    least = dot(model.point[:n], g_slopes)[0] - g.value + HOLE * g.size
    model.ledger[0].tangent_scale = write_row(plain, G, g_slopes, least)
    tangent, level, end = plain.variables[-1], plain.variables[-1].low, OPTIMAL
    tangent.value = dot(plain.A[-1], plain.row)[0]
    for climb in range(1 if tangent.value < level else 0, -1, -1):
        tangent.low, tangent.high = (-np.inf, level) if climb else (level, np.inf)
        plain.states[-1] = LOW if plain.states[-1] == HIGH else plain.states[-1]
        for j in range(n):
            plain.variables[j].cost = -g_slopes[j] if climb else -f_slopes[j]
        end, tangent.high = solve(plain, np.inf, len(plain.A) + 20), np.inf
        if climb and (end != OPTIMAL or tangent.value < level - tangent.tolerance):
            return end, True
    return end, False


@inner
def _merit(model: Model, f_weight: float, g_weight: float, stiffness: float) -> float:
    """An augmented Lagrangian, which keeps a run of moves near the edge of the hole."""
    linear, _ = dot(model.prices, model.point)
    f, g = -evaluate(model, MINUS_F), evaluate(model, G)
    return f_weight * f - g_weight * g * (1 - stiffness * g / 2) - linear


@inner
def _shift(model: Model, lp: LP, plain: LP, j: int, step: float) -> None:
    """Move one x_j of the current point, and the forms with it."""
    rows, n = plain.A.shape
    if j < n and step:
        model.point[j] += step
        for column in range(n, len(model.point)):
            model.point[column] += step * lp.A[rows - 2 + column - n, j]
        plain.tally[0].work += 10 * (len(model.point) - n)


@inner
def _cross_edges(model: Model, lp: LP, plain: LP, climbing: bool, kicks: int) -> None:
    """Go to the far end of each edge at the LP's vertex where that lowers f - multiplier * g.

    A tangent cannot see these moves, since they start uphill. Rows that couple many variables would keep
    every edge short, so they are priced in place of being kept. With `kicks`, only some moves are made, and
    the first kicks - 1 whatever they cost.
    """
    tally, count, tangent = plain.tally[0], len(plain.states), plain.variables[-1]
    f_weight, g_weight = (
        (0.0, 1.0) if climbing else (1.0, max(tangent.reduced, 0.0) * model.ledger[0].tangent_scale)
    )
    remember(plain)
    clear(model.prices)
    # Multipliers hold only near their vertex, so each search trusts them to another degree.
    share, stiffness = (
        draw(tally) ** 3,
        0.0 if climbing else 2 * 30 ** draw(tally) / (model.sides[G].size + 1e-300),
    )
    for i in range(len(plain.A)):
        row = plain.variables[len(model.prices) + i]
        if row.couples and plain.states[len(model.prices) + i] != BASIC:
            accumulate(plain.A[i], share * row.reduced if i < len(plain.A) - 1 else 0.0, model.prices)
            release(plain, i)
    moves = count if not kicks else kicks + int(count / 4 * draw(tally) ** 2)
    kicks -= 1
    merit, first = _merit(model, f_weight, g_weight, stiffness), int(draw(tally) * count)
    for offset in range(count):
        j = (first + offset * 7919) % count
        v, state = plain.variables[j], plain.states[j]
        if state == BASIC or state == LOOSE or v.low == v.high or not moves or plain.alarm[0]:  # noqa: SIM109
            continue
        sign, step = -1.0 if state == HIGH else 1.0, v.high - v.low
        solve_column(plain, j)
        for r in range(len(plain.basis)):
            basic, rate = plain.variables[plain.basis[r]], -sign * plain.column[r]
            if abs(rate) > 1e-9 and not basic.couples:
                step = min(step, ((basic.high if rate > 0 else basic.low) - basic.value) / rate)
        if 1e-9 < step < np.inf:
            copy(model.point, model.saved)
            _shift(model, lp, plain, j, sign * step)
            for r in range(len(plain.basis)):
                _shift(model, lp, plain, plain.basis[r], -sign * step * plain.column[r])
            reached = _merit(model, f_weight, g_weight, stiffness)
            tally.work += 50 * len(model.point)
            if kicks > 0 or reached < merit:
                merit, kicks, moves = reached, kicks - 1, moves - 1
                move(plain, j, sign * step)
            else:
                copy(model.saved, model.point)
    restore(plain, False)
    _merit(model, f_weight, g_weight, stiffness)


@inner
def local_search(model: Model, lp: LP, plain: LP, kicks: int) -> None:
    """The convex-concave procedure from the current point: linearise f and g, solve the LP, and repeat.

    Each LP's point is feasible and lies on an edge of D. Unless `kicks` is negative, the first step is
    followed by `_cross_edges`.
    """
    ledger, previous, depth = model.ledger[0], np.inf, -np.inf
    slight = ledger.gap / 100 if kicks < 0 else 1e-4
    for step in range(_STEPS):
        end, climbing = _linearised(model, lp, plain)
        if end == UNBOUNDED:
            keep_ray(model, plain)
        elif end != OPTIMAL:
            return
        f, g = take_point(model, plain, lp, plain)
        offer(model, plain, HOLE)
        if ledger.value == np.inf and g > ledger.anchor_depth:
            ledger.anchor_depth = g
            copy(model.point, model.anchor)
        if kicks >= 0 and not step and end == OPTIMAL:
            _cross_edges(model, lp, plain, climbing, kicks)
        elif climbing:
            if g <= depth + abs(g) / 10:
                return
            depth = g
        # The steps shorten quickly, so a point that is far behind will not catch up.
        elif previous - f <= max(slight * abs(f), (f - ledger.value) / 10):
            return
        else:
            previous = f


@inner
def may_search(model: Model, lp: LP, plain: LP, wandering: bool) -> bool:
    """Whether local search has work to spare. Wandering comes first, and then only in a long search."""
    ledger, share = model.ledger[0], _SHARE * lp.tally[0].work
    spare = ledger.credit + (share / 2 - 1e6 if wandering else share) - plain.tally[0].work
    return ledger.local_search > 0 and (spare >= 0 or not ledger.wanderings)


@inner
def wander(model: Model, lp: LP, plain: LP) -> None:
    """Local search from the best point so far. Where the last one found nothing better, it has kicks."""
    ledger, tally = model.ledger[0], plain.tally[0]
    value, depth, work = ledger.value, ledger.anchor_depth, tally.work
    copy(model.anchor, model.point)
    for side in range(2):
        evaluate(model, side)
    local_search(model, lp, plain, ledger.kicks if ledger.wanderings else -1)
    tally.work += 1e3
    ledger.wanderings, ledger.kicks = ledger.wanderings + 1, 1 + int(3 * draw(tally))
    lower = ledger.value < value - 1e-6 * abs(ledger.value)
    if lower or ledger.anchor_depth > depth + 1e-6 * abs(ledger.anchor_depth):
        ledger.credit, ledger.kicks = ledger.credit + ledger.zeal * (tally.work - work), 0
