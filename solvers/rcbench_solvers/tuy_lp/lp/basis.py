"""Changing the basis, and working out its point, its multipliers and the bound that they prove."""

import numpy as np

from rcbench.model.rational import Floats
from rcbench_solvers.common.compiled import inner
from rcbench_solvers.tuy_lp.lp.state import BASIC, EPSILON, FEASIBLE, FLAT, HIGH, LOOSE, LOW, LP, WIDE, ZERO
from rcbench_solvers.tuy_lp.lp.vectors import accumulate, accumulate_sized, add_multiple, clear, dot


@inner
def solve_column(lp: LP, j: int) -> None:
    """`lp.column` becomes the rate at which each basic variable falls as variable j rises."""
    m, n = lp.A.shape
    clear(lp.column)
    for i in range(m):
        entry = lp.A[i, j] if j < n else (-1.0 if j == n + i else 0.0)
        if entry:
            add_multiple(lp.column, entry, lp.inverse[i])
            lp.tally[0].work += m


@inner
def exchange(lp: LP, r: int, q: int) -> None:
    """Variable q, whose column has just been solved, takes place r. The other is left loose."""
    column, overlap, tally = lp.column, lp.spare[0, : len(lp.column)], lp.tally[0]
    clear(overlap)
    for i in range(len(column)):
        line = lp.inverse[i]
        entry = line[r]
        if entry:
            accumulate(line, entry, overlap)
            add_multiple(line, -entry / column[r], column)
            line[r] = entry / column[r]
            tally.work += 2 * len(column)
    for s in range(len(column)):
        ratio = column[s] / column[r]
        lp.weights[s] = max(lp.weights[s] + ratio * (ratio * overlap[r] - 2 * overlap[s]), 1e-4)
    lp.weights[r] = overlap[r] / (column[r] * column[r])
    lp.states[lp.basis[r]], lp.states[q], lp.basis[r] = LOOSE, BASIC, q
    tally.updates += 1


@inner
def restore(lp: LP, afresh: bool) -> None:
    """Pivot to the wanted states, as far as their basis is regular. `afresh` sheds the inverse's rounding."""
    (m, n), wanted = lp.A.shape, lp.wanted
    if afresh:
        for j in range(n + m):
            lp.states[j] = LOOSE if j < n else BASIC
        for i in range(m):
            clear(lp.inverse[i])
            lp.inverse[i, i], lp.basis[i], lp.weights[i] = -1.0, n + i, 1.0
    for j in range(n + m):
        if wanted[j] == BASIC and lp.states[j] != BASIC and not lp.alarm[0]:
            solve_column(lp, j)
            place, pivot, largest = 0, 0.0, 0.0
            for r in range(m):
                largest = max(largest, abs(lp.column[r]))
                if wanted[lp.basis[r]] != BASIC and abs(lp.column[r]) > pivot:
                    place, pivot = r, abs(lp.column[r])
            if pivot > FLAT * largest:
                exchange(lp, place, j)
    for j in range(n + m):
        if wanted[j] != BASIC and lp.states[j] != BASIC:
            lp.states[j] = wanted[j]
    if afresh:
        lp.tally[0].updates = 0


@inner
def remember(lp: LP) -> None:
    for j in range(len(lp.states)):
        lp.wanted[j] = lp.states[j]


@inner
def release(lp: LP, i: int) -> int:
    """Bring s_i into the basis, and leave other coupling rows there if possible. Returns its place."""
    j, place, best = lp.A.shape[1] + i, 0, 0.0
    solve_column(lp, j)
    for r in range(len(lp.basis)):
        size = abs(lp.column[r]) * (1e-6 if lp.variables[lp.basis[r]].couples else 1.0)
        if size > best:
            place, best = r, size
    if lp.states[j] != BASIC:
        exchange(lp, place, j)
    return place


@inner
def replace_row(lp: LP, i: int, entries: Floats, factor: float) -> None:
    """Row i becomes factor * entries. With s_i in the basis, only one row of the inverse changes."""
    (m, n), place = lp.A.shape, release(lp, i)
    for j in range(n):
        lp.A[i, j] = factor * entries[j]
    for r in range(m):
        lp.column[r] = lp.A[i, lp.basis[r]] if lp.basis[r] < n else 0.0
    lp.weights[place] = 1.0
    for k in range(m):
        if lp.states[n + k] != BASIC:
            total, size = dot(lp.column, lp.inverse[k])
            lp.inverse[k, place] = total if abs(total) > ZERO * size else 0.0
            lp.weights[place] += total * total
            lp.tally[0].work += m


@inner
def locate(lp: LP) -> tuple[bool, bool]:
    """Put the other variables at their bounds, and correct the basic ones for the rows' residuals.

    Returns whether they are within their bounds, and whether the correction was slight.
    """
    (m, n), point, sizes = lp.A.shape, lp.row, lp.spare[0, : len(lp.column)]
    for j in range(n + m):
        v, state = lp.variables[j], lp.states[j]
        if state != BASIC:
            v.value = v.low if state == LOW else v.high if state == HIGH else v.value
            kept = abs(v.value) < (WIDE if state == LOOSE else np.inf)
            v.value = min(max(v.value if kept else 0.0, v.low), v.high)
            lp.states[j] = LOW if v.value == v.low else HIGH if v.value == v.high else LOOSE
        point[j] = v.value = v.value if abs(v.value) < np.inf else 0.0
    residuals, terms = lp.spare[1], lp.spare[2]
    clear(lp.column)
    clear(sizes)
    for i in range(m):
        total, size = dot(lp.A[i], point)
        residuals[i], terms[i] = point[n + i] - total, size + abs(point[n + i])
        if lp.states[n + i] != BASIC:
            accumulate_sized(lp.inverse[i], residuals[i], lp.column, terms[i], sizes)
    feasible = slight = True
    for r in range(m):
        v, i = lp.variables[lp.basis[r]], lp.basis[r] - n
        if i >= 0:  # The inverse takes a basic s_i's row to minus a unit vector.
            lp.column[r], sizes[r] = lp.column[r] - residuals[i], sizes[r] + terms[i]
        v.value += lp.column[r]
        # The cap keeps a point that is very far out from missing a row by a whole unit.
        v.tolerance = min(FEASIBLE * sizes[r], 1e-9 * (1 + abs(v.value))) + 4 * EPSILON * sizes[r] + 1e-20
        feasible &= v.low - v.tolerance <= v.value <= v.high + v.tolerance
        slight &= abs(lp.column[r]) <= 1e3 * v.tolerance
    lp.tally[0].work += m * (n + m)
    return feasible, slight


@inner
def combine(lp: LP) -> None:
    """`lp.row` becomes `lp.duals` times the columns."""
    m, n = lp.A.shape
    clear(lp.row)
    clear(lp.sizes)
    for i in range(m):
        if lp.duals[i]:
            accumulate_sized(lp.A[i], lp.duals[i], lp.row, abs(lp.duals[i]), lp.sizes)
            lp.row[n + i], lp.sizes[n + i] = -lp.duals[i], abs(lp.duals[i])
            lp.tally[0].work += 2 * n


@inner
def price(lp: LP) -> None:
    """Work out the multipliers and the reduced costs, a second time if the basic ones are not zero."""
    m, n = lp.A.shape
    clear(lp.duals)
    for r in range(m):
        lp.column[r] = lp.variables[lp.basis[r]].cost
    for attempt in range(2):
        for i in range(m):
            if lp.states[n + i] != BASIC:
                total, size = dot(lp.inverse[i], lp.column)
                total += lp.duals[i]
                lp.duals[i] = total if abs(total) > ZERO * (size + attempt * abs(lp.duals[i])) else 0.0
        combine(lp)
        accurate = True
        for r in range(m):
            j = lp.basis[r]
            lp.column[r] = lp.variables[j].cost - lp.row[j]
            accurate &= abs(lp.column[r]) <= ZERO / 10 * lp.sizes[j]
        if accurate:
            break
    for j in range(n + m):
        v = lp.variables[j]
        v.reduced, v.noise = v.cost - lp.row[j], FLAT * (abs(v.cost) + lp.sizes[j])


@inner
def safe_bound(lp: LP, cost_weight: float) -> float:
    """The least of (cost_weight * cost - row).v within the bounds, less all that rounding may have added.

    row.v is zero at every point of the LP, so with weight 1 this is a lower bound for any multipliers at all,
    and with weight 0 a positive value shows that there is no point (Neumaier and Shcherbina).
    Towards a missing bound, and only there, a coefficient that cancels to FLAT of its terms counts as zero.
    """
    rounding = 3 * EPSILON
    for i in range(len(lp.duals)):
        rounding += EPSILON / 2 if lp.duals[i] else 0.0
    total = lost = 0.0
    for j in range(len(lp.row)):
        v = lp.variables[j]
        rate, size = cost_weight * v.cost - lp.row[j], cost_weight * abs(v.cost) + lp.sizes[j]
        if (v.low == -np.inf and rate > FLAT * size) or (v.high == np.inf and -rate > FLAT * size):
            return -np.inf
        low = v.low if v.low > -np.inf else min(v.value, v.high)
        high = v.high if v.high < np.inf else max(v.value, v.low)
        total += min(rate * low - rounding * size * abs(low), rate * high - rounding * size * abs(high))
        lost += EPSILON / 2 * abs(total) if size else 0.0
    return total - lost if abs(total) < np.inf else -np.inf
