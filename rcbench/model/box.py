"""Finite bounds that hold on all of D, for solvers that need them. Doubles only propose multipliers."""

import copy
import math

import numpy as np
from flint import fmpq

from rcbench.model.memo import while_alive
from rcbench.model.problem import Problem
from rcbench.model.rational import ONE, ZERO, from_float, nonzeros, to_float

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
    rows = [row for row in rows if row[0]]
    caps: _Caps = {
        (j, side): side * bound
        for j, pair in enumerate(problem.bounds)
        for side, bound in zip(_SIDES, pair)
        if bound is not None
    }
    while found := _implied_by_single_rows(rows, caps):
        caps |= found
    if len(caps) < 2 * problem.n:
        caps |= _implied_by_multipliers(rows, caps, problem.n)
    if len(caps) < 2 * problem.n:
        return None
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


def _implied_by_multipliers(rows: list[_Row], caps: _Caps, n: int) -> _Caps:
    """All the missing bounds, or none.

    Multipliers y >= 0 give side * x_j <= y.b + r.x on D, where r is what y'A misses of side * e_j. So
    M = max |x_j| has M <= B + rho M, with B the largest cap or y.b, and rho the largest |r|_1.
    """
    rows = [*rows, *(([(j, fmpq(side))], cap) for (j, side), cap in caps.items())]
    missing = [(j, side) for j in range(n) for side in _SIDES if (j, side) not in caps]
    # In units in which each column's largest entry is 1, an LP's tolerances suit every variable.
    sizes = [ZERO] * n
    for terms, _ in rows:
        for j, a in terms if len(terms) > 1 else ():
            sizes[j] = max(sizes[j], abs(a))
    sizes = [size or ONE for size in sizes]
    rows = [_normalised([(j, a / sizes[j]) for j, a in terms], b) for terms, b in rows]
    if not rows or (proposed := _multipliers(rows, missing, n)) is None:
        return {}
    proved = {}
    for (j, side), multipliers in zip(missing, proposed):
        residual, cap = {j: fmpq(side)}, ZERO
        for i, y in multipliers:
            cap += y * rows[i][1]
            for k, a in rows[i][0]:
                residual[k] = residual.get(k, ZERO) - y * a
        proved[j, side] = cap, sum(map(abs, residual.values()), ZERO)
    if (rho := max(miss for _, miss in proved.values())) >= 1:
        return {}
    known = [cap * sizes[j] for (j, _), cap in caps.items()]
    largest = max(ZERO, *known, *(cap for cap, _ in proved.values())) / (1 - rho)
    return {(j, side): (cap + miss * largest) / sizes[j] for (j, side), (cap, miss) in proved.items()}


def _normalised(terms: list[tuple[int, fmpq]], b: fmpq) -> _Row:
    size = max(abs(a) for _, a in terms)
    return [(j, a / size) for j, a in terms], b / size


def _multipliers(
    rows: list[_Row], targets: list[tuple[int, int]], n: int
) -> list[list[tuple[int, fmpq]]] | None:
    """For each target, the rows' positive multipliers in the LP that maximises side * x_j."""
    import highspy

    lp, sides = highspy.Highs(), np.array([to_float(b) for _, b in rows]).clip(-1e19, 1e19)
    lp.setOptionValue("output_flag", False)
    lp.setOptionValue("presolve", "off")
    lp.addVars(n, np.full(n, -np.inf), np.full(n, np.inf))
    for (terms, _), b in zip(rows, sides):
        columns, entries = np.array([j for j, _ in terms]), np.array([to_float(a) for _, a in terms])
        lp.addRow(-np.inf, b, len(terms), columns, entries)
    found = []
    try:
        for j, side in targets:
            lp.changeColCost(j, -side)
            lp.run()
            if lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                # Multipliers hold for any sides, and these leave the LP neither empty nor badly scaled.
                for i in range(len(rows)):
                    lp.changeRowBounds(i, -np.inf, 1.0)
                lp.run()
            if lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                return None
            y = -np.array(lp.getSolution().row_dual)
            found.append([(int(i), from_float(y[i])) for i in np.flatnonzero(y > 0)])
            lp.changeColCost(j, 0)
    finally:
        lp.resetGlobalScheduler(True)  # A process that is about to fork must keep no threads.
    return found


def _filled(given: tuple[fmpq | None, fmpq | None], low: fmpq, high: fmpq) -> tuple[fmpq, fmpq]:
    """The given bounds, and else the proved ones rounded outwards to short numbers that a double holds."""
    # Where the two cross D is empty, and any bounds hold.
    low, high = (min(low, high), high) if given[0] is None else (low, max(low, high))
    span = max((high - low) / 2**10, max(abs(low), abs(high)) / 2**48) or ONE
    grid = fmpq(2) ** (span.p.bit_length() - span.q.bit_length())
    return (
        (low / grid).floor() * grid if given[0] is None else low,
        (high / grid).ceil() * grid if given[1] is None else high,
    )
