"""Proving a stored truth again."""

import dataclasses
import os
from pathlib import Path

from rcbench.formats import jsontext
from rcbench.formats import truth as truth_format
from rcbench.formats.files import load_truth, truth_path
from rcbench.formats.instance import sha256
from rcbench.model.errors import InputError, Undecided
from rcbench.model.problem import Problem
from rcbench.model.truth import Truth, TruthStatus
from rcbench.truth.budget import Budget
from rcbench.truth.certify import certify, prove


def faults(problem: Problem, stored: Truth, budget: Budget, *, plain: bool = False) -> dict[str, str]:
    """Each stored field that is wrong, with the cause. Raises `Undecided` where the proof cannot finish."""
    if stored.sha256 != sha256(problem):
        return {"sha256": "the instance is not the one that this truth was proved for"}
    if stored.status == TruthStatus.UNDECIDED:
        raise Undecided(f"the truth file states no result: {stored.reason}")
    if stored.certificate is None:
        proved = prove(problem, budget, plain=plain)
    else:
        from rcbench.truth.product.certificate import BadCertificate, prove_product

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


def truth_for(path: Path, problem: Problem) -> Truth:
    """The truth stored beside an instance, or a fresh proof where there is none."""
    if not os.path.exists(truth_path(path)):
        return certify(problem)
    truth = load_truth(path)
    if truth.sha256 != sha256(problem):
        raise InputError(f"{truth_path(path)}: sha256: this truth was proved for another instance")
    return truth
