"""A truth by the tree: search, and then check. Nothing is stated that the checker has not accepted."""

from __future__ import annotations

import dataclasses
from collections import Counter
from typing import Any

from rcbench.formats.own.instance import sha256
from rcbench.formats.own.proof import Proof, write
from rcbench.model.errors import Undecided
from rcbench.model.problem import Problem, Sense
from rcbench.model.truth import Truth, TruthStatus
from rcbench.truth.budget import Budget, LimitReached
from rcbench.truth.tree.checker.separable import BadProof
from rcbench.truth.tree.conclusion import conclude

#: The shares of the time limit at which the search stops, and then the check of its whole tree.
_SEARCH_ENDS, _CHECK_ENDS = 0.8, 0.96


def prove_by_tree(
    problem: Problem,
    budget: Budget,
    *,
    strict: bool = False,
    keep_proof: bool = True,
    work: Counter[str] | None = None,
) -> Truth:
    """With `strict` the truth is the same on every machine, ties included, or else it is undecided.

    The search adds its nodes, LPs and pivots to `work`.
    """
    checksum = sha256(problem)
    fields, proof = search_and_check(
        problem, checksum, budget, Counter() if work is None else work, strict=strict
    )
    if fields["status"] == TruthStatus.UNDECIDED and not strict and _lacks_floor(problem, fields):
        from rcbench.truth.tree.descent import seek_descent

        if descent := seek_descent(problem, fields.get("witness"), budget):
            fields, proof = (
                {"status": TruthStatus.UNBOUNDED, "witness": descent.point, "ray": descent.ray},
                None,
            )
    kept = write(proof) if keep_proof and proof is not None else None
    return _with_condition(problem, Truth(name=problem.name, sha256=checksum, proof=kept, **fields), budget)


def _lacks_floor(problem: Problem, fields: dict[str, Any]) -> bool:
    ends = fields.get("enclosure") or (None, None)
    return fields.get("condition") is None and ends[problem.sense == Sense.MAX] is None


def prove_by_certificate(problem: Problem, proof: Proof, budget: Budget, *, with_condition: bool) -> Truth:
    """What a stored certificate proves. Raises `BadProof` where it makes a claim that does not follow."""
    if proof.sha256 != sha256(problem):
        raise BadProof("it belongs to another instance")
    truth = Truth(name=problem.name, sha256=proof.sha256, **conclude(problem, proof, budget))
    return _with_condition(problem, truth, budget) if with_condition else truth


def _with_condition(problem: Problem, truth: Truth, budget: Budget) -> Truth:
    if truth.condition is not None or truth.status == TruthStatus.UNDECIDED:
        return truth
    from rcbench.truth.tree.condition import condition_of

    return dataclasses.replace(truth, condition=condition_of(problem, budget))


def search_and_check(
    problem: Problem, checksum: str, budget: Budget, work: Counter[str], *, strict: bool = False
) -> tuple[dict[str, Any], Proof | None]:
    from rcbench.truth.tree.search.run import propose

    try:
        proof, top, stopped = propose(problem, checksum, budget.share(_SEARCH_ENDS), work, strict=strict)
        try:
            fields = conclude(problem, proof, budget.share(_CHECK_ENDS), strict=strict)
        except LimitReached as error:
            proof, stopped = top, stopped or error
            fields = conclude(problem, proof, Budget(), strict=strict)
    except BadProof as error:
        reason = f"the checker refused the tree that the floating-point search proposed ({error})"
        return {"status": TruthStatus.UNDECIDED, "reason": reason}, None
    except (ArithmeticError, ValueError) as error:
        reason = f"the tree's floating-point search broke down ({error})"
        return {"status": TruthStatus.UNDECIDED, "reason": reason}, None
    except Undecided as error:
        return {"status": TruthStatus.UNDECIDED, "reason": str(error)}, None
    if fields["status"] == TruthStatus.UNDECIDED:
        fields["reason"] = str(stopped or "the tree could not close its last gap in floating point")
    return fields, proof
