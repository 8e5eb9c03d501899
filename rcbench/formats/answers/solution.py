"""A solver's answer as JSON, and the choice of reader for a solution file."""

import difflib
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rcbench.formats import jsontext
from rcbench.formats.answers import ampl, cbc, cplex, gurobi, highs, scip
from rcbench.formats.answers.columns import DOUBLE, point, to_double
from rcbench.formats.text import decode, located, read_bytes
from rcbench.model.errors import InputError
from rcbench.model.problem import Problem
from rcbench.model.rational import shorten, to_list
from rcbench.model.solution import Solution, Status

_KEYS = ("status", "x", "objective", "lower_bound", "message", "work")


def to_entries(solution: Solution) -> dict[str, Any]:
    """Plain JSON. A number that is not finite is the text "nan", "inf" or "-inf", for the judge to see."""
    entries = {
        "status": solution.status.value,
        "x": None if solution.x is None else [json_number(a) for a in solution.x],
        "objective": json_number(solution.objective),
        "lower_bound": json_number(solution.lower_bound),
        "message": solution.message or None,
        "work": dict(solution.work) or None,
    }
    return {key: value for key, value in entries.items() if value is not None}


def json_number(number: float | None) -> float | str | None:
    """JSON has no NaN and no infinity, but a solver may return them."""
    return number if number is None or math.isfinite(number) else str(number)


def from_entries(mapping: Any) -> Solution:
    """Keys of the solver's own, such as a time, are passed over. A misspelt one of ours is an error."""
    entries = _known_entries(mapping)
    status = Status(jsontext.keyword(entries.pop("status"), [s.value for s in Status], "status"))
    if "x" in entries:
        # JavaScript and pandas write NaN as null.
        entries["x"] = [
            math.nan if a is None else to_double(a, f"x[{j}]")
            for j, a in enumerate(to_list(entries["x"], "x"))
        ]
    for key in entries.keys() & {"objective", "lower_bound"}:
        entries[key] = to_double(entries[key], key)
    if not isinstance(entries.get("message", ""), str):
        raise InputError(f"message: expected text, found {shorten(entries['message'])}")
    work = entries.get("work", {})
    if not isinstance(work, Mapping) or not all(type(count) is int for count in work.values()):
        raise InputError("work must map names to whole numbers")
    return Solution(status, **entries)


def _known_entries(mapping: Any) -> dict[str, Any]:
    if not isinstance(mapping, Mapping):
        raise InputError('a solution is an object with the key "status"')
    ours = {
        key: value
        for key, value in mapping.items()
        if key.strip().lower() in _KEYS or difflib.get_close_matches(key[:80].lower(), _KEYS, cutoff=0.85)
    }
    entries = jsontext.keyed(ours, _KEYS, ["status"])
    return {key: value for key, value in entries.items() if value is not None or key == "status"}


def load_solution(
    path: str | os.PathLike[str], problem: Problem, *, is_global: bool | None = None
) -> Solution:
    """Read our JSON, or a solver's own solution file. The content tells which.

    `is_global` says whether the solver's claims are global, which AMPL's `.sol` format does not record.
    """
    data = read_bytes(Path(path))
    with located(path):
        text = "" if ampl.is_binary(data) else decode(data)
        if ampl.is_binary(data) or ampl.is_text(text):
            found = ampl.from_text(text) if text else ampl.from_binary(data)
            return ampl.to_solution(found, problem, Path(path), is_global)
        if not text.strip():
            raise InputError("the file is empty")
        if not text.lstrip().startswith(("{", "[")):
            return _solvers_own(text, problem)
        value = _one_object(text, problem)
        if isinstance(value, Mapping) and "SolutionInfo" in value:
            return gurobi.read_json(value, problem)
        entries = _known_entries(value)
        if isinstance(named := entries.get("x"), Mapping):
            values = {name: to_double(a, f"x[{shorten(name)}]") for name, a in named.items()}
            entries["x"] = point(values, problem, omits_zeros=False)
        return from_entries(entries)


def _solvers_own(text: str, problem: Problem) -> Solution:
    lines = [(count, line.strip()) for count, line in enumerate(text.split("\n"), 1) if line.strip()]
    first = lines[0][1].lower()
    if first.startswith("<"):
        return cplex.read(text, problem)
    if first.startswith(scip.OPENINGS):
        return scip.read(lines, problem)
    if first in ("model status", "columns"):
        return (highs.read_table if first == "columns" else highs.read)(lines, problem)
    if cbc.OPENING.fullmatch(first):
        return cbc.read(lines, problem)
    if first.startswith("#") or (len(words := first.split()) == 2 and DOUBLE.fullmatch(words[1])):
        return gurobi.read(lines, problem)
    raise InputError(
        f"line {lines[0][0]}: not a solution in JSON, nor one of SCIP, HiGHS, Gurobi, CPLEX, CBC or AMPL"
    )


def _one_object(text: str, problem: Problem) -> Any:
    """`rcbench solve` prints a line for each file; the problem's name picks one."""
    lines = [line.strip() for line in text.split("\n") if line.strip()]
    if len(lines) == 1 or not all(line[0] + line[-1] == "{}" for line in lines):
        return jsontext.parse(text)
    answers = [value for value in map(jsontext.parse, lines) if value.get("name") == problem.name]
    if len(answers) != 1:
        raise InputError(
            f"{len(answers)} of the {len(lines)} solutions have the name {shorten(problem.name)}"
        )
    return answers[0]
