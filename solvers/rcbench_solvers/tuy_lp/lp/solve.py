"""Solving an LP from whatever basis it has."""

import numpy as np

from rcbench_solvers.common.compiled import Integers, inner, kernel
from rcbench_solvers.tuy_lp.lp.basis import locate, price, remember, restore, safe_bound
from rcbench_solvers.tuy_lp.lp.dual import dual, flip
from rcbench_solvers.tuy_lp.lp.primal import gain, improving, primal
from rcbench_solvers.tuy_lp.lp.state import CUT_OFF, FAILED, LP, OPTIMAL, UNBOUNDED

_ROUNDS = 9


@inner
def _misplaced(lp: LP) -> int:
    count = 0
    for j in range(len(lp.states)):
        count += gain(lp.variables[j], lp.states[j]) > lp.variables[j].noise
    return count


@inner
def solve(lp: LP, cutoff: float, patience: int) -> int:
    """Alternate the two methods until the point and the multipliers, worked out anew, are both feasible.

    However it ends, `bound` in the tally is true. Where more than `patience` variables are at the wrong
    bound, all are moved at once and the dual method repairs the point, since the primal moves one a step.
    """
    tally, end, careful = lp.tally[0], OPTIMAL, False
    tally.solves += 1
    for attempt in range(_ROUNDS):
        if end == FAILED or attempt == 5 or tally.updates > 200 + 3 * len(lp.basis):
            remember(lp)
            restore(lp, not lp.alarm[0])
            careful = attempt > 0
        feasible, accurate = locate(lp)
        price(lp)
        tally.bound, tally.estimate = safe_bound(lp, 1.0), 0.0
        for j in range(len(lp.row)):
            tally.estimate += lp.variables[j].cost * lp.variables[j].value
        if tally.bound >= cutoff:
            return CUT_OFF
        if lp.alarm[0] or attempt == _ROUNDS - 1:
            break
        flips = not attempt and _misplaced(lp) > (patience if feasible else patience - 3)
        if flips:
            flip(lp)
        if flips or not feasible:
            end = dual(lp, np.inf if attempt else cutoff + 1e-9 * abs(cutoff), careful)
        elif improving(lp, False) >= 0:
            end = primal(lp)
        elif accurate or attempt > 2:
            return OPTIMAL
        if end == CUT_OFF or end == UNBOUNDED:  # noqa: SIM109
            tally.bound = np.inf if end == CUT_OFF else -np.inf
            return end
    return FAILED


@inner
def reach(lp: LP, j: int, sign: float) -> int:
    """Minimise sign * v_j, and move that end of its range in to the bound."""
    for other in range(len(lp.row)):
        lp.variables[other].cost = sign if other == j else 0.0
    end, v = solve(lp, np.inf, 2 * len(lp.A) + 20), lp.variables[j]
    # A range that stopped exactly at the LP's point would make the next LP degenerate.
    bound = lp.tally[0].bound - 1e-10 * abs(lp.tally[0].bound)
    if end != CUT_OFF and sign > 0:
        v.low = min(max(v.low, bound), v.high)
    elif end != CUT_OFF:
        v.high = max(min(v.high, -bound), v.low)
    return end


@kernel
def enclose(lp: LP, columns: Integers, signs: Integers, work: float) -> tuple[int, float]:
    """Solve the LP, and then `reach` these ends while the work lasts. Returns the first end and bound."""
    end, bound = solve(lp, np.inf, 0), lp.tally[0].bound
    for index in range(0 if end == CUT_OFF else len(columns)):
        if lp.tally[0].work < work and not lp.alarm[0]:
            reach(lp, columns[index], float(signs[index]))
    return end, bound
