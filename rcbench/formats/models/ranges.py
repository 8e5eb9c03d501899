"""Proved bounds on linear functions over polyhedra, from which the big-M constants come."""

from collections.abc import Sequence

import numpy as np
from flint import fmpq

from rcbench.model.problem import Problem
from rcbench.model.rational import (
    ZERO,
    Vector,
    flint_matrix,
    float_matrix,
    float_vector,
    pivot_columns,
)
from rcbench.model.rows import half_spaces

_INFEASIBLE = 2  # scipy's status.


class Region:
    """The polyhedron `rows` x <= `sides`."""

    def __init__(self, rows: Sequence[Vector], sides: Sequence[fmpq], n: int) -> None:
        self.rows, self.sides, self.n = list(rows), list(sides), n
        self._A, self._b = float_matrix(rows, n), float_vector(sides)

    @classmethod
    def of(cls, problem: Problem) -> "Region":
        """D."""
        rows = half_spaces(problem)
        return cls([a for a, _ in rows], [b for _, b in rows], problem.n)

    def cut(self, row: Vector, side: fmpq) -> "Region":
        return Region([*self.rows, row], [*self.sides, side], self.n)

    def upper_bound(self, c: Vector) -> fmpq | None:
        """A number that c.x is proved not to exceed, or None where no proof was found.

        Floating point only proposes which rows carry multipliers y. Then y >= 0 and y'A = c are solved and
        checked exactly, and c.x = y'Ax <= y'b follows, whether or not the region is empty.
        """
        if not any(c):
            return ZERO
        if not (support := self._proposed_rows(c)):
            return None
        system = [[*(self.rows[i][j] for i in support), c[j]] for j in range(self.n)]
        reduced, rank = flint_matrix(system, len(support) + 1).rref()
        pivots = pivot_columns(reduced, rank)
        y = [reduced[k, len(support)] for k in range(rank)]
        if len(support) in pivots or min(y) < 0:
            return None
        return sum((weight * self.sides[support[k]] for weight, k in zip(y, pivots)), ZERO)

    def _proposed_rows(self, c: Vector) -> list[int]:
        from scipy.optimize import linprog

        if not self.rows:
            return []
        lengths = np.abs(self._A).max(axis=1)
        lengths[lengths == 0] = 1
        cost, A = float_vector(c), self._A / lengths[:, None]
        with np.errstate(over="ignore"):
            b = np.clip(self._b / lengths, -1e19, 1e19)
        # An empty region has no optimal multipliers. With every side moved out past 0, it has.
        for sides in (b, np.maximum(b, 0)):
            found = linprog(-cost / np.abs(cost).max(), A, sides, bounds=(None, None), method="highs-ds")
            if found.status != _INFEASIBLE:
                break
        return np.flatnonzero(found.ineqlin.marginals).tolist() if found.success else []


def upper_bound(regions: Sequence[Region], c: Vector, k: fmpq) -> fmpq | None:
    """A proved bound on c.x + k over the union of the regions."""
    bounds = []
    for region in regions:
        if (bound := region.upper_bound(c)) is None:
            return None
        bounds.append(bound + k)
    return max(bounds)


def rounded_up(value: fmpq) -> fmpq:
    """The next number with at most 12 binary digits, which a double and a short decimal both hold."""
    if not value:
        return ZERO
    grid = fmpq(2) ** (value.p.bit_length() - value.q.bit_length() - 11)
    return (value / grid).ceil() * grid
