"""Gurobi's `.sol` and JSON files, and plain lists of names and values."""

import math
import re
from collections.abc import Mapping
from typing import Any

from rcbench.formats.answers.columns import Line, named_values, objective_at, point, to_double, with_point
from rcbench.model.errors import InputError
from rcbench.model.problem import Problem
from rcbench.model.rational import shorten
from rcbench.model.solution import Solution, Status

_CLAIMS = {2: Status.OPTIMAL, 3: Status.INFEASIBLE, 5: Status.UNBOUNDED, 12: Status.ERROR}
_AGREEMENT = 1e-6  # Gurobi's own tolerance.


def read(lines: list[Line], problem: Problem) -> Solution:
    """A `.sol` file holds a point and its objective, and claims nothing more."""
    objective = None
    for count, line in lines:
        if match := re.fullmatch(r"(?i)#\s*objective value\s*=\s*(.*)", line):
            objective = to_double(match[1], f"line {count}")
    values = named_values(line for line in lines if not line[1].startswith("#"))
    # The file has no closing line. Only its objective tells omitted zeros from lost lines.
    whole = objective is not None and math.isclose(
        objective,
        objective_at(point(values, problem, omits_zeros=True), problem),
        rel_tol=_AGREEMENT,
        abs_tol=_AGREEMENT,
    )
    return with_point(Solution(Status.FEASIBLE, objective=objective), values, problem, sparse=whole)


def read_json(document: Mapping[str, Any], problem: Problem) -> Solution:
    info, columns = document["SolutionInfo"], document.get("Vars", [])
    if not isinstance(info, Mapping) or type(info.get("Status")) is not int:
        raise InputError("SolutionInfo has no Status")
    if not isinstance(columns, list) or not all(
        isinstance(column, Mapping) and isinstance(column.get("VarName"), str) for column in columns
    ):
        raise InputError("each of Vars needs a VarName; write the file with JSONSolDetail=1")
    objective, bound = (to_double(info[key], key) if key in info else None for key in ("ObjVal", "ObjBound"))
    values = {column["VarName"]: to_double(column.get("X"), shorten(column["VarName"])) for column in columns}
    status, message = _CLAIMS.get(info["Status"], Status.LIMIT), f"Gurobi status {info['Status']}"
    if info.get("SolCount", len(columns)) == 0:
        return Solution(status, message=message)
    answer = Solution(status, objective=objective, lower_bound=bound, message=message)
    return with_point(answer, values, problem, sparse=True)
