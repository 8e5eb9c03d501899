"""The dual simplex method, with steepest edges and long steps."""

import numpy as np

from rcbench_solvers.common.compiled import inner
from rcbench_solvers.tuy_lp.lp.basis import combine, safe_bound, solve_column
from rcbench_solvers.tuy_lp.lp.primal import pivot, tableau_row
from rcbench_solvers.tuy_lp.lp.state import CUT_OFF, FAILED, HIGH, LOOSE, LOW, LP, OPTIMAL, WIDE, ZERO
from rcbench_solvers.tuy_lp.lp.vectors import accumulate, clear, draw


@inner
def _shift_costs(lp: LP) -> None:
    """Give each reduced cost the sign that its bound needs, and break ties. Pricing again undoes it."""
    scale = 0.0
    for j in range(len(lp.states)):
        scale = max(scale, abs(lp.variables[j].cost))
    for j in range(len(lp.states)):
        v, state = lp.variables[j], lp.states[j]
        sign = 1.0 if state == LOW else -1.0 if state == HIGH else 0.0
        if sign * v.reduced <= v.noise and v.low < v.high:
            least = max(10 * v.noise, 1e-12 * scale if scale else 1.0)
            v.reduced = sign * (abs(v.reduced) + least) * (1 + draw(lp.tally[0]))


@inner
def _leaving(lp: LP) -> tuple[int, float]:
    """The place of the basic variable that is furthest out, or -1, and how far it has to rise."""
    place, rise, best = -1, 0.0, 0.0
    for r in range(len(lp.basis)):
        v = lp.variables[lp.basis[r]]
        miss = max(v.low - v.value, v.value - v.high)
        if miss > v.tolerance and miss * miss > best * lp.weights[r]:
            place, rise, best = r, miss if v.value < v.low else -miss, miss * miss / lp.weights[r]
    return place, rise


@inner
def _entering(lp: LP, rise: float, need: float, least_pivot: float) -> int:
    """The variable whose move repairs the row once all cheaper ones have gone to their other bound, or -1."""
    ratios, gains, candidates, count = lp.spare[0], lp.spare[1], lp.spare[2], 0
    sign = -1.0 if rise > 0 else 1.0
    for j in range(len(lp.row)):
        rate, state, candidates[count] = sign * lp.row[j], lp.states[j], j
        rises, falls = (rate > 0) & (state < HIGH), (rate < 0) & ((state == HIGH) | (state == LOOSE))
        movable = lp.variables[j].low < lp.variables[j].high
        count += (rises | falls) & movable & (abs(rate) > max(least_pivot, ZERO * lp.sizes[j]))
    for c in range(count):
        j = int(candidates[c])
        v, rate = lp.variables[j], sign * lp.row[j]
        ratios[c] = (max(v.reduced * np.sign(rate), 0.0) + v.noise) / abs(rate)
        flips = (v.high - v.low < WIDE) & (lp.states[j] != LOOSE)
        gains[c] = abs(rate) * (v.high - v.low) if flips else np.inf
    # A weighted median, by selection: the least ratio up to which the gains cover the need.
    step, left = -1.0, count
    while left:
        trial, gain, kept = ratios[left // 2], 0.0, 0
        for c in range(left):
            gain += gains[c] if ratios[c] <= trial else 0.0
        enough = gain >= need
        step, need = (trial, need) if enough else (step, need - gain)
        for c in range(left):
            ratios[kept], gains[kept] = ratios[c], gains[c]
            kept += ratios[c] < trial if enough else ratios[c] > trial
        left = kept
    largest, passed = 0.0, 0
    for c in range(count):
        j = int(candidates[c])
        ratio = lp.variables[j].reduced / (sign * lp.row[j])
        if ratio <= step and step >= 0:
            candidates[passed], ratios[passed] = j, max(ratio, 0.0) - lp.variables[j].noise / abs(lp.row[j])
            largest, passed = max(largest, abs(lp.row[j])), passed + 1
    best, furthest = -1, -np.inf
    for c in range(passed):
        j = int(candidates[c])
        better = ratios[c] > furthest or (ratios[c] == furthest and abs(lp.row[j]) > abs(lp.row[best]))
        if better and abs(lp.row[j]) >= 1e-3 * largest:
            best, furthest = j, ratios[c]
    return best


@inner
def flip(lp: LP) -> float:
    """Move each variable to the bound that its reduced cost asks for, if it is near. Returns the cost."""
    (m, n), change, cost = lp.A.shape, lp.duals, 0.0
    clear(change)
    for j in range(n + m):
        v, state = lp.variables[j], lp.states[j]
        rises = (-v.reduced > v.noise) & (state < HIGH)
        if rises | ((v.reduced > v.noise) & ((state == HIGH) | (state == LOOSE))):
            wanted, target = (HIGH, v.high) if rises else (LOW, v.low)
            if 0 < abs(target - v.value) < WIDE:
                step = target - v.value
                for i in range(m if j < n else 0):
                    change[i] += step * lp.A[i, j]
                if j >= n:
                    change[j - n] -= step
                v.value, lp.states[j] = target, wanted
        cost += v.cost * v.value
    clear(lp.column)
    for i in range(m):
        if change[i]:
            accumulate(lp.inverse[i], -change[i], lp.column)
    for r in range(m):
        v = lp.variables[lp.basis[r]]
        v.value, cost = v.value + lp.column[r], cost + v.cost * lp.column[r]
        v.tolerance = max(v.tolerance, ZERO / 100 * abs(lp.column[r]))
    return cost


@inner
def dual(lp: LP, cutoff: float, careful: bool) -> int:
    """Pivot until the point is feasible or the cost passes the cutoff. CUT_OFF means that there is none.

    Only a `careful` run takes very small pivots.
    """
    _shift_costs(lp)
    for _ in range(100 + 5 * len(lp.row)):
        r, rise = _leaving(lp)
        if r < 0 or lp.alarm[0]:
            return OPTIMAL
        largest, tolerance = tableau_row(lp, r), lp.variables[lp.basis[r]].tolerance
        if careful:
            combine(lp)
        q = _entering(lp, rise, abs(rise) - tolerance, 0.0 if careful else 1e-9 * largest)
        if q < 0:
            for i in range(len(lp.duals)):
                # A multiplier that is rounding must not lean on a bound that is missing.
                v, multiplier = lp.variables[lp.A.shape[1] + i], -np.sign(rise) * lp.duals[i]
                lp.duals[i] = multiplier if abs(v.low if multiplier > 0 else v.high) < np.inf else 0.0
            combine(lp)
            if safe_bound(lp, 0.0) > 0:
                return CUT_OFF
            if not careful:
                return FAILED
            # The miss is within the rounding of its row.
            lp.variables[lp.basis[r]].tolerance = 2 * abs(rise)
            continue
        solve_column(lp, q)
        if not abs(lp.column[r] - lp.row[q]) < 1e-3 * abs(lp.row[q]):
            return FAILED
        pivot(lp, r, q, LOW if rise > 0 else HIGH)
        if flip(lp) > cutoff:
            return OPTIMAL
    return FAILED
