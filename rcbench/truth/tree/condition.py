"""Conditions A and B for a D that is too large to walk. Each question about its cone is a small tree."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from flint import fmpq

from rcbench.model.errors import Undecided
from rcbench.model.kinds import Function, Linear, MaxAffine, Norm, Terms
from rcbench.model.kinds.base import Cone
from rcbench.model.problem import Problem
from rcbench.model.rational import ONE, ZERO, Vector, dot, negative, step, unit
from rcbench.model.real import bounds, sign, surd
from rcbench.model.truth import Condition, TruthStatus
from rcbench.truth.budget import Budget
from rcbench.truth.polyhedron import Polyhedron
from rcbench.truth.tree.prove import search_and_check

_MAX_CUTS = 40


def condition_of(problem: Problem, budget: Budget) -> Condition | None:
    """None where it is not proved, as for a D that contains a line."""
    try:
        if point_of_D(problem, budget) is None:
            return Condition.BOUNDED
        if (None, None) in problem.bounds and len(Polyhedron.of(problem).pointed_pieces()) > 1:
            return None
        directions, g = Directions(problem, budget), problem.g
        if (v := directions.find()) is None:
            return Condition.BOUNDED
        if g is None or (growth := g.growth(v)) == 0:
            return Condition.NEITHER
        if growth > 0:
            return Condition.NEITHER if directions.meet(g.recession_cone(), g) else Condition.B
        return Condition.NEITHER if directions.leave(g.recession_cone(), g) else Condition.A
    except Undecided:
        return None


def point_of_D(problem: Problem, budget: Budget) -> Vector | None:
    D = {key: getattr(problem, key) for key in ("A_ub", "b_ub", "A_eq", "b_eq", "bounds")}
    return _point(Problem(f=Linear([0] * problem.n), **D), budget)


def _point(problem: Problem, budget: Budget) -> Vector | None:
    """An exactly feasible point, or None where there is proved to be none."""
    fields, _ = search_and_check(problem, "", budget, Counter())
    if fields["status"] != TruthStatus.INFEASIBLE and fields.get("witness") is None:
        raise Undecided(fields["reason"])
    return fields.get("witness")


class Directions:
    """D's recession cone. Where D has no line, every ray of the cone crosses `plane` once."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.problem, self.budget, self.n = problem, budget, problem.n
        of_bounds = [(low is None) - (high is None) for low, high in problem.bounds]
        self.plane = tuple(-sum(column, ZERO) for column in zip(of_bounds, *problem.A_ub))

    def find(
        self, rows: Sequence[Vector] = (), g: Function | None = None, plane: Vector = ()
    ) -> Vector | None:
        """A direction v with rows v <= 0, g(v) >= 0 and plane.v > 0, scaled so that plane.v = 1."""
        problem = self.problem
        A_ub, A_eq = [*problem.A_ub, *rows], [*problem.A_eq, plane or self.plane]
        region: dict[str, Any] = {
            "A_ub": A_ub,
            "b_ub": [0] * len(A_ub),
            "A_eq": A_eq,
            "b_eq": unit(len(A_eq), len(A_eq) - 1),
            "bounds": [[None if end is None else 0 for end in pair] for pair in problem.bounds],
        }
        return _point(Problem(f=Linear([0] * self.n), g=g, **region), self.budget)

    def meet(self, cone: Cone, g: Function) -> bool:
        """Whether g fails to grow in some direction. A round cone is approached by its tangent planes."""
        rows = self.distinct(cone.rows)
        for _ in range(_MAX_CUTS):
            if (v := self.find(rows)) is None or g.growth(v) <= 0:
                return v is not None
            assert cone.slope is not None
            image = [dot(row, v) for row in cone.norm_rows]
            length = bounds(surd(ZERO, ONE, dot(image, image)), 40)[1] or ONE
            tangent = negative(cone.slope)
            for row, value in zip(cone.norm_rows, image):
                share = (abs(value) / length * 2**30).floor() / fmpq(2**30) if cone.order == 2 else ONE
                tangent = step(tangent, share * sign(value), row)
            rows.append(tangent)
        raise Undecided("the cone was not separated from the directions in which g does not grow")

    def leave(self, cone: Cone, g: Function) -> bool:
        """Whether g fails to fall in some direction."""
        rows = self.distinct(cone.rows)
        if cone.slope is not None:
            walls, c = rows, negative(cone.slope)
            rate: Function = (
                Norm(cone.norm_rows, c=c) if cone.order == 2 else Terms(cone.norm_rows, w=1, phi="abs", c=c)
            )
        elif isinstance(g, MaxAffine):
            walls, rate = [], MaxAffine(cone.rows)
        else:
            # The last row is g's linear part. Past any other, g grows faster than linearly.
            walls, rate = self.distinct(cone.rows[:-1]), Linear(cone.rows[-1])
        return self.find(g=rate) is not None or any(self.find(plane=wall) is not None for wall in walls)

    def distinct(self, rows: Iterable[Vector]) -> list[Vector]:
        """The rows, each once, without their entries for variables that no direction moves."""
        moves = [None in pair for pair in self.problem.bounds]
        kept = (tuple(a if free else ZERO for a, free in zip(row, moves)) for row in rows)
        return [row for row in dict.fromkeys(kept) if any(row)]
