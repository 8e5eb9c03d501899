"""D's rows and bounds in one form."""

from collections.abc import Iterator, Sequence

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


def row_values(problem: Problem, x: Sequence[fmpq]) -> tuple[list[fmpq], list[fmpq]]:
    """A_ub x and A_eq x."""
    values = problem._region.times(x)
    return values[: len(problem.A_ub)], values[len(problem.A_ub) :]


def labelled_values(problem: Problem, x: Sequence[fmpq]) -> Iterator[tuple[str, fmpq, fmpq]]:
    """The name, a.x and b of each of `labelled_rows`, without writing out the rows of the bounds."""
    for i, (value, b) in enumerate(zip(row_values(problem, x)[0], problem.b_ub)):
        yield f"A_ub[{i}]", value, b
    for j, (low, high) in enumerate(problem.bounds):
        if low is not None:
            yield f"lower[{j}]", -x[j], -low
        if high is not None:
            yield f"upper[{j}]", x[j], high


def half_spaces(problem: Problem) -> list[Row]:
    """All of D as inequalities, with two for each equality."""
    equalities = list(zip(problem.A_eq, problem.b_eq))
    return (
        [row for _, row in labelled_rows(problem)] + equalities + [(negative(a), -b) for a, b in equalities]
    )
