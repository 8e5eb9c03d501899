"""Finite bounds that hold on all of D, for solvers that need them."""

import copy
import math

from flint import fmpq

from rcbench.model.errors import InputError
from rcbench.model.lp import Region
from rcbench.model.memo import while_alive
from rcbench.model.problem import Problem
from rcbench.model.rational import ONE, ZERO, nonzeros, to_float, unit

#: a.x <= b, with a as its (index, entry) pairs.
_Row = tuple[list[tuple[int, fmpq]], fmpq]
#: Maps (j, side) to a number that side * x_j does not exceed on D.
_Caps = dict[tuple[int, int], fmpq]
_SIDES = (-1, 1)


def with_finite_bounds(problem: Problem) -> Problem | None:
    """The same problem with a proved bound in place of each missing one. None unless D is proved bounded."""
    if all(bound is not None for pair in problem.bounds for bound in pair):
        return problem
    return _boxed(problem)


@while_alive
def _boxed(problem: Problem) -> Problem | None:
    rows: list[_Row] = list(zip(map(nonzeros, problem.A_ub), problem.b_ub))
    for terms, b in zip(map(nonzeros, problem.A_eq), problem.b_eq):
        rows += [(terms, b), ([(j, -a) for j, a in terms], -b)]
    caps: _Caps = {
        (j, side): side * bound
        for j, pair in enumerate(problem.bounds)
        for side, bound in zip(_SIDES, pair)
        if bound is not None
    }
    while found := _implied_by_single_rows(rows, caps):
        caps |= found
    if missing := [(j, side) for j in range(problem.n) for side in _SIDES if (j, side) not in caps]:
        if (extremes := _extremes(problem, missing)) is None:
            return None
        caps |= extremes
    bounds = tuple(_filled(pair, -caps[j, -1], caps[j, 1]) for j, pair in enumerate(problem.bounds))
    if any(math.isinf(to_float(bound)) for pair in bounds for bound in pair):
        return None
    # D is unchanged, so the checks of a new Problem would only repeat themselves.
    boxed = copy.copy(problem)
    object.__setattr__(boxed, "bounds", bounds)
    return boxed


def _implied_by_single_rows(rows: list[_Row], caps: _Caps) -> _Caps:
    """The missing bounds that a row gives when its other variables are as small as their bounds allow."""
    found: _Caps = {}
    for terms, b in rows:
        falls = [caps.get((j, -1 if a > 0 else 1)) for j, a in terms]
        if (unknown := sum(fall is None for fall in falls)) > 1:
            continue
        room = sum((abs(a) * fall for (_, a), fall in zip(terms, falls) if fall is not None), b)
        for (j, a), fall in zip(terms, falls):
            if (key := (j, 1 if a > 0 else -1)) not in caps and (fall is None or not unknown):
                cap = room / abs(a) - (ZERO if fall is None else fall)
                found[key] = min(cap, found.get(key, cap))
    return found


def _extremes(problem: Problem, missing: list[tuple[int, int]]) -> _Caps | None:
    """The exact extent of D on each of these sides, or None unless each is proved finite."""
    region = Region(problem.A_ub, problem.b_ub, problem.A_eq, problem.b_eq, problem.bounds)
    found: _Caps = {}
    for j, side in missing:
        try:
            lowest = region.lowest(unit(problem.n, j, -side))
        except InputError:  # The LP is past its limit.
            return None
        if lowest is None:
            return dict.fromkeys(missing, ONE)  # D is empty, so any bounds hold.
        if lowest.value is None:
            return None
        found[j, side] = -lowest.value
    return found


def _filled(given: tuple[fmpq | None, fmpq | None], low: fmpq, high: fmpq) -> tuple[fmpq, fmpq]:
    """The given bounds, and else the proved ones rounded outwards to short numbers that a double holds."""
    if given[0] is not None and given[1] is not None:
        return given[0], given[1]
    # Where the two cross D is empty, and any bounds hold.
    low, high = (min(low, high), high) if given[0] is None else (low, max(low, high))
    span = max((high - low) / 2**10, max(abs(low), abs(high)) / 2**48) or ONE
    grid = fmpq(2) ** (span.p.bit_length() - span.q.bit_length())
    return (
        (low / grid).floor() * grid if given[0] is None else low,
        (high / grid).ceil() * grid if given[1] is None else high,
    )
