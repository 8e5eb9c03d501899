"""Cones that contain D: a point where independent rows are tight, with the directions that leave them."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from rcbench.model.rational import Floats
from rcbench_solvers.common import pivoting
from rcbench_solvers.common.budget import Budget
from rcbench_solvers.common.compiled import Integers
from rcbench_solvers.common.pivoting import FREE, SOLVED
from rcbench_solvers.common.rows import Rows
from rcbench_solvers.common.tolerances import FEASIBLE, PIVOT


class NumericalTrouble(Exception):
    """Floating point cannot settle a step, so nothing may be claimed."""


@dataclass
class Corner:
    """A point and directions that generate a cone around D, laid out as in `pivoting`: (x, t, h, cost)."""

    rows: Rows
    V: Floats
    basis: Integers
    solved: Integers  #: The equalities that every vector satisfies.

    @classmethod
    def at(cls, rows: Rows, tight: Integers, solved: Integers, budget: Budget) -> Corner:
        """The cone on the first independent rows of `tight`, within the equalities `solved` (Remark 2)."""
        first = rows.n + 1
        V = np.zeros((first, first + len(rows.H) + 1))
        V[0, rows.n], V[0, first:-1] = 1.0, rows.H[:, -1]
        V[1:, : rows.n], V[1:, first:-1] = np.diag(rows.units), (rows.H[:, :-1] * rows.units).T
        basis = np.full(first, FREE)
        pivoting.eliminate(V, basis, solved + first, budget.alarm)
        V, basis = V[basis == FREE], basis[basis == FREE]
        pivoting.eliminate(V, basis, tight + first, budget.alarm)
        budget.check()
        V[:, first:-1] = rows.values(V[:, :first])
        bounded = np.flatnonzero(basis != FREE)
        V[:, basis[bounded]] = 0.0
        V[bounded, basis[bounded]] = 1.0
        if np.abs(V[basis == FREE][1:, first:-1]).any():
            raise NumericalTrouble("the rows of D are too nearly dependent for floating point")
        return cls(rows, V, basis, solved)

    @classmethod
    def of_bounds(cls, rows: Rows, budget: Budget, *, solve_equalities: bool = True) -> Corner:
        """The unit vectors at the lower bounds. A variable with none takes its upper bound, or a row."""
        order = np.concatenate([rows.lower, rows.upper, np.arange(len(rows.H))])
        return cls.at(rows, order, rows.equalities if solve_equalities else order[:0], budget)

    @property
    def first(self) -> int:
        return self.rows.n + 1

    @property
    def point(self) -> Floats:
        return self.V[0, : self.rows.n]

    def copy(self) -> Corner:
        return Corner(self.rows, self.V.copy(), self.basis.copy(), self.solved)

    def refreshed(self, budget: Budget) -> Corner:
        """The same corner from the data, without the rounding that pivots have gathered."""
        tight = self.basis[self.basis != FREE] - self.first
        return Corner.at(self.rows, np.append(tight, np.arange(len(self.rows.H))), self.solved, budget)

    def vertex(self, budget: Budget, work: Counter[str]) -> Corner | None:
        """A corner whose point lies in D, or None where D is empty."""
        corner, first, last = self.copy(), self.first, self.V.shape[1] - 1
        for _ in range(4):
            V, k = corner.V, len(corner.V)
            size = np.abs(self.rows.H) @ np.abs(V[0, :first])
            violated = V[0, first:last] < -FEASIBLE * size
            if not violated.any():
                V[0, first:last] = np.maximum(V[0, first:last], 0.0)
                return corner
            if (V[1:, first:last][:, violated] <= 0).all(axis=0).any():
                return None
            # Unequal costs keep the dual method from cycling.
            V[:, last] = np.sqrt(np.arange(k))
            _, pivots = pivoting.dual_simplex(V, corner.basis, k, first, last, 0.0, np.inf, budget.alarm)
            work.update(lp_solves=1, pivots=pivots)
            if not pivots and not budget.alarm[0]:
                row = first + int(np.argmin(V[0, first:last]))
                if 0 < V[1:, row].max(initial=0.0) <= PIVOT:
                    pivoting.pivot(V, corner.basis, k, last, 1 + int(np.argmax(V[1:, row])), row)
            corner = corner.refreshed(budget)
        raise NumericalTrouble("floating point cannot tell whether D is empty")

    def minimise(self, costs: Floats, budget: Budget, work: Counter[str]) -> float:
        """Move this vertex to the least of a linear cost, given at its vectors. -inf if none is found."""
        self.V[:, -1] = np.where(self.basis == FREE, 0.0, costs)
        self.V[0, -1] = costs[0]
        end, pivots = pivoting.primal_simplex(self.V, self.basis, self.first, budget.alarm)
        work.update(lp_solves=1, pivots=pivots)
        budget.check()
        return float(self.V[0, -1]) if end == SOLVED else -np.inf

    def cones(self) -> list[Floats]:
        """Systems (x, t, h) whose cones cover D: one, or one more than the number of lines in D."""
        vectors = self.V[:, :-1]
        lines = np.flatnonzero(self.basis == FREE)[1:]
        cones = [vectors.copy() for _ in range(len(lines) + 1)]
        for cone, line in zip(cones[1:], lines):
            cone[line] = -vectors[lines].sum(axis=0)
        return cones


def load_kernels() -> None:
    """Compile the simplex method, or read it from the cache."""
    V, basis, alarm = np.zeros((1, 2)), np.full(1, FREE), np.zeros(1, dtype=np.bool_)
    pivoting.eliminate(V, basis, basis[:0], alarm)
    pivoting.dual_simplex(V, basis, 1, 1, 1, 0.0, 0.0, alarm)
    pivoting.primal_simplex(V, basis, 1, alarm)
    pivoting.blocking_row(V, 1, 0)
    pivoting.pivot(np.ones((1, 1)), basis, 1, 0, 0, 0)
