"""The instance format `rcbench/1`."""

import dataclasses
import hashlib
import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from rcbench.formats import jsontext
from rcbench.formats.text import located
from rcbench.model.errors import InputError
from rcbench.model.kinds import KINDS, Function
from rcbench.model.problem import Problem, Sense
from rcbench.model.rational import ZERO, Matrix, check_size, nonzeros, shorten, to_list, to_scalar

FORMAT = "rcbench/1"
_KEYS = ("format", *(item.name for item in dataclasses.fields(Problem)))
_SPARSE_FROM = 2500  # Entries from which a matrix that is three quarters zeros is written sparsely.


def read(text: str, name: str) -> Problem:
    """Parse an instance. `name` serves where the file gives none."""
    value = jsontext.parse(text)
    if isinstance(value, Mapping):
        stated = next((entry for key, entry in value.items() if key.lower() == "format"), FORMAT)
        if str(stated).strip().lower() != FORMAT:
            raise InputError(f"format is {shorten(stated)}, but an instance has the format {FORMAT!r}")
    return from_entries(value, name)


def from_entries(value: Any, name: str) -> Problem:
    entries: dict[str, Any] = {"name": name} | jsontext.keyed(value, _KEYS, ["f"])
    entries.pop("format", None)
    for key in ("f", "g"):
        if key == "f" or entries.get(key) is not None:
            with located(key):
                entries[key] = _function(entries[key])
    for key in ("A_ub", "A_eq"):
        entries[key] = read_matrix(entries.get(key), key)
    entries["bounds"] = _open_bounds(entries.get("bounds"))
    return Problem(**entries)


def _open_bounds(bounds: Any, depth: int = 0) -> Any:
    """Python's json module writes an open bound as Infinity."""
    if isinstance(bounds, list) and depth < 2:
        return [_open_bounds(entry, depth + 1) for entry in bounds]
    return math.copysign(math.inf, bounds) if isinstance(bounds, Decimal) and bounds.is_infinite() else bounds


def _function(value: Any) -> Function:
    named = (
        [entry for key, entry in value.items() if key.lower() == "kind"] if isinstance(value, dict) else []
    )
    if not named:
        raise InputError('expected an object with the key "kind"')
    kind = KINDS[jsontext.keyword(named[0], KINDS, "kind")]
    required = [item.name for item in dataclasses.fields(kind) if item.default is dataclasses.MISSING]
    entries = jsontext.keyed(value, ["kind", *kind.shapes], required)
    del entries["kind"]
    return kind(**{k: read_matrix(v, k) if len(kind.shapes[k]) == 2 else v for k, v in entries.items()})


def read_matrix(value: Any, place: str) -> Any:
    """Expand the sparse form. Anything else is left for the model to check."""
    if not isinstance(value, Mapping):
        return value
    with located(place):
        sparse = jsontext.keyed(value, ["shape", "entries"], ["shape", "entries"])
        shape = to_list(sparse["shape"], "shape")
        if len(shape) != 2 or not all(type(size) is int and size >= 0 for size in shape):
            raise InputError("shape must be [rows, columns]")
        check_size(shape[0], shape[1], "shape")
        rows = [[ZERO] * shape[1] for _ in range(shape[0])]
        seen = set()
        for k, entry in enumerate(to_list(sparse["entries"], "entries")):
            entry = to_list(entry, f"entries[{k}]")
            if len(entry) != 3 or not all(type(i) is int and 0 <= i < size for i, size in zip(entry, shape)):
                raise InputError(
                    f"entries[{k}] must be [row, column, value] within the shape, counted from 0"
                )
            i, j, number = entry
            if (i, j) in seen:
                raise InputError(f"entries[{k}] repeats row {i}, column {j}")
            seen.add((i, j))
            rows[i][j] = to_scalar(number, f"entries[{k}]")
    return rows


def matrix_entries(rows: Matrix) -> Any:
    """A matrix as it is stored: dense, or sparse where that is much shorter."""
    size = len(rows) * len(rows[0])
    if size < _SPARSE_FROM:
        return rows
    filled = 0
    for row in rows:
        if 4 * (filled := filled + len(nonzeros(row))) > size:
            return rows
    entries = [(i, j, a) for i, row in enumerate(rows) for j, a in nonzeros(row)]
    return {"shape": [len(rows), len(rows[0])], "entries": entries}


def _function_entries(function: Function) -> dict[str, Any]:
    entries: dict[str, Any] = {"kind": function.kind}
    for name, shape in function.shapes.items():
        value = getattr(function, name)
        entries[name] = matrix_entries(value) if len(shape) == 2 else value
    return entries


def to_entries(problem: Problem) -> dict[str, Any]:
    entries = {
        "name": problem.name,
        "description": problem.description,
        "recipe": dict(sorted(problem.recipe.items())),
        "rounding": problem.rounding,
        "sense": problem.sense if problem.sense == Sense.MAX else None,
        "variables": problem.variables,
        "A_ub": problem.A_ub and matrix_entries(problem.A_ub),
        "b_ub": problem.b_ub,
        "A_eq": problem.A_eq and matrix_entries(problem.A_eq),
        "b_eq": problem.b_eq,
        "bounds": problem.bounds,
        "f": _function_entries(problem.f),
        "g": problem.g and _function_entries(problem.g),
    }
    return {key: value for key, value in entries.items() if value}


def write(problem: Problem) -> str:
    """The canonical text: equal problems give equal bytes."""
    return jsontext.document({"format": FORMAT} | to_entries(problem))


def sha256(problem: Problem) -> str:
    """The checksum of the canonical text, which a change of encoding or layout leaves alone."""
    return hashlib.sha256(write(problem).encode()).hexdigest()
