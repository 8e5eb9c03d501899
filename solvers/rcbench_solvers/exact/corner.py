"""A cone around D in rationals, laid out as `common.corner` lays it out in doubles."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from rcbench.model.problem import Problem
from rcbench.model.rational import ONE, ZERO, negative, unit
from rcbench_solvers.common.budget import Budget

Rationals: TypeAlias = NDArray[np.object_]

#: In `basis`: a direction that no row bounds, in either sense.
FREE = -1


@dataclass
class ExactCorner:
    """V[0] is a point and the rest are directions, each as (x, t, h). Direction c leaves row `basis[c]`."""

    n: int
    V: Rationals
    basis: list[int]

    @classmethod
    def of_bounds(cls, problem: Problem, budget: Budget) -> ExactCorner:
        """The unit vectors at the lower bounds, within the equalities. Failing a bound, a row serves."""
        n, bounds = problem.n, list(enumerate(problem.bounds))
        plain = [(*negative(a), b) for a, b in zip(problem.A_ub, problem.b_ub)]
        plain += [(*negative(unit(n, j)), high) for j, (_, high) in bounds if high is not None]
        lower = [(*unit(n, j), -low) for j, (low, _) in bounds if low is not None]
        equalities = [(*negative(a), b) for a, b in zip(problem.A_eq, problem.b_eq)]
        rows = [unit(n + 1, j) for j in range(n + 1)] + plain + lower + equalities
        rows += map(negative, equalities)
        corner = cls(n, np.roll(np.array(rows, dtype=object).T, 1, axis=0), [FREE] * (n + 1))
        first_equality = len(rows) - 2 * len(equalities)
        corner._eliminate(range(first_equality, len(rows)), budget)
        kept = [c for c, row in enumerate(corner.basis) if row == FREE]
        corner = cls(n, corner.V[kept], [FREE] * len(kept))
        corner._eliminate(range(first_equality - 1, n, -1), budget)
        return corner

    @property
    def lines(self) -> list[int]:
        return [c for c, row in enumerate(self.basis) if c and row == FREE]

    def _eliminate(self, rows: range, budget: Budget) -> None:
        for row in rows:
            if c := next((c for c in self.lines if self.V[c, row]), 0):
                self._pivot(c, row, budget)

    def _pivot(self, c: int, row: int, budget: Budget) -> None:
        V = self.V
        V[c] = V[c] * (ONE / V[c, row])
        for j in np.flatnonzero(V[:, row]):
            if j != c:
                budget.check()
                V[j] -= V[c] * V[j, row]
        self.basis[c] = row

    def vertex(self, budget: Budget, work: Counter[str]) -> ExactCorner | None:
        """A corner whose point lies in D, or None where D is empty: the dual method with Bland's rule."""
        corner, first = ExactCorner(self.n, self.V.copy(), list(self.basis)), self.n + 1
        work["lp_solves"] += 1
        while len(violated := np.flatnonzero(corner.V[0, first:] < ZERO)):
            row = first + int(violated[0])
            rising = [c for c in range(1, len(corner.V)) if corner.V[c, row] > 0]
            if not rising:
                return None
            corner._pivot(min(rising, key=corner.basis.__getitem__), row, budget)
            work["pivots"] += 1
        return corner

    def cones(self) -> list[Rationals]:
        """Systems whose cones cover D: one, or one more than the number of lines in D."""
        cones = [self.V.copy() for _ in range(len(self.lines) + 1)]
        for cone, line in zip(cones[1:], self.lines):
            cone[line] = self.V[self.lines].sum(axis=0) * fmpq(-1)
        return cones
