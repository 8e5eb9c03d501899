"""Proving a stored truth again."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from rcbench.formats.files import load_truth, parse_problem, proof_path, read_source, split_name, truth_path
from rcbench.formats.models.ine import outdated
from rcbench.formats.own import proof as proof_format
from rcbench.formats.own import truth as truth_format
from rcbench.formats.own.instance import sha256
from rcbench.formats.own.proof import Proof
from rcbench.formats.text import decode, located, read_bytes, read_text
from rcbench.model.errors import InputError, OutOfClassError, Undecided
from rcbench.model.problem import Problem
from rcbench.model.truth import Truth, TruthStatus
from rcbench.truth.budget import MAX_SIZE, MAX_VERTICES, TIME_LIMIT, Budget, Progress
from rcbench.truth.certify import Method, prove_by
from rcbench.truth.claims import differences, has_counts, says_less, unproved
from rcbench.truth.deadline import loading_within
from rcbench.truth.product.certificate import BadCertificate, prove_product


def faults(
    problem: Problem,
    stored: Truth,
    budget: Budget,
    *,
    plain: bool = False,
    proof: Proof | None = None,
    walk: bool = False,
) -> dict[str, str]:
    """Each stored field that is wrong, with the cause. Raises `Undecided` where the proof cannot finish.

    `proof` is the tree's certificate where one is stored. With `walk` a new proof is never by the tree.
    """
    if stored.sha256 != sha256(problem):
        return {
            "sha256": outdated(problem, stored.sha256)
            or "the instance is not the one that this truth was proved for"
        }
    wrong = {} if proof is None else _faults_by_proof(problem, stored, proof, budget)
    if stored.status == TruthStatus.UNDECIDED and proof is None:
        # Its witness needs no proof.
        wrong = unproved(problem, stored, dataclasses.replace(stored, witness=None, x=None))
    if stored.status == TruthStatus.UNDECIDED and not wrong:
        bounds = "" if proof is None else ", though its bounds are proved"
        raise Undecided(f"the truth file states no result{bounds}: {stored.reason}")
    is_by_tree = stored.certificate is None and not has_counts(stored)
    if wrong or (proof is not None and is_by_tree and not (plain or walk)):
        return wrong
    if stored.certificate is not None:
        try:
            proved = prove_product(problem, stored.certificate, budget)
        except BadCertificate as error:
            return {"certificate": str(error)}
    else:
        method = Method.AUTO if is_by_tree and not (plain or walk) else Method.WALK
        proved = prove_by(method, problem, budget, plain=plain, cross_check=False, keep_proof=False)
    if proved.status == TruthStatus.UNDECIDED:
        raise Undecided(proved.reason)
    if not is_by_tree:
        return differences(stored, proved)
    wrong = unproved(problem, stored, proved)
    if wrong and says_less(stored, proved, wrong):
        raise Undecided(f"a new search proved less than is stored, and left {', '.join(wrong)} open")
    return wrong


def _faults_by_proof(problem: Problem, stored: Truth, proof: Proof, budget: Budget) -> dict[str, str]:
    from rcbench.truth.tree.checker.separable import BadProof
    from rcbench.truth.tree.condition import condition_of
    from rcbench.truth.tree.prove import prove_by_certificate

    # What only a walk can say is left to the walk.
    is_walked = has_counts(stored)
    claimed = dataclasses.replace(stored, vertices=None, edges=None, better_vertices=None, certificate=None)
    claimed = dataclasses.replace(claimed, condition=None) if is_walked else claimed
    try:
        # One rule, or the axes, can be made to take longer than any limit.
        with loading_within(budget, "checking the certificate"):
            proved = prove_by_certificate(problem, proof, budget, with_condition=False)
    except BadProof as error:
        return {"proof": f"the checker refuses the certificate: {error}. Delete it to search again"}
    weak = {"proof": "the certificate proves less than the truth states. Delete it to search again"}
    if proved.status == TruthStatus.UNDECIDED and stored.status != TruthStatus.UNDECIDED:
        return weak
    if claimed.condition is not None and proved.condition is None:
        proved = dataclasses.replace(proved, condition=condition_of(problem, budget))
    wrong = unproved(problem, claimed, proved)
    if wrong.keys() == {"condition"} and proved.condition is None:
        raise Undecided("the stored condition could not be proved again")
    return weak if wrong and says_less(claimed, proved, wrong) else wrong


class Task(NamedTuple):
    """One instance to verify. It carries the files' texts, so that a worker needs no shared disk."""

    path: Path
    texts: tuple[Any, str] | InputError
    limits: Budget
    plain: bool
    #: The certificate's bytes, where there is one.
    proof: bytes | None = None

    @classmethod
    def of(cls, path: Path, limits: Budget, plain: bool) -> Task:
        try:
            text = read_source(path)
            if not os.path.exists(truth_path(path)):
                parse_problem(text, path)
                raise InputError(
                    f"{path}: there is no {truth_path(path).name} beside it; `certify --out` makes one"
                )
            proof = read_bytes(proof_path(path)) if os.path.lexists(proof_path(path)) else None
            return cls(path, (text, read_text(truth_path(path))), limits, plain, proof)
        except InputError as error:
            return cls(path, error, limits, plain)


def verify_task(task: Task) -> dict[str, Any]:
    """The verdict on one instance: verified, wrong, undecided or error."""
    report: dict[str, Any] = {"name": split_name(task.path)[0], "file": str(task.path), "verdict": "error"}
    report |= {"reason": None, "fields": [], "status": None, "objective": None, "vertices": None}
    try:
        if isinstance(task.texts, InputError):
            raise task.texts
        with located(truth_path(task.path)):
            stored = truth_format.read(task.texts[1])
        limits = task.limits
        vertices = limits.max_vertices or max(MAX_VERTICES, stored.vertices or 0)
        budget = Budget(vertices, limits.max_size, limits.time_limit, progress=limits.progress)
        with loading_within(budget):
            problem = parse_problem(task.texts[0], task.path)
            with located(proof_path(task.path)):
                proof = None if task.proof is None else proof_format.read(decode(task.proof), problem.n)
        # The certificate's rules are read as they are checked.
        with located(task.path if proof is None else proof_path(task.path)):
            walk = bool(limits.max_vertices)
            wrong = faults(problem, stored, budget, plain=task.plain, proof=proof, walk=walk)
    except OutOfClassError as error:
        # A proved instance was in the class, so this one has been changed.
        return report | {
            "verdict": "wrong",
            "fields": ["sha256"],
            "reason": f"{error}, so its truth cannot hold",
        }
    except InputError as error:
        return report | {"reason": str(error)}
    except Undecided as error:
        return report | {"verdict": "undecided", "reason": f"{task.path}: undecided: {error}"}
    if wrong:
        reason = "\n".join(f"{task.path}: {field} is wrong: {cause}" for field, cause in wrong.items())
        return report | {"verdict": "wrong", "fields": list(wrong), "reason": reason}
    proved = {key: getattr(stored, key) for key in ("name", "status", "objective", "vertices")}
    return report | proved | {"verdict": "verified"}


def truth_for(
    path: Path,
    problem: Problem,
    *,
    time_limit: float | None = TIME_LIMIT,
    progress: Callable[[str], None] | None = None,
) -> Truth:
    """The truth stored beside an instance, or a fresh proof where there is none."""
    if not os.path.exists(truth_path(path)):
        budget = Budget(MAX_VERTICES, MAX_SIZE, time_limit, progress=progress and Progress(progress))
        return prove_by(Method.AUTO, problem, budget, keep_proof=False)
    truth = load_truth(path)
    if truth.sha256 != sha256(problem):
        cause = outdated(problem, truth.sha256) or "this truth was proved for another instance; delete it"
        raise InputError(f"{truth_path(path)}: sha256: {cause}")
    return truth
