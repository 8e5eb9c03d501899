"""Floating-point dictionaries that know their own error, and reverse search over them.

`T[level, k]` is column k of the dictionary at one level of the search: the slack of each loose row, and
last the search's objective. Column 0 is the vertex. `size` is 1 plus a column's absolute sum, and
`residual` bounds how far it is from satisfying the first dictionary's equations. The letters S, rho and
e of docs/error-bound.md are `size`, `residual` and `error`.

Every test is written so that NaN fails it, and a failed test sends the basis to the exact step.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit

from rcbench.truth.walk.compiled.cache import cached_entry

EPSILON = 2.0**-52
_INFLATE = 1 + 2.0**-30  # Pays for rounding in the bounds themselves, in sums of up to a million terms.
_STALE = (
    1e-9  # A dictionary is measured again once its vertex is no surer than this. Only speed depends on it.
)
_HUGE = 1e100  # Below this, no product overflows and no quotient loses more to underflow than is allowed for.
_CHAIN = 8  # Dictionaries reached from one another before a fresh start. Only speed depends on it.
DOUBT = -1
_NONE: Any = np.int64(0)  # A literal 0 would have its callees compiled twice.

# Nothing here allocates, so counting references to the arrays would be wasted work.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
_entry = cached_entry(**_OPTIONS)
# Wrappers for calls from Python are most of the compile time, and the inner functions need none.
_INNER: Any = _OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
_compiled = njit(**_INNER)
# The bounds hold for any order of summation, with or without fused multiply-adds.
_summing = njit(**_INNER, fastmath={"reassoc", "contract"})


class State(NamedTuple):
    """Variables are numbered by row; the objective is one more."""

    first: Any  # The first dictionary, with no entry above 1 in size.
    first_tight: Any  # The variable of each of its columns, from 1,
    first_loose: Any  # and of each of its entries.
    home: Any  # The inverse: k for column k, or -1 - i for entry i.
    T: Any
    tight: Any
    loose: Any
    size: Any
    residual: Any
    children: Any  # For each level, the pivots (column, entry) still to be made,
    remaining: Any  # and how many they are.
    error: Any
    inverse: Any  # Minus the reciprocal of each slack.
    scratch: Any
    wanted: Any


@_summing
def _combine(T: Any, source: int, target: int, k: int, j: int, alpha: float) -> float:
    """Column k less alpha times column j, and the absolute sum of the result."""
    total = 0.0
    for i in range(T.shape[2]):
        entry = T[source, k, i] - alpha * T[source, j, i]
        T[target, k, i] = entry
        total += abs(entry)
    return total


@_compiled
def _pivot(s: State, source: int, target: int, j: int, r: int) -> None:
    """Exchange column j with entry r, and carry the residual bounds along: (2) and (3)."""
    T, size, residual = s.T, s.size, s.residual
    pivot, size_j, residual_j = T[source, j, r], size[source, j], residual[source, j]
    for k in range(T.shape[1]):
        s.tight[target, k] = s.tight[source, k]
        if k != j:
            alpha = T[source, k, r] / pivot
            total = 1.0 + _combine(T, source, target, k, j, alpha) + abs(alpha)
            T[target, k, r] = -alpha
            size[target, k] = total
            grown = residual[source, k] + abs(alpha) * (residual_j + EPSILON * size_j) + EPSILON * total
            residual[target, k] = grown * _INFLATE
    beta = 1.0 / pivot
    for i in range(T.shape[2]):
        T[target, j, i] = T[source, j, i] * beta
        s.loose[target, i] = s.loose[source, i]
    T[target, j, r] = beta
    size[target, j] = abs(beta) * size_j * _INFLATE
    residual[target, j] = (abs(beta) * residual_j + EPSILON * size[target, j]) * _INFLATE
    s.tight[target, j], s.loose[target, r] = s.loose[source, r], s.tight[source, j]


@_summing
def _measure(s: State, level: int) -> None:
    """Replace the carried bounds by the residuals as they are, plus the error of computing them: (1)."""
    T, first, scratch = s.T, s.first, s.scratch
    columns, rows = first.shape
    for k in range(columns):
        total = 1.0
        for i in range(rows):
            total += abs(T[level, k, i])
            scratch[i] = 0.0
        # The variable that is 1 in this column: the constant for k = 0, and otherwise its own slack.
        for i in range(rows + 1):
            value = T[level, k, i] if i < rows else 1.0
            place = s.home[s.loose[level, i]] if i < rows else s.home[s.tight[level, k]] if k else 0
            if place < 0:
                scratch[-1 - place] -= value
            else:
                for q in range(rows):
                    scratch[q] += value * first[place, q]
        worst = 0.0
        for i in range(rows):
            worst = max(worst, abs(scratch[i]))
        s.size[level, k] = total
        s.residual[level, k] = (worst + (columns + 3) * (EPSILON / 2) * total) * _INFLATE


@_compiled
def _restart(s: State, level: int) -> None:
    for k in range(s.first.shape[0]):
        s.tight[level, k] = s.first_tight[k]
        for i in range(s.first.shape[1]):
            s.T[level, k, i] = s.first[k, i]
    for i in range(s.first.shape[1]):
        s.loose[level, i] = s.first_loose[i]


@_compiled
def _move(s: State, level: int) -> bool:
    """Pivot to the basis in `wanted`, on the largest entries. False where none is left to pivot on."""
    while True:
        needed, best, column, entry = False, 0.0, _NONE, _NONE
        for k in range(1, s.T.shape[1]):
            if not s.wanted[s.tight[level, k]]:
                needed = True
                for i in range(s.T.shape[2]):
                    if s.wanted[s.loose[level, i]] and abs(s.T[level, k, i]) > best:
                        best, column, entry = abs(s.T[level, k, i]), k, i
        if not 0.0 < best < _HUGE:
            return not needed
        _pivot(s, level, level, column, entry)


@_compiled
def _reach(s: State, level: int, bases: Any, index: int, afresh: bool) -> bool:
    """Make this level the dictionary of bases[index], from the first one or from where it is."""
    for i in range(len(s.wanted)):
        s.wanted[i] = False
    for k in range(bases.shape[1]):
        s.wanted[bases[index, k]] = True
    if afresh:
        _restart(s, level)
    reached = _move(s, level)
    if afresh:
        _measure(s, level)
    return reached


@_compiled
def _bound(s: State, level: int) -> float:
    """Fill `error` by (4). Return 2 / the least slack, or 0 unless every slack is surely positive."""
    columns, loose_rows = s.T.shape[1], s.T.shape[2] - 1
    weight, total = 2.0, 0.0
    for k in range(1, columns):
        weight += 2.0 * s.size[level, k]
        total += s.residual[level, k]
    for k in range(columns):
        s.error[k] = weight * s.residual[level, k]
    least = 1e300
    for i in range(loose_rows):
        least = min(least, s.T[level, 0, i])
        s.inverse[i] = -1.0 / s.T[level, 0, i]
    sound = total < 0.25 and weight + s.size[level, 0] < _HUGE and least > 16.0 * s.error[0]
    return 2.0 / least if sound else 0.0


@_compiled
def _ratio_test(s: State, level: int, j: int, reach: float) -> int:
    """The entry that column j surely meets first and alone, by (5), or DOUBT."""
    best, second, entry = 0.0, 0.0, DOUBT
    for i in range(s.T.shape[2] - 1):
        rate = s.T[level, j, i] * s.inverse[i]
        second = max(second, min(best, rate))
        entry = i if rate > best else entry
        best = max(best, rate)
    relative, absolute = s.error[0] * reach + 4.0 * EPSILON, s.error[j] * reach
    return entry if best - second > (best + second) * relative + 2.0 * absolute else DOUBT


@_compiled
def _find_children(s: State, level: int, reach: float) -> int:
    """List the pivots that Bland's rule would undo, by (6). Return how many there are, or DOUBT."""
    T, error, cost, count = s.T, s.error, s.T.shape[2] - 1, 0
    for j in range(1, T.shape[1]):
        rise = T[level, j, cost]
        if rise < -error[j]:
            continue  # A falling edge is bounded, and its other end has it as a rising one.
        r = _ratio_test(s, level, j, reach) if rise > error[j] else DOUBT
        if r == DOUBT:
            return DOUBT
        pivot, row, margin, clear = -T[level, j, r], s.loose[level, r], 1.0, 1.0
        for k in range(1, T.shape[1]):
            reduced = T[level, k, cost] * pivot + rise * T[level, k, r]
            doubt = error[k] * (pivot + rise + 2.0 * error[j]) + error[j] * s.size[level, k]
            earlier = (s.tight[level, k] < row) & (k != j)
            margin = min(margin, reduced + 2.0 * doubt if earlier else 1.0)
            clear = min(clear, reduced - 2.0 * doubt if earlier else 1.0)
        if clear > 0.0:
            s.children[level, count, 0], s.children[level, count, 1] = j, r
            count += 1
        elif not margin < 0.0:
            return DOUBT
    return count


@_compiled
def _copy_basis(s: State, level: int, bases: Any, index: int) -> None:
    for k in range(bases.shape[1]):
        bases[index, k] = s.tight[level, k + 1]


@_compiled
def _coordinates(s: State, level: int, j: int, length: float, Y: Any, index: int) -> None:
    """The first dictionary's tight slacks, at this distance along column j."""
    for k in range(Y.shape[1]):
        Y[index, k] = 0.0
    for i in range(s.T.shape[2]):
        # Writing the others to a spare column costs less than a branch that cannot be predicted.
        Y[index, max(s.home[s.loose[level, i]], 0)] = s.T[level, 0, i] + length * s.T[level, j, i]
    if j:
        Y[index, max(s.home[s.tight[level, j]], 0)] = length


@_compiled
def _refreshed_bound(s: State, level: int) -> float:
    """`_bound`, after measuring the residuals again if the carried ones have grown."""
    reach = _bound(s, level)
    if s.error[0] < _STALE * s.size[level, 0]:
        return reach
    _measure(s, level)
    return _bound(s, level)


@_entry
def search(s: State, cursor: Any, pending: Any, Y: Any, errors: Any, bases: Any, doubtful: Any) -> int:
    """Go on with the search until the output is full or no work is left. Return the vertices written.

    `cursor` holds the level, the number of `pending` roots, and the number of `doubtful` bases.
    """
    level, count = cursor[0], _NONE
    while count < len(errors) and cursor[2] < len(doubtful):
        children = DOUBT
        if level < 0:
            if not cursor[1]:
                break
            cursor[1] -= 1
            for k in range(bases.shape[1]):
                bases[count, k] = pending[cursor[1], k]
        elif not s.remaining[level]:
            level -= 1
            continue
        else:
            s.remaining[level] -= 1
            last = s.remaining[level]
            _pivot(s, level, level + 1, s.children[level, last, 0], s.children[level, last, 1])
            _copy_basis(s, level + 1, bases, count)
            reach = _refreshed_bound(s, level + 1)
            if reach:
                children = _find_children(s, level + 1, reach)
        level += 1
        if children == DOUBT and _reach(s, level, bases, count, True):
            reach = _bound(s, level)
            if reach:
                children = _find_children(s, level, reach)
        if children == DOUBT or (children and level + 1 == len(s.T)):
            for k in range(bases.shape[1]):
                doubtful[cursor[2], k] = bases[count, k]
            cursor[2] += 1
            level -= 1
            continue
        s.remaining[level] = children
        _coordinates(s, level, _NONE, 0.0, Y, count)
        errors[count] = s.error[0] + (Y.shape[1] + 4) * EPSILON * s.size[level, 0]
        count += 1
    cursor[0] = level
    return count


@_compiled
def _ends(s: State, Y: Any, errors: Any, released: Any, index: int) -> bool:
    """Write the vertex at level 0 and the far end of each of its edges, by (7). False on any doubt."""
    reach, columns = _refreshed_bound(s, _NONE), s.T.shape[1]
    if not reach:
        return False
    for j in range(columns):
        length = drift = 0.0
        if j:
            r = _ratio_test(s, _NONE, j, reach)
            if r == DOUBT:
                return False
            length = 1.0 / (s.T[0, j, r] * s.inverse[r])
            drift = -2.0 * s.inverse[r] * (s.error[0] + s.error[j] * length) + 8.0 * EPSILON
            if not drift < 0.25:
                return False
        _coordinates(s, _NONE, j, length, Y, index * columns + j)
        rounding = (columns + 6) * EPSILON * (s.size[0, 0] + length * s.size[0, j])
        errors[index * columns + j] = (
            s.error[0] + 2.0 * length * (s.error[j] + drift * s.size[0, j]) + rounding
        )
        released[index, j] = s.tight[0, j]
    return True


@_entry
def neighbours(s: State, bases: Any, Y: Any, errors: Any, released: Any, sure: Any) -> None:
    """For each basis: its vertex, the other end of each edge, and the row that the edge releases."""
    for index in range(len(bases)):
        sure[index] = False
        # Bases come in the order of the search, so the last dictionary is often a pivot or two away.
        for attempt in range(0 if index % _CHAIN and sure[index - 1] else 1, 2):
            if _reach(s, _NONE, bases, index, attempt == 1) and _ends(s, Y, errors, released, index):
                sure[index] = True
                break


def new_state(first: Any, first_tight: list[int], first_loose: list[int], levels: int) -> State:
    columns, rows = first.shape
    home = np.zeros(columns + rows - 1, np.int64)
    home[first_tight] = np.arange(1, columns)
    home[first_loose] = -1 - np.arange(rows)
    return State(
        first=first,
        first_tight=np.array([0, *first_tight], np.uint32),
        first_loose=np.array(first_loose, np.uint32),
        home=home,
        T=np.zeros((levels, columns, rows)),
        tight=np.zeros((levels, columns), np.uint32),
        loose=np.zeros((levels, rows), np.uint32),
        size=np.zeros((levels, columns)),
        residual=np.zeros((levels, columns)),
        children=np.zeros((levels, columns, 2), np.int64),
        remaining=np.zeros(levels, np.int64),
        error=np.zeros(columns),
        inverse=np.zeros(rows),
        scratch=np.zeros(rows),
        wanted=np.zeros(len(home), np.bool_),
    )
