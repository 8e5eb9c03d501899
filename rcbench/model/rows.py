"""D's rows and bounds in one form."""

from collections.abc import Iterator

from flint import fmpq

from rcbench.model.problem import Problem
from rcbench.model.rational import Vector, negative, unit

#: (a, b), for a.x <= b or a.x = b.
Row = tuple[Vector, fmpq]


def labelled_rows(problem: Problem) -> Iterator[tuple[str, Row]]:
    """Every inequality of D, under the name that a truth file gives it."""
    for i, row in enumerate(zip(problem.A_ub, problem.b_ub)):
        yield f"A_ub[{i}]", row
    for j, (low, high) in enumerate(problem.bounds):
        if low is not None:
            yield f"lower[{j}]", (unit(problem.n, j, -1), -low)
        if high is not None:
            yield f"upper[{j}]", (unit(problem.n, j), high)


def half_spaces(problem: Problem) -> list[Row]:
    """All of D as inequalities, with two for each equality."""
    equalities = list(zip(problem.A_eq, problem.b_eq))
    return (
        [row for _, row in labelled_rows(problem)] + equalities + [(negative(a), -b) for a, b in equalities]
    )
