"""From what a checked tree shows to the fields of a truth."""

from __future__ import annotations

import math
from typing import Any

from flint import fmpq

from rcbench.formats.own.proof import Proof
from rcbench.model.problem import Problem, Sense
from rcbench.model.rational import ONE, Vector, to_float
from rcbench.model.truth import WIDEST, Condition, TruthStatus
from rcbench.truth.budget import Budget
from rcbench.truth.candidates import Candidate, Optimum, best_of, order_of, span
from rcbench.truth.statement import is_feasible, state_optimum
from rcbench.truth.tree.checker.rules import Findings, check
from rcbench.truth.tree.checker.separable import BadProof

_TEN = fmpq(10)


def conclude(problem: Problem, proof: Proof, budget: Budget, *, strict: bool = False) -> dict[str, Any]:
    """Check a certificate, and state what it proves. Raises `BadProof` where a claim does not follow.

    With `strict` an optimum counts only where the tree lists every optimal candidate. The truth then depends
    on the problem alone, as the walk's does.
    """
    witness = proof.witness
    if witness is not None and (len(witness) != problem.n or not is_feasible(problem, witness)):
        raise BadProof("the witness is not a feasible point")
    found = check(problem, proof, budget)
    fields = _verdict(problem, found, witness, budget, strict)
    return fields | {"condition": Condition.BOUNDED if found.is_bounded else None}


def _verdict(
    problem: Problem, found: Findings, witness: Vector | None, budget: Budget, strict: bool
) -> dict[str, Any]:
    f = problem.minimisation().f
    # Two leaves may list one crossing, and an inexact value cannot be proved to tie with itself.
    distinct = {(candidate.start, candidate.direction): candidate for candidate in found.candidates}
    listed = best_of(list(distinct.values()), f, problem.g, budget)
    given = None if witness is None else Candidate(f.exact(witness), witness)
    if found.has_floor and found.floor is None and listed is None and given is None:
        return {"status": TruthStatus.INFEASIBLE}
    if found.has_floor and listed is not None:
        order = -1 if found.floor is None else order_of(listed.value, found.floor)
        if order == -1 or (order == 0 and not strict):
            return {"status": TruthStatus.OPTIMAL, **state_optimum(problem, listed)}

    floors = [
        *([] if listed is None else [span(listed.value)[0]]),
        *([] if found.floor is None else [found.floor]),
    ]
    low = min(floors, default=None) if found.has_floor else None
    if given is None:
        return _bounds(problem, low, None, None)
    if low is not None and not strict and order_of(given.value, low) in (-1, 0):
        return {"status": TruthStatus.OPTIMAL, **state_optimum(problem, Optimum(given, given.value))}
    high = given.span[1]
    fields = _bounds(problem, low, high, witness)
    if low is None or strict or (high - low) * 2 > WIDEST * max(ONE, min(abs(low), abs(high))):
        return fields
    objective = to_float(span(problem.f.exact(given.start))[1])
    if math.isinf(objective) or fields["witness"] is None:
        return fields
    return fields | {"status": TruthStatus.OPTIMAL, "objective": objective}


def _bounds(problem: Problem, low: fmpq | None, high: fmpq | None, witness: Vector | None) -> dict[str, Any]:
    """An undecided truth's bounds, rounded outwards to decimals that widen them by a fifth at most."""
    size = max((abs(end) for end in (low, high) if end is not None), default=ONE) or ONE
    width = size / 10**9 if low is None or high is None else min(high - low, size / 10**9) or size / 10**9
    last = _TEN ** (len(str(width.p)) - len(str(width.q)) - 2)
    ends = [
        None if low is None else (low / last).floor() * last,
        None if high is None else (high / last).ceil() * last,
    ]
    if problem.sense == Sense.MAX:
        ends = [None if end is None else -end for end in reversed(ends)]
    x = None if witness is None else tuple(map(to_float, witness))
    if x is not None and float("inf") in map(abs, x):
        x = witness = None
    enclosure = None if low is None and high is None else tuple(ends)
    return {"status": TruthStatus.UNDECIDED, "enclosure": enclosure, "witness": witness, "x": x}
