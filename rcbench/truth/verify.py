"""Proving a stored truth again."""

from __future__ import annotations

import dataclasses
import os
from pathlib import Path
from typing import Any, NamedTuple

from rcbench.formats import jsontext
from rcbench.formats.files import load_truth, parse_problem, read_source, split_name, truth_path
from rcbench.formats.models.ine import outdated
from rcbench.formats.own import truth as truth_format
from rcbench.formats.own.instance import sha256
from rcbench.formats.text import located, read_text
from rcbench.model.errors import InputError, OutOfClassError, Undecided
from rcbench.model.problem import Problem
from rcbench.model.truth import Truth, TruthStatus
from rcbench.truth.budget import MAX_VERTICES, Budget
from rcbench.truth.certify import certify, prove
from rcbench.truth.product.certificate import BadCertificate, prove_product


def faults(problem: Problem, stored: Truth, budget: Budget, *, plain: bool = False) -> dict[str, str]:
    """Each stored field that is wrong, with the cause. Raises `Undecided` where the proof cannot finish."""
    if stored.sha256 != sha256(problem):
        return {
            "sha256": outdated(problem, stored.sha256)
            or "the instance is not the one that this truth was proved for"
        }
    if stored.status == TruthStatus.UNDECIDED:
        raise Undecided(f"the truth file states no result: {stored.reason}")
    if stored.certificate is None:
        proved = prove(problem, budget, plain=plain)
    else:
        try:
            proved = prove_product(problem, stored.certificate, budget)
        except BadCertificate as error:
            return {"certificate": str(error)}
    if proved.status == TruthStatus.UNDECIDED:
        raise Undecided(proved.reason)
    said, true = truth_format.to_entries(stored), truth_format.to_entries(proved)
    return {
        item.name: f"stored {_brief(said.get(item.name))}, proved {_brief(true.get(item.name))}"
        for item in dataclasses.fields(Truth)
        if getattr(stored, item.name) != getattr(proved, item.name)
    }


def _brief(value: object) -> str:
    text = jsontext.inline(value)
    return text if len(text) <= 100 else text[:97] + "..."


class Task(NamedTuple):
    """One instance to verify. It carries the files' texts, so that a worker needs no shared disk."""

    path: Path
    texts: tuple[Any, str] | InputError
    limits: Budget
    plain: bool

    @classmethod
    def of(cls, path: Path, limits: Budget, plain: bool) -> Task:
        try:
            text = read_source(path)
            if not os.path.exists(truth_path(path)):
                parse_problem(text, path)
                raise InputError(
                    f"{path}: there is no {truth_path(path).name} beside it; `certify --out` makes one"
                )
            return cls(path, (text, read_text(truth_path(path))), limits, plain)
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
        budget = Budget(vertices, limits.max_size, limits.time_limit)
        wrong = faults(parse_problem(task.texts[0], task.path), stored, budget, plain=task.plain)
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


def truth_for(path: Path, problem: Problem) -> Truth:
    """The truth stored beside an instance, or a fresh proof where there is none."""
    if not os.path.exists(truth_path(path)):
        return certify(problem)
    truth = load_truth(path)
    if truth.sha256 != sha256(problem):
        cause = outdated(problem, truth.sha256) or "this truth was proved for another instance; delete it"
        raise InputError(f"{truth_path(path)}: sha256: {cause}")
    return truth
