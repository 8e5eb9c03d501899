"""What the local methods share: starting points, LPs by HiGHS, and keeping the best feasible point."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array, vstack

from rcbench.model.problem import Problem
from rcbench.model.rational import Floats
from rcbench.model.solution import Solution, Status
from rcbench.model.solver import Limits
from rcbench_solvers.common.budget import Budget, LimitReached
from rcbench_solvers.common.curve import Curve
from rcbench_solvers.common.tolerances import FEASIBLE

STARTS = 20
_HUGE = 1e15  # A method that gets this far has diverged, and its rows can no longer be checked.


def _unit_rows(A: Floats, b: Floats) -> tuple[Floats, Floats]:
    sizes = np.abs(A).max(axis=1, initial=0.0)
    sizes[sizes == 0] = 1.0
    return A / sizes[:, None], b / sizes


class Multistart:
    """One solve by a local method. A start counts as a node."""

    def __init__(self, problem: Problem, limits: Limits) -> None:
        self.budget, self.problem, D = Budget(limits), problem, problem.floats
        self.A_ub, self.b_ub = _unit_rows(D.A_ub, D.b_ub)
        self.A_eq, self.b_eq = _unit_rows(D.A_eq, D.b_eq)
        self.lower, self.upper = D.lower, D.upper
        self.work = Counter(nodes=0)
        self.x: Floats | None = None
        self.value = math.inf
        self._sparse = csr_array(self.A_ub), csr_array(self.A_eq)
        self._g = None if problem.g is None else Curve(problem.g, D.lower)
        self._empty = False

    def lp(
        self, costs: Floats, centre: Floats, reach: float, cut: tuple[Floats, float] | None = None
    ) -> Floats | None:
        """The least point of D and a cut a.x <= b. A missing bound is put at `reach` from the centre."""
        self.budget.check()
        (A, A_eq), b = self._sparse, self.b_ub
        if cut is not None:
            row, side = _unit_rows(cut[0][None], np.array([cut[1]]))
            A, b = vstack([A, csr_array(row)]), np.append(b, side)
        lower = np.where(np.isfinite(self.lower), self.lower, centre - reach)
        upper = np.where(np.isfinite(self.upper), self.upper, centre + reach)
        costs, options = costs / (np.abs(costs).max() or 1.0), {"time_limit": self.budget.seconds}
        result = linprog(costs, A, b, A_eq, self.b_eq, np.column_stack([lower, upper]), options=options)
        self.work.update(lp_solves=1, pivots=result.nit)
        self.budget.check()
        self._empty = result.status == 2
        return np.clip(result.x, self.lower, self.upper) if result.status == 0 else None

    def offer(self, x: Floats) -> bool:
        """Keep a point if it is the best feasible one so far. Returns whether it is feasible."""
        x = np.clip(x, self.lower, self.upper)
        allowed = FEASIBLE * np.abs(x).sum()
        misses = np.concatenate([self.A_ub @ x - self.b_ub, np.abs(self.A_eq @ x - self.b_eq)])
        feasible = bool(
            (np.abs(x) < _HUGE).all()
            and (misses <= min(allowed, 1000 * FEASIBLE)).all()
            and (self._g is None or self._g.rounded(x, FEASIBLE) >= 0)
            and (self.problem.g is None or self.problem.g(x) >= -1000 * FEASIBLE)
        )
        if feasible and -math.inf < (value := self.problem.f(x)) < self.value:
            self.x, self.value = x, value
        return feasible

    def _starts(self, base: Floats) -> Iterator[tuple[Floats, float]]:
        """Vertices for seeded random costs, each with how far to look where D is unbounded."""
        random = np.random.default_rng(0)
        for number in range(STARTS):
            self.budget.check(self.work["nodes"])
            self.work["nodes"] += 1
            reach = (1 + np.abs(base).max()) * 2.0 ** (number % 10)
            start = self.lp(random.standard_normal(len(base)), base, reach)
            yield base if start is None else start, reach

    def run(self, descend: Callable[[Multistart, Floats, float], None]) -> Solution:
        status, message = Status.FEASIBLE, f"the best of {STARTS} starts"
        try:
            zero = np.zeros(self.problem.n)
            base = self.lp(zero, zero, math.inf)
            if base is None and self._empty:
                return Solution(Status.INFEASIBLE, message="D is empty", work=self.work)
            if base is None:
                return Solution(Status.ERROR, message="HiGHS found no point of D", work=self.work)
            with np.errstate(all="ignore"):
                for start, reach in self._starts(base):
                    self.offer(start)
                    descend(self, start, reach)
            if self.x is None:
                status, message = Status.LIMIT, f"none of {STARTS} starts led to a feasible point"
        except LimitReached as limit:
            status, message = Status.LIMIT, str(limit)
        objective = None if self.x is None else self.value
        return Solution(status, x=self.x, objective=objective, message=message, work=self.work)
