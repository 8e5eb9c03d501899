"""A feasible ray on which f falls, for a D that is too large to walk: sought, and then checked."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice, product

from rcbench.model.errors import Undecided
from rcbench.model.kinds import Function
from rcbench.model.problem import Problem
from rcbench.model.rational import Vector, negative, primitive
from rcbench.truth.budget import Budget
from rcbench.truth.tree.condition import Directions, point_of_D
from rcbench.truth.unbounded import Descent, is_descent, past_the_hole

_MAX_TRIES = 60


def seek_descent(problem: Problem, feasible: Vector | None, budget: Budget) -> Descent | None:
    """None proves nothing. `feasible` is a feasible point where one is known."""
    directions, minus_f, g = Directions(problem, budget), problem.minimisation().f.negated(), problem.g
    helps = [
        [],
        *([negative(row)] for row in ([] if g is None else directions.distinct(_signs_of_growth(g)))),
    ]
    try:
        start = feasible or point_of_D(problem, budget)
        for rows, plane in islice(product(helps, directions.distinct(_signs_of_growth(minus_f))), _MAX_TRIES):
            if start is None or (v := directions.find(rows, plane=plane)) is None:
                continue
            if g is None or g.growth(v) >= 0:
                descent = past_the_hole(start, primitive(v), g, budget)
                if is_descent(problem, descent):
                    return descent
    except Undecided:
        pass
    return None


def _signs_of_growth(convex: Function) -> Iterator[Vector]:
    """Forms that tend to be positive in the directions in which a convex function grows."""
    cone = convex.recession_cone()
    if cone.slope is not None:
        yield negative(cone.slope)
    yield from reversed(cone.rows)
    for row in cone.norm_rows:
        yield from (row, negative(row))
