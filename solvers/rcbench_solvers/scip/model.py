"""A problem as a SCIP model."""

from typing import Any

import numpy as np
from pyscipopt import Model, quicksum

from rcbench.model.kinds import Function
from rcbench.model.problem import Problem
from rcbench.model.rational import Floats
from rcbench_solvers.common.budget import Budget


class Formulation:
    """The model and its variables x, within the given bounds.

    The optimum is the least over `objectives`. A min_affine f gives one for each piece: with indicator
    constraints its epigraph variable has no lower bound, and SCIP stalls on problems of two variables.
    """

    def __init__(self, problem: Problem, lower: Floats, upper: Floats, budget: Budget) -> None:
        self.model, self.budget, D = Model(), budget, problem.floats
        self.model.hideOutput()
        self.x = [
            self.model.addVar(lb=low if low > -np.inf else None, ub=high if high < np.inf else None)
            for low, high in zip(lower.tolist(), upper.tolist())
        ]
        for row, side in zip(D.A_ub, D.b_ub.tolist()):
            self.model.addCons(self._affine(row) <= side)
        for row, side in zip(D.A_eq, D.b_eq.tolist()):
            self.model.addCons(self._affine(row) == side)
        if problem.g is not None:
            self._outside_hole(problem.g)
        self.objectives = self._objectives(problem.f)

    def _objectives(self, f: Function) -> list[Any]:
        data = f.floats
        if f.kind == "linear":
            return [self._affine(data.c, data.k)]
        if f.kind == "min_affine":
            return [self._affine(a, b) for a, b in zip(data.A, data.b)]
        epigraph = self.model.addVar(lb=None)
        self.model.addCons(self._smooth(f) - epigraph <= 0)
        return [epigraph]

    def _affine(self, row: Floats, constant: float = 0.0) -> Any:
        self.budget.check()
        return quicksum(float(row[j]) * self.x[j] for j in np.flatnonzero(row)) + float(constant)

    def _outside_hole(self, g: Function) -> None:
        if g.kind == "max_affine":
            self._one_of([self._affine(a, b) for a, b in zip(g.floats.A, g.floats.b)])
        elif g.kind == "norm":
            self._outside_norm(g.floats)
        else:
            self.model.addCons(self._smooth(g) >= 0)

    def _smooth(self, function: Function) -> Any:
        curved = {"linear": lambda _: 0.0, "quadratic": self._quadratic, "power": self._power}
        return curved[function.kind](function.floats) + self._affine(function.floats.c, function.floats.k)

    def _quadratic(self, data: Any) -> Any:
        upper = np.triu(data.Q) - np.diag(data.Q.diagonal()) / 2
        return quicksum(x * self._affine(row) for x, row in zip(self.x, upper) if row.any())

    def _power(self, data: Any) -> Any:
        terms = zip(self.x, data.w.tolist(), data.p.tolist())
        return quicksum(w * (x**p if p else 1.0) for x, w, p in terms if w)

    def _one_of(self, pieces: list[Any]) -> None:
        """Indicator constraints, from which SCIP derives its own big-M rows wherever bounds allow."""
        chosen = [self.model.addVar(vtype="B") for _ in pieces]
        self.model.addCons(quicksum(chosen) == 1)
        for piece, binary in zip(pieces, chosen):
            self.model.addConsIndicator(-piece <= 0, binary)

    def _outside_norm(self, data: Any) -> None:
        """Squared, and separable in y = Ax + b, which gives SCIP tighter relaxations than a root does."""
        squares = []
        for a, b in zip(data.A, data.b):
            y = self.model.addVar(lb=None)
            self.model.addCons(self._affine(a, b) == y)
            squares.append(y * y)
        radius: Any = max(-data.k, 0.0)
        if data.c.any():
            radius = self.model.addVar(lb=0.0)
            self.model.addCons(radius + self._affine(data.c, data.k) >= 0)
        self.model.addCons(quicksum(squares) - radius * radius >= 0)
