"""D as a plain list of exact rows, and its split into pieces that contain no line."""

from __future__ import annotations

import math
from dataclasses import dataclass

from flint import fmpq

from rcbench.model.problem import Problem
from rcbench.model.rational import ZERO, Vector, dot, flint_matrix, negative, pivot_columns, primitive, unit
from rcbench.model.rows import Row, labelled_rows


def size_of(problem: Problem) -> int:
    """The entries of D's rows and bounds. In a row of long numbers, each counts once for every 128 bits."""
    rows = sum(bound is not None for pair in problem.bounds for bound in pair)
    for row in problem.A_ub + problem.A_eq:
        entries = [a for a in row if a is not ZERO]
        common = math.lcm(*(int(a.q) for a in entries))
        rows += 1 + (common.bit_length() + max((a.p.bit_length() for a in entries), default=0)) // 128
    return max(rows, problem.n) * problem.n


def slacks(problem: Problem, x: Vector) -> dict[str, fmpq]:
    return {label: b - dot(a, x) for label, (a, b) in labelled_rows(problem)}


def contains(problem: Problem, x: Vector) -> bool:
    on_equalities = all(dot(a, x) == b for a, b in zip(problem.A_eq, problem.b_eq))
    return on_equalities and all(slack >= 0 for slack in slacks(problem, x).values())


@dataclass(frozen=True)
class Polyhedron:
    n: int
    inequalities: tuple[Row, ...]
    equalities: tuple[Row, ...]

    @classmethod
    def of(cls, problem: Problem) -> Polyhedron:
        """D without its needless degeneracy: parallel rows merge, and opposite ones become an equality."""
        tightest: dict[Vector, fmpq] = {}
        for _, (a, b) in labelled_rows(problem):
            normal = primitive(a)
            side = b * next((p / q for p, q in zip(normal, a) if q), 1)
            if (any(a) or b < 0) and (normal not in tightest or side < tightest[normal]):
                # Rows keep their order, which breaks ties between optima.
                tightest.pop(normal, None)
                tightest[normal] = side
        paired = {a: b for a, b in tightest.items() if tightest.get(negative(a)) == -b}
        inequalities = tuple(row for row in tightest.items() if row[0] not in paired)
        return cls(problem.n, inequalities, (*zip(problem.A_eq, problem.b_eq), *paired.items()))

    def pointed_pieces(self) -> list[Polyhedron]:
        """D itself, or k + 1 pieces that cover it where it contains k independent lines.

        The variables that no row pins down are coordinates along the lines. Either none of them is
        negative, or one is both negative and the least.
        """
        normals = flint_matrix([a for a, _ in self.inequalities + self.equalities], self.n)
        free = sorted(set(range(self.n)) - set(pivot_columns(*normals.rref())))
        if not free:
            return [self]
        cones = [[unit(self.n, j, -1) for j in free]]
        for i in free:
            least = [tuple(fmpq((k == i) - (k == j)) for k in range(self.n)) for j in free if j != i]
            cones.append([unit(self.n, i), *least])
        return [
            Polyhedron(self.n, self.inequalities + tuple((a, ZERO) for a in cone), self.equalities)
            for cone in cones
        ]
