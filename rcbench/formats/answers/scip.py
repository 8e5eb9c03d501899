"""SCIP's solution files."""

import re

from rcbench.formats.answers.columns import Line, claim, named_values, to_double, with_point
from rcbench.model.problem import Problem
from rcbench.model.solution import Solution, Status

OPENINGS = ("solution status:", "objective value:", "no solution available", "=obj=", "=infeas=")
_SCIP_INFINITY = 1e20


def read(lines: list[Line], problem: Problem) -> Solution:
    """SCIP's shell writes a status line and its library does not. MIPLIB's `=obj=` form is SCIP's too."""
    status, message, objective, columns, none = Status.FEASIBLE, "", None, [], False
    for count, line in lines:
        if match := re.fullmatch(r"(?i)solution status:\s*(.*)", line):
            status, message = claim(count, match[1]), match[1]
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
    values = named_values(columns, r"(?:\s+\(obj:[^()]*\))?")
    return with_point(Solution(status, objective=objective, message=message), values, problem, sparse=True)
