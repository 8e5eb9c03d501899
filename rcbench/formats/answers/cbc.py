"""The text files that CBC and CLP write with `solution FILE`."""

import dataclasses
import math
import re

from rcbench.formats.answers.columns import Line, objective_at, to_double, with_point
from rcbench.model.errors import InputError
from rcbench.model.problem import Problem, Sense
from rcbench.model.rational import shorten
from rcbench.model.solution import Solution, Status

OPENING = re.compile(r"(.{1,200}) - objective value\s+(\S+)", re.IGNORECASE)
_CLAIMS = {
    "optimal": Status.OPTIMAL,
    "infeasible": Status.INFEASIBLE,
    "integer infeasible": Status.INFEASIBLE,
    "unbounded": Status.UNBOUNDED,
}
#: After any other words, the values are those of a relaxation or of an unfinished iterate.
_WITH_POINT = re.compile(r"optimal.*|stopped on (time|gap|nodes|solutions|iterations|ctrl-c)[^(]*")
_NO_POINT = 1e49  # CBC's objective where it has no solution is 1e50.
_PRINTED = 1e-8  # The objective has 8 decimals, however small it is.


def read(lines: list[Line], problem: Problem) -> Solution:
    opening = OPENING.fullmatch(lines[0][1])
    assert opening, "the caller has matched it"
    words, objective = opening[1].strip(), to_double(opening[2], f"line {lines[0][0]}")
    status, (values, feasible) = _CLAIMS.get(words.lower(), Status.LIMIT), _columns(lines[1:])
    if status != Status.OPTIMAL and not (
        feasible and _WITH_POINT.fullmatch(words.lower()) and abs(objective) < _NO_POINT
    ):
        return Solution(status, message=words)
    answer = with_point(Solution(status, objective=objective, message=words), values, problem, sparse=True)
    value = objective_at(answer.x, problem)
    # Some versions state a maximum as the minimum of -f.
    if problem.sense == Sense.MAX and math.isclose(-objective, value, rel_tol=1e-6, abs_tol=_PRINTED):
        objective = -objective
        answer = dataclasses.replace(answer, objective=objective)
    blurred = abs(objective) < 1 and abs(objective - value) <= _PRINTED
    return dataclasses.replace(answer, objective=value) if blurred else answer


def _columns(lines: list[Line]) -> tuple[dict[str, float], bool]:
    """The columns' values, and whether no line has the mark of a broken limit. Rows may be listed first."""
    values: dict[str, float] = {}
    last = -1
    for count, line in lines:
        words = line.removeprefix("**").split()
        if len(words) < 4 or not re.fullmatch("[0-9]{1,9}", words[0]):
            raise InputError(
                f"line {count}: expected an index, a name, a value and a reduced cost, found {shorten(line)}"
            )
        if int(words[0]) <= last:
            values = {}
        last = int(words[0])
        values[" ".join(words[1:-2])] = to_double(words[-2], f"line {count}")
    return values, not any(line.startswith("**") for _, line in lines)
