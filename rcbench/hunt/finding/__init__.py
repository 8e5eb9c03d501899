"""A finding on disk: the instance with its truth, and a folder for the solver's maintainers."""

import contextlib
import re
from dataclasses import replace
from pathlib import Path

from rcbench.formats import jsontext
from rcbench.formats.answers.solution import to_entries
from rcbench.formats.files import save, truth_path
from rcbench.formats.models.export import WRITERS, export_text
from rcbench.formats.own.instance import sha256
from rcbench.formats.text import write_file
from rcbench.hunt.finding.text import report_text
from rcbench.hunt.groups import Group
from rcbench.hunt.traits import traits
from rcbench.hunt.trial import Bench, OwnFault, Trial
from rcbench.model.errors import InputError, Undecided
from rcbench.model.problem import Problem
from rcbench.model.truth import TruthStatus
from rcbench.truth.certify import certify

#: JSON lies beside the folder already, and a solver reads no `.ine`.
_FORMATS = [extension for extension in WRITERS if extension not in ("json", "ine")]
_REPORT, _ANSWER, _PICTURE = "report.md", "answer.ans", "picture.png"


def report_file(folder: Path, name: str) -> Path:
    return folder / f"{name}.report" / _REPORT


def write(trial: Trial, bench: Bench, folder: Path, origin: str) -> Group:
    """The name holds a checksum of the problem and the solver, so a finding never replaces another."""
    assert trial.fault is not None
    solver, (kind, detail) = bench.contestant, trial.fault
    description = f"{solver.name} {solver.version} {jsontext.inline(solver.options)}, {bench.tier} tier"
    bare = replace(trial.problem, name="finding", description=description, recipe={}, variables=None)
    short = solver.name.removesuffix(".py:SOLVER").rpartition(".py:")[2]
    short = re.sub(r"[^A-Za-z0-9]+", "-", short)[:20].strip("-") or "solver"
    name = f"{short}-{kind}-{sha256(bare)[:6]}"
    problem = replace(bare, name=name, description=f"Shows the fault {kind} in {solver.name}")
    # This is the proof that `verify` repeats. It adds the second route to the hunt's quick one.
    truth = certify(problem)
    if truth.status == TruthStatus.UNDECIDED:
        raise Undecided(f"the fault was not shrunk to a problem that can be proved afresh: {truth.reason}")
    if truth.status != trial.truth.status:
        raise OwnFault(f"the second proof of a finding says {truth.status}, not {trial.truth.status}")
    trial = replace(trial, problem=problem, truth=truth)
    save(problem, folder / f"{name}.json", truth=truth)
    report, files = report_file(folder, name), _attachments(trial)
    for file, content in files.items():
        write_file(report.with_name(file), content, overwrite=True)
    if not report.exists():  # The user may have added to it.
        write_file(report, report_text(trial, bench, list(files), origin))
    own = sorted(traits(problem, truth, trial.limits))
    return Group(name, kind, detail, own, problem.n, trial.limits.nodes, trial.reason)


def _attachments(trial: Trial) -> dict[str, str | bytes]:
    files: dict[str, str | bytes] = dict(_models(trial.problem))
    if solution := trial.outcome.solution:
        files[_ANSWER] = jsontext.inline(to_entries(solution)) + "\n"
    if trial.problem.n == 2:
        from rcbench.report.picture import picture_file

        files[_PICTURE] = picture_file(trial.problem, trial.truth, "png", answer=solution)
    return files


def _models(problem: Problem) -> dict[str, str]:
    models = {}
    for extension in _FORMATS:
        with contextlib.suppress(InputError):
            models[f"model.{extension}"] = export_text(problem, extension)
    return models


def remove(folder: Path, name: str) -> None:
    """Only what `write` made."""
    instance, report = folder / f"{name}.json", report_file(folder, name)
    inside = [_REPORT, _ANSWER, _PICTURE, *(f"model.{extension}" for extension in _FORMATS)]
    with contextlib.suppress(OSError):
        for path in (truth_path(instance), instance, *map(report.with_name, inside)):
            path.unlink(missing_ok=True)
        report.parent.rmdir()
