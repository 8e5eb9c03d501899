"""The names in an exported LP or MPS file, and the comment that carries what those formats cannot."""

import json
import re
from collections.abc import Mapping
from typing import Any

from rcbench.formats import jsontext
from rcbench.formats.text import located
from rcbench.model.errors import InputError
from rcbench.model.problem import Problem

PREFIX = "rcbench_"
CONSTANT_COLUMN = PREFIX + "one"
OBJECTIVE_COLUMN = PREFIX + "f"
G_ROW = PREFIX + "g"
BOUND_ROW = PREFIX + "bound"
#: A column that stands for an affine form, and the row that defines it.
FORM_COLUMN = PREFIX + "z"
GUROBI_CONSTANT = "Constant"
#: What SCIP, GAMS and export call a variable that only stands for the objective.
OBJECTIVE_COLUMNS = ("quadobjvar", "qmatrixvar", "nlobjvar", "objvar", OBJECTIVE_COLUMN)

# LP readers take e1 for an exponent, and "inflow" or "nano" for a number followed by a name.
_PORTABLE = re.compile(rf"(?!e\d*$|e\d|inf|nan|{PREFIX})[a-z_][a-z0-9_]{{0,63}}", re.ASCII | re.IGNORECASE)
_KEYWORDS = re.compile(
    r"(min|max)(imi[sz]e|imum)?|subject|such|st|to|that|bounds?|free|gen(erals?|cons)?|int(egers?)?|end"
    r"|bin(ary|aries)?|semis?|sos[12]?|s[12]|lazy|user|pwl(obj)?|name|rows|columns|rhs|ranges|endata|marker"
    r"|obj(sense?|name)|q(uadobj|c?matrix|section)|bnd",
    re.IGNORECASE,
)
_NOTE = re.compile(r"^[ \t]*[\\*] rcbench: (.*)$", re.MULTILINE)
_NOTE_TYPES = {
    "name": str,
    "description": str,
    "recipe": dict,
    "rounding": dict,
    "variables": dict,  # A renamed column's own name.
    "scales": dict,  # The positive factor that a row was multiplied by.
    "quadratic": list,  # Which of f and g are quadratics with Q = 0.
    "terms": list,  # Which of f and g are sums of squares of the kind `terms`.
}
_POSITION = re.compile(
    r"The objective variable .* is substituted out\. It is number ([0-9]{1,9}) in the file\."
)


def numbered_names(problem: Problem) -> list[str]:
    return [f"{PREFIX}x{j + 1}" for j in range(problem.n)]


def column_names(problem: Problem) -> list[str]:
    """The variables' names, with those that some reader would trip on replaced."""
    return [
        name
        if _PORTABLE.fullmatch(name) and not _KEYWORDS.fullmatch(name) and name not in OBJECTIVE_COLUMNS
        else numbered
        for name, numbered in zip(problem.variable_names, numbered_names(problem))
    ]


def substitution_remark(column: str, index: int | None = None) -> str:
    """The description of a problem whose objective variable was removed. AMPL answers need its index."""
    position = "" if index is None else f" It is number {index + 1} in the file."
    return f"The objective variable {column} is substituted out.{position}"


def substituted_index(problem: Problem) -> int | None:
    match = _POSITION.match(problem.description)
    return int(match[1]) - 1 if match else None


def is_auxiliary(column: str, problem: Problem) -> bool:
    """Whether a solver's model of this problem may have this column beside the variables."""
    if column.startswith(PREFIX):
        return not column.startswith(PREFIX + "x")
    if column == GUROBI_CONSTANT or column.startswith("MPS_Rg"):  # The latter is Gurobi's for a range.
        return True
    return column in OBJECTIVE_COLUMNS or problem.description.startswith(substitution_remark(column))


def bounds_objective(column: str) -> bool:
    """Whether the column belongs to a model that optimises a bound on f. Export's all begin alike."""
    return column in OBJECTIVE_COLUMNS or column.startswith(OBJECTIVE_COLUMN)


def note_lines(notes: Mapping[str, Any], mark: str) -> list[str]:
    """Comment lines in ASCII, short enough for any reader, and with no blank for an editor to trim."""
    text = json.dumps({key: value for key, value in notes.items() if value}, separators=(",", ":"))
    text = text.replace(" ", r"\u0020")
    return [f"{mark} rcbench: {text[start : start + 68]}" for start in range(0, len(text), 68)]


def read_notes(text: str) -> dict[str, Any]:
    """The notes of an exported file. They restore labels and scales, and never change the mathematics."""
    joined = "".join(piece.strip() for piece in _NOTE.findall(text))
    if not joined.startswith("{"):
        return {}
    with located("the comment lines that begin 'rcbench:' (they may be deleted)"):
        notes = jsontext.keyed(jsontext.parse(joined), _NOTE_TYPES)
        for key, value in notes.items():
            if not isinstance(value, _NOTE_TYPES[key]):
                raise InputError(f"{key} has the wrong type")
    return notes
