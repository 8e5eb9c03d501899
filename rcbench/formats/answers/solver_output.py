"""The solution files of SCIP, HiGHS and Gurobi. Columns are matched by name."""

import dataclasses
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from rcbench.formats.models import labels
from rcbench.model.errors import InputError
from rcbench.model.problem import Problem, Sense
from rcbench.model.rational import parse_number, shorten, to_float
from rcbench.model.solution import Solution, Status

_Line = tuple[int, str]
_DOUBLE = re.compile(r"[+-]?(([0-9]+(\.[0-9]*)?|\.[0-9]+)(e[+-]?[0-9]+)?|inf|infinity|nan)", re.IGNORECASE)
#: The first pattern that the solver's words match gives the claim. "Infeasible or unbounded" makes none.
_CLAIMS = (
    (r"infeasible or unbounded|unbounded or infeasible", Status.LIMIT),
    (r"^optimal", Status.OPTIMAL),
    (r"^infeasible", Status.INFEASIBLE),
    (r"^unbounded", Status.UNBOUNDED),
    (r"error|not set|^empty", Status.ERROR),
    (r"limit|interrupt|reached|unknown|termin|bound on objective|target for objective", Status.LIMIT),
)
_LONGEST_LINE = 3000
_SCIP_INFINITY = 1e20
_GUROBI_CLAIMS = {2: Status.OPTIMAL, 3: Status.INFEASIBLE, 5: Status.UNBOUNDED, 12: Status.ERROR}


def to_double(value: Any, place: str) -> float:
    """A solver's number, which may be infinite or NaN."""
    if isinstance(value, str):
        if _DOUBLE.fullmatch(value.strip()):
            return float(value)
        if re.fullmatch(r"[+-]?[0-9]{1,1000}/0*[1-9][0-9]{0,900}", value):
            return to_float(parse_number(value))
    elif isinstance(value, Real | Decimal) and not isinstance(value, bool):
        return float(Decimal(value) if isinstance(value, int) else value)
    raise InputError(f"{place}: {shorten(value)} is not a number")


def point(values: Mapping[str, float], problem: Problem, *, omits_zeros: bool) -> list[float]:
    """x from values by column. The columns have the variables' own names, or those that export gave them."""
    by_position = [f"c{j}" for j in range(problem.n)]  # HiGHS's names, where it does not like the file's.
    schemes = (
        labels.column_names(problem),
        problem.variable_names,
        labels.numbered_names(problem),
        by_position,
    )
    names = min(schemes, key=lambda scheme: len(values.keys() - set(scheme)))
    known = set(names)
    for column in values:
        if column not in known and not labels.is_auxiliary(column, problem):
            raise InputError(f"{shorten(column)} is not a variable of {shorten(problem.name)}")
    if not omits_zeros and (missing := [name for name in names if name not in values]):
        raise InputError(f"{shorten(missing[0])} has no value; the file may be cut short")
    return [values.get(name, 0.0) for name in names]


def _with_point(answer: Solution, values: Mapping[str, float], problem: Problem, *, sparse: bool) -> Solution:
    """Short of the optimum, a column that bounds f may be slack, and its value is then no report of f."""
    x, objective = point(values, problem, omits_zeros=sparse), answer.objective
    helpers = values.keys() - set(problem.variable_names)
    if (
        objective is not None
        and answer.status != Status.OPTIMAL
        and any(map(labels.bounds_objective, helpers))
    ):
        with np.errstate(all="ignore"):
            slack = (objective - problem.f(np.array(x))) * (1 if problem.sense == Sense.MIN else -1)
        objective = None if slack > 0 else objective
    return dataclasses.replace(answer, x=x, objective=objective)


def read(text: str, problem: Problem) -> Solution:
    lines = [(count, line.strip()) for count, line in enumerate(text.split("\n"), 1) if line.strip()]
    first = lines[0][1].lower()
    if first.startswith(
        ("solution status:", "objective value:", "no solution available", "=obj=", "=infeas=")
    ):
        return _scip(lines, problem)
    if first == "model status":
        return _highs(lines, problem)
    if first == "columns":
        return _highs_table(lines, problem)
    if first.startswith("#") or (len(words := first.split()) == 2 and _DOUBLE.fullmatch(words[1])):
        return _gurobi(lines, problem)
    raise InputError(f"line {lines[0][0]}: not a solution in JSON, nor one of SCIP, HiGHS or Gurobi")


def _claim(count: int, words: str) -> Status:
    for pattern, status in _CLAIMS:
        if re.search(pattern, words.lower()):
            return status
    raise InputError(f"line {count}: unknown status {shorten(words)}")


def _values(lines: Iterable[_Line], trailer: str = "") -> dict[str, float]:
    """Lines of a name and a value, and then whatever `trailer` matches."""
    values: dict[str, float] = {}
    pattern = re.compile(rf"(.*?\S)\s+(\S+){trailer}")
    for count, line in lines:
        if len(line) > _LONGEST_LINE or not (match := pattern.fullmatch(line)):
            raise InputError(f"line {count}: expected a name and a value, found {shorten(line)}")
        if match[1] in values:
            raise InputError(f"line {count}: {shorten(match[1])} has a second value")
        values[match[1]] = to_double(match[2], f"line {count}")
    return values


def _scip(lines: list[_Line], problem: Problem) -> Solution:
    """SCIP's shell writes a status line and its library does not. MIPLIB's `=obj=` form is SCIP's too."""
    status, message, objective, columns, none = Status.FEASIBLE, "", None, [], False
    for count, line in lines:
        if match := re.fullmatch(r"(?i)solution status:\s*(.*)", line):
            status, message = _claim(count, match[1]), match[1]
        elif match := re.fullmatch(r"(?i)(?:objective value:|=obj=)\s*(.*)", line):
            objective = to_double(match[1], f"line {count}")
        elif line.lower() == "=infeas=":
            status = Status.INFEASIBLE
        elif line.lower() == "no solution available":
            none = True
        else:
            columns.append((count, line))
    if not message and objective is not None and abs(objective) >= _SCIP_INFINITY:
        return Solution(Status.UNBOUNDED, message="SCIP's best point has an infinite objective")
    if none or (objective is None and not columns):
        return Solution(Status.LIMIT if status == Status.FEASIBLE else status, message=message)
    values = _values(columns, r"(?:\s+\(obj:[^()]*\))?")
    return _with_point(Solution(status, objective=objective, message=message), values, problem, sparse=True)


def _highs(lines: list[_Line], problem: Problem) -> Solution:
    """Only the primal section counts: the dual and basis sections repeat the names."""
    texts = [line.lower() for _, line in lines]
    if len(texts) < 4 or texts[2] != "# primal solution values":
        raise InputError("HiGHS's '# Primal solution values' are missing; the file may be cut short")
    status, message = _claim(*lines[1]), lines[1][1]
    if texts[3] == "none" or (texts[3] == "infeasible" and status != Status.OPTIMAL):
        return Solution(status, message=message)
    heading = re.fullmatch(
        r"(?:in)?feasible\nobjective\s+(\S+)\n# columns (-?)([0-9]{1,9})(?: sparse)?", "\n".join(texts[3:6])
    )
    if not heading or len(lines) <= 6 + int(heading[3]) - bool(heading[2]):
        raise InputError(
            f"line {lines[3][0]}: HiGHS's primal solution is incomplete; the file may be cut short"
        )
    sparse = bool(heading[2]) or heading[3] == "0"
    values = _values(lines[6 : 6 + int(heading[3])], r"\s+[0-9]+" if sparse else "")
    objective = to_double(heading[1], f"line {lines[4][0]}")
    return _with_point(Solution(status, objective=objective, message=message), values, problem, sparse=sparse)


def _highs_table(lines: list[_Line], problem: Problem) -> Solution:
    """HiGHS's pretty style: index, maybe a basis status, two bounds, the value, and last the name."""
    texts = [line.lower() for _, line in lines]
    footer = {
        text.split(":")[0]: (n, line.partition(":")[2].strip()) for text, (n, line) in zip(texts, lines)
    }
    if "rows" not in texts or "model status" not in footer:
        raise InputError("HiGHS's 'Model status' is missing; the file may be cut short")
    status, message = _claim(*footer["model status"]), footer["model status"][1]
    rows = [(count, line.split()) for count, line in lines[2 : texts.index("rows")]]
    numbers = [[word for word in words[:-1] if _DOUBLE.fullmatch(word)] for _, words in rows]
    # This style does not say whether the values are a solution or an unfinished iterate.
    if status != Status.OPTIMAL or any(len(found) < 4 for found in numbers):
        return Solution(status, message=message)
    values = _values((count, f"{words[-1]} {found[3]}") for (count, words), found in zip(rows, numbers))
    count, stated = footer.get("objective value", (0, ""))
    objective = to_double(stated, f"line {count}") if count else None
    return _with_point(Solution(status, objective=objective, message=message), values, problem, sparse=False)


def _gurobi(lines: list[_Line], problem: Problem) -> Solution:
    """A `.sol` file holds a point and its objective, and claims nothing more."""
    objective = None
    for count, line in lines:
        if match := re.fullmatch(r"(?i)#\s*objective value\s*=\s*(.*)", line):
            objective = to_double(match[1], f"line {count}")
    values = _values(line for line in lines if not line[1].startswith("#"))
    return _with_point(Solution(Status.FEASIBLE, objective=objective), values, problem, sparse=False)


def from_gurobi_json(document: Mapping[str, Any], problem: Problem) -> Solution:
    info, columns = document["SolutionInfo"], document.get("Vars", [])
    if not isinstance(info, Mapping) or type(info.get("Status")) is not int:
        raise InputError("SolutionInfo has no Status")
    if not isinstance(columns, list) or not all(
        isinstance(column, Mapping) and isinstance(column.get("VarName"), str) for column in columns
    ):
        raise InputError("each of Vars needs a VarName; write the file with JSONSolDetail=1")
    objective, bound = (to_double(info[key], key) if key in info else None for key in ("ObjVal", "ObjBound"))
    values = {column["VarName"]: to_double(column.get("X"), shorten(column["VarName"])) for column in columns}
    status, message = _GUROBI_CLAIMS.get(info["Status"], Status.LIMIT), f"Gurobi status {info['Status']}"
    if info.get("SolCount", len(columns)) == 0:
        return Solution(status, message=message)
    answer = Solution(status, objective=objective, lower_bound=bound, message=message)
    return _with_point(answer, values, problem, sparse=True)
