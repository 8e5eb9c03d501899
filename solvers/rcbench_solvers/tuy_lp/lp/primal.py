"""One pivot, and the primal simplex method with Devex pricing."""

import numpy as np

from rcbench_solvers.common.compiled import Record, inner
from rcbench_solvers.tuy_lp.lp.basis import exchange, solve_column
from rcbench_solvers.tuy_lp.lp.state import FAILED, FLAT, HIGH, LOOSE, LOW, LP, OPTIMAL, UNBOUNDED, ZERO
from rcbench_solvers.tuy_lp.lp.vectors import accumulate, clear, draw


@inner
def tableau_row(lp: LP, r: int) -> float:
    """`lp.row` becomes the rates at which the variable in place r falls. Returns the largest multiplier."""
    (m, n), largest = lp.A.shape, 0.0
    clear(lp.row)
    clear(lp.sizes)
    for i in range(m):
        entry = lp.duals[i] = lp.inverse[i, r]
        if entry:
            accumulate(lp.A[i], entry, lp.row)
            lp.row[n + i], largest = -entry, max(largest, abs(entry))
            lp.tally[0].work += n
    lp.tally[0].work += 30 * (n + m)
    return largest


@inner
def move(lp: LP, q: int, step: float) -> None:
    lp.variables[q].value += step
    for r in range(len(lp.basis)):
        v = lp.variables[lp.basis[r]]
        v.value -= step * lp.column[r]
        v.tolerance = max(v.tolerance, ZERO / 100 * abs(step * lp.column[r]))


@inner
def pivot(lp: LP, r: int, q: int, state: int) -> None:
    """Move variable q until the one in place r is at its bound, and exchange them."""
    p = lp.basis[r]
    leaving, entering = lp.variables[p], lp.variables[q]
    target = leaving.low if state == LOW else leaving.high
    move(lp, q, (leaving.value - target) / lp.column[r])
    entering.tolerance = leaving.tolerance / max(abs(lp.column[r]), 1e-2)
    step, weight = entering.reduced / lp.row[q], entering.weight / (lp.row[q] * lp.row[q])
    for j in range(len(lp.row)):
        v, change = lp.variables[j], step * lp.row[j]
        v.reduced, v.noise = v.reduced - change, max(v.noise, FLAT * abs(change))
        v.weight = max(v.weight, min(weight * lp.row[j] * lp.row[j], 1e12))
    exchange(lp, r, q)
    leaving.value, leaving.reduced, leaving.weight, lp.states[p] = (
        target,
        -step,
        min(max(weight, 1.0), 1e12),
        state,
    )
    lp.tally[0].pivots += 1


@inner
def gain(v: Record, state: int) -> float:
    """How fast the cost falls as this variable moves in a direction that is open to it."""
    return max(-v.reduced * (state < HIGH), v.reduced * ((state == HIGH) | (state == LOOSE))) * (
        v.low < v.high
    )


@inner
def improving(lp: LP, at_random: bool) -> int:
    """The variable along whose edge the cost falls most steeply, or -1."""
    best, steepest = -1, 0.0
    for j in range(len(lp.states)):
        v = lp.variables[j]
        rate = gain(v, lp.states[j])
        # One rare branch is much quicker than several that cannot be foreseen.
        steeper = (rate > v.noise) & (rate * rate >= steepest * v.weight)
        if steeper and (best < 0 or not at_random or draw(lp.tally[0]) < 0.3):
            best, steepest = j, 0.0 if at_random else rate * rate / v.weight
    return best


@inner
def _blocking(lp: LP, sign: float, step: float, least_share: float) -> int:
    """Harris's test: the place of the largest pivot among the first variables to reach a bound, or -1."""
    room, least = lp.spare[0], 0.0
    for r in range(len(lp.basis)):
        least = max(least, least_share * abs(lp.column[r]))
    for r in range(len(lp.basis)):
        v, rate, room[r] = lp.variables[lp.basis[r]], -sign * lp.column[r], np.inf
        if abs(rate) > least:
            room[r] = max(v.high - v.value if rate > 0 else v.value - v.low, 0.0) / abs(rate)
            step = min(step, room[r] + v.tolerance / abs(rate) / 2)
    place, largest = -1, 0.0
    for r in range(len(lp.basis)):
        if room[r] <= step and room[r] < np.inf and abs(lp.column[r]) > largest:
            place, largest = r, abs(lp.column[r])
    return place


@inner
def primal(lp: LP) -> int:
    """From a feasible point, pivot to the least cost. UNBOUNDED leaves the ray in `lp.row`."""
    for j in range(len(lp.states)):
        lp.variables[j].weight = 1.0
    stalled = 0
    for _ in range(100 + 10 * len(lp.row)):
        # A long stay at one vertex may be a cycle, which chance breaks.
        q = improving(lp, stalled > 50 + len(lp.basis))
        if q < 0 or lp.alarm[0]:
            return OPTIMAL
        v = lp.variables[q]
        sign, room = (1.0, v.high - v.value) if v.reduced < 0 else (-1.0, v.value - v.low)
        solve_column(lp, q)
        r = _blocking(lp, sign, room, FLAT)
        if r < 0 and room == np.inf:
            r = _blocking(lp, sign, room, 0.0)
        if r >= 0:
            tableau_row(lp, r)
            if not abs(lp.column[r] - lp.row[q]) < 1e-3 * abs(lp.row[q]):
                return FAILED
            before = v.value
            pivot(lp, r, q, LOW if sign * lp.column[r] > 0 else HIGH)
            stalled = 0 if abs(v.value - before) > v.tolerance else stalled + 1
        elif room < np.inf:
            move(lp, q, sign * room)
            v.value, lp.states[q] = (v.high, HIGH) if sign > 0 else (v.low, LOW)
        else:
            clear(lp.row)
            lp.row[q] = sign
            for r in range(len(lp.basis)):
                lp.row[lp.basis[r]] = -sign * lp.column[r]
            return UNBOUNDED
    return FAILED
