"""What solvers' solution files share: numbers, words for a status, and columns that are matched by name."""

import dataclasses
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from rcbench.formats.models import labels
from rcbench.model.errors import InputError
from rcbench.model.problem import Problem, Sense
from rcbench.model.rational import parse_number, shorten, to_float
from rcbench.model.solution import Solution, Status

Line = tuple[int, str]
DOUBLE = re.compile(r"[+-]?(([0-9]+(\.[0-9]*)?|\.[0-9]+)(e[+-]?[0-9]+)?|inf|infinity|nan)", re.IGNORECASE)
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


def to_double(value: Any, place: str) -> float:
    """A solver's number, which may be infinite or NaN."""
    if isinstance(value, str):
        if DOUBLE.fullmatch(value.strip()):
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
    # Gurobi writes the objective's constant as the cost of a fixed column, which its answers leave out.
    for name, (lower, upper) in zip(names, problem.bounds):
        if name == labels.GUROBI_CONSTANT and name not in values and lower is not None and lower == upper:
            values = {**values, name: to_float(lower)}
    if not omits_zeros and (missing := [name for name in names if name not in values]):
        raise InputError(f"{shorten(missing[0])} has no value; the file may be cut short")
    return [values.get(name, 0.0) for name in names]


def objective_at(x: Sequence[float], problem: Problem) -> float:
    with np.errstate(all="ignore"):
        return problem.f(np.array(x))


def with_point(answer: Solution, values: Mapping[str, float], problem: Problem, *, sparse: bool) -> Solution:
    """Short of the optimum, a column that bounds f may be slack, and its value is then no report of f."""
    x, objective = point(values, problem, omits_zeros=sparse), answer.objective
    helpers = values.keys() - set(problem.variable_names)
    if (
        objective is not None
        and answer.status != Status.OPTIMAL
        and any(map(labels.bounds_objective, helpers))
    ):
        slack = (objective - objective_at(x, problem)) * (1 if problem.sense == Sense.MIN else -1)
        objective = None if slack > 0 else objective
    return dataclasses.replace(answer, x=x, objective=objective)


def claim(count: int, words: str) -> Status:
    for pattern, status in _CLAIMS:
        if re.search(pattern, words.lower()):
            return status
    raise InputError(f"line {count}: unknown status {shorten(words)}")


def named_values(lines: Iterable[Line], trailer: str = "") -> dict[str, float]:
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
