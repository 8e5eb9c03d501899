"""A dual simplex method on a dense tableau, for LPs in which every variable has two finite bounds.

With such bounds any basis is dual feasible for any cost, so each LP starts from the last one's basis. The
variables are x, then the forms M x, then two more forms of all those. Row i of the tableau gives the variable
`head[i]` in terms of the variables `tail`, and one more row gives the cost.
"""

from typing import Any

import numpy as np
from numba import carray, cfunc, njit, types

from rcbench.model.rational import Floats
from rcbench.truth.tree.search.model import Integers

OPTIMAL, INFEASIBLE, STALLED = 0, 1, 2
_FEASIBLE = 1e-11
_TINY = 1e-11
_DRIFT = 1e-11  # The error in M x at which the tableau is computed afresh.
_NUDGE = 1e-12  # Costs are moved by about this much, which keeps ties from stalling the method.

# Nothing here allocates or raises, so the machine code stands alone.
_OPTIONS: dict[str, Any] = {"fastmath": {"reassoc", "contract", "nsz"}, "error_model": "numpy", "_nrt": False}
_INNER: Any = _OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_compiled = njit(**_INNER)


@_compiled
def _add(T: Floats, i: int, factor: float, r: int) -> None:
    target, source = T[i], T[r]
    for k in range(len(target)):
        target[k] += factor * source[k]


@_compiled
def _dot(u: Floats, v: Floats) -> float:
    total = 0.0
    for k in range(len(u)):
        total += u[k] * v[k]
    return total


@_compiled
def _pivot(T: Floats, head: Integers, tail: Integers, r: int, q: int) -> None:
    inverse = 1.0 / T[r, q]
    for k in range(T.shape[1]):
        T[r, k] *= -inverse
    T[r, q] = inverse
    for i in range(T.shape[0]):
        factor = T[i, q]
        if i != r and factor != 0.0:
            T[i, q] = 0.0
            if abs(factor) > 1e-15:
                _add(T, i, factor, r)
    head[r], tail[q] = tail[q], head[r]


@_compiled
def _express(T: Floats, head: Integers, tail: Integers, form: Floats) -> None:
    """Put a linear form of the variables into the tableau's last row."""
    last = len(T) - 1
    for k in range(len(tail)):
        T[last, k] = form[tail[k]]
    for i in range(last):
        if form[head[i]] != 0.0:
            _add(T, last, form[head[i]], i)


@_compiled
def _find(variables: Integers, count: int, j: int) -> int:
    for i in range(count):
        if variables[i] == j:
            return i
    return -1


@_compiled
def _redefine(T: Floats, head: Integers, tail: Integers, j: int, form: Floats) -> None:
    """Let variable j stand for a new form, in the same basis unless that would be nearly singular."""
    last, q = len(T) - 1, _find(tail, len(tail), j)
    _express(T, head, tail, form)
    if q >= 0:
        if abs(T[last, q]) > 1e-2:
            head[last] = j
            _pivot(T, head, tail, last, q)
            return
        r, largest = 0, -1.0
        for i in range(last):
            if head[i] < len(form) - 2 and abs(T[i, q]) > largest:
                r, largest = i, abs(T[i, q])
        _pivot(T, head, tail, r, q)
    r = _find(head, last, j)
    for k in range(len(tail)):
        T[r, k] = T[last, k]


@_compiled
def _rebuild(T: Floats, head: Integers, tail: Integers, M: Floats, forms: Floats, basic: Floats) -> None:
    """The tableau of the same basis, from the data. `basic` is scratch space."""
    rows, n = len(T) - 1, len(tail)
    for k in range(n):
        basic[tail[k]] = 0.0
    for i in range(rows):
        basic[head[i]], head[i] = 1.0, n + i
        for k in range(n):
            T[i, k] = M[i, k] if i < len(M) else 0.0
    for k in range(n):
        tail[k] = k
    for i in range(2):
        _redefine(T, head, tail, n + len(M) + i, forms[i])
    for q in range(n):
        r, largest = -1, 1e-9
        for i in range(rows if basic[q] else 0):
            if not basic[head[i]] and abs(T[i, q]) > largest:
                r, largest = i, abs(T[i, q])
        if r >= 0:
            _pivot(T, head, tail, r, q)


@_compiled
def _leaving(
    T: Floats, head: Integers, tail: Integers, bounds: Floats, cost: Floats, value: Floats, tight: Integers
) -> int:
    """The dual steepest edge: the row furthest outside its bounds for its length, or -1.

    The cost's own row comes first, since it ends the LP at once. `tight` is scratch space.
    """
    best, r, n, count = 0.0, -1, len(tail), 0
    for k in range(n):
        tight[count] = k
        count += tail[k] >= n
    for i in range(len(T) - 1):
        j = head[i]
        miss = max(bounds[0, j] - value[j], value[j] - bounds[1, j])
        if miss > _FEASIBLE:
            length = 1.0 if j >= n else 1e-9
            for k in range(count):
                length += T[i, tight[k]] * T[i, tight[k]]
            score = miss * miss / length * (1e12 if cost[j] and j == len(cost) - 2 else 1.0)
            if score > best:
                best, r = score, i
    return r


@_compiled
def _breakpoint(ratio: Floats, gain: Floats, order: Integers, count: int, miss: float) -> float:
    """The least ratio at which the gains up to it make up the miss, by weighted selection."""
    first, last, found = 0, count, np.inf
    while first < last:
        trial, below, above, i, total = ratio[order[(first + last) // 2]], first, last, first, 0.0
        while i < above:
            k = order[i]
            if ratio[k] > trial:
                above -= 1
                order[i], order[above] = order[above], k
                continue
            total += gain[k]
            if ratio[k] < trial:
                order[i], order[below] = order[below], k
                below += 1
            i += 1
        if total >= miss:
            found, last = trial, below
        else:
            miss, first = miss - total, above
    return found


@_compiled
def _entering(
    T: Floats, r: int, miss: float, reach: Floats, work: Floats, order: Integers
) -> tuple[int, int]:
    """The column to enter, or -1, and how many columns of `order` could. Those with a lower ratio flip."""
    ratio, gain, count, last = work[0], work[1], 0, len(T) - 1
    for k in range(len(reach)):
        if T[r, k] * reach[k] * miss > 0.0 and abs(T[r, k]) > _TINY:
            ratio[k] = max(T[last, k] / T[r, k] * (1.0 if miss > 0.0 else -1.0), 0.0)
            gain[k], order[count] = abs(T[r, k] * reach[k]), k
            count += 1
    limit = _breakpoint(ratio, gain, order, count, abs(miss) - _FEASIBLE)
    if limit == np.inf:
        return -1, 0
    largest, q = 0.0, -1
    for k in order[:count]:
        if ratio[k] <= limit:
            largest = max(largest, abs(T[r, k]))
    for k in order[:count]:
        if ratio[k] <= limit and abs(T[r, k]) >= 1e-3 * largest and (q < 0 or ratio[k] > ratio[q]):
            q = k
    return q, count


@_compiled
def _shift(T: Floats, head: Integers, tail: Integers, value: Floats, k: int, change: float) -> None:
    value[tail[k]] += change
    for i in range(len(T) - 1):
        value[head[i]] += T[i, k] * change


@_compiled
def _iterate(
    T: Floats,
    head: Integers,
    tail: Integers,
    bounds: Floats,
    cost: Floats,
    value: Floats,
    work: Floats,
    order: Integers,
    limit: int,
) -> tuple[int, int, int]:
    """The status, the row that shows infeasibility, and the number of pivots."""
    last, n = len(T) - 1, len(tail)
    reach, at = work[2, :n], work[3, :n]  # The move to each column's other bound, and its value.
    _express(T, head, tail, cost)
    for k in range(n):
        j = tail[k]
        low, high = bounds[0, j], bounds[1, j]
        up = T[last, k] < 0.0 if abs(T[last, k]) > _NUDGE else 2.0 * value[j] > low + high
        at[k] = value[j] = high if up else low
        reach[k] = low - high if up else high - low
        T[last, k] += (-_NUDGE if up else _NUDGE) * (1.0 + ((j * 633) & 1023) / 1024)
    for i in range(last):
        value[head[i]] = _dot(T[i], at)
    for pivots in range(limit):
        r = _leaving(T, head, tail, bounds, cost, value, order)
        if r < 0:
            return OPTIMAL, r, pivots
        j = head[r]
        side = 0 if value[j] < bounds[0, j] else 1
        q, count = _entering(T, r, bounds[side, j] - value[j], reach, work, order)
        if q < 0:
            return INFEASIBLE, r, pivots
        for k in order[:count]:
            if work[0, k] < work[0, q]:
                _shift(T, head, tail, value, k, reach[k])
                reach[k] = -reach[k]
        _shift(T, head, tail, value, q, (bounds[side, j] - value[j]) / T[r, q])
        _pivot(T, head, tail, r, q)
        value[j], reach[q] = bounds[side, j], bounds[1 - side, j] - bounds[side, j]
    return STALLED, -1, limit


@_compiled
def _has_drifted(M: Floats, forms: Floats, value: Floats) -> bool:
    n = M.shape[1]
    for i in range(len(M) + 2):
        total = _dot(M[i], value) if i < len(M) else _dot(forms[i - len(M)], value)
        if not abs(total - value[n + i]) <= _DRIFT * (1.0 + abs(total)):
            return True
    return False


@_compiled
def _solve(
    T: Floats, head: Integers, tail: Integers, M: Floats, forms: Floats, changed: bool, bounds: Floats,
    cost: Floats, value: Floats, duals: Floats, work: Floats, order: Integers, limit: int,
) -> tuple[int, int]:  # fmt: skip
    """Minimise `cost`, and fill `value` and `duals`. Returns the status and the number of pivots."""
    last, n, size, total = len(T) - 1, len(tail), len(cost), 0
    for i in range(2 if changed else 0):
        _redefine(T, head, tail, size - 2 + i, forms[i])
    for attempt in range(2):
        status, r, pivots = _iterate(T, head, tail, bounds, cost, value, work, order, limit)
        total += pivots
        if attempt or not limit or (status != STALLED and not _has_drifted(M, forms, value)):
            break
        _rebuild(T, head, tail, M, forms, work[0])

    # A combination of the variables that is identically 0, and from it the multipliers of their definitions.
    identity, sign = work[0], 1.0
    for j in range(size):
        identity[j] = 0.0 if status == INFEASIBLE else cost[j]
    if status == INFEASIBLE:
        sign = identity[head[r]] = -1.0 if value[head[r]] < bounds[0, head[r]] else 1.0
    else:
        r = last
        _express(T, head, tail, cost)
    for k in range(n):
        identity[tail[k]] -= sign * T[r, k]
    for i in range(last):
        duals[i] = (
            -identity[n + i] - identity[size - 2] * forms[0, n + i] - identity[size - 1] * forms[1, n + i]
        )
    return status, total


def entry(
    rows: int, n: int, changed: int, limit: int, T: Any, head: Any, tail: Any, M: Any, forms: Any,
    bounds: Any, cost: Any, value: Any, duals: Any, work: Any, order: Any,
) -> int:  # fmt: skip
    """`_solve` on the arrays at these addresses. Returns 4 times the pivots, plus the status."""
    size = n + rows + 2
    status, pivots = _solve(
        carray(T, (rows + 3, n)), carray(head, rows + 3), carray(tail, n), carray(M, (rows, n)),
        carray(forms, (2, size)), changed != 0, carray(bounds, (2, size)), carray(cost, size),
        carray(value, size), carray(duals, rows + 2), carray(work, (4, size)), carray(order, n), limit,
    )  # fmt: skip
    return 4 * pivots + status


def compile_entry() -> Any:
    floats, integers = types.CPointer(types.float64), types.CPointer(types.int64)
    signature = types.int64(*[types.int64] * 4, floats, integers, integers, *[floats] * 7, integers)
    # `carray` is typed only with reference counts on, though its arrays have none.
    options: Any = _OPTIONS | {"_nrt": True}
    return cfunc(signature, **options)(entry)
