"""What the local methods share: starting points, LPs by HiGHS, and keeping the best feasible point."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from rcbench.model.errors import Undecided
from rcbench.model.problem import Problem
from rcbench.model.rational import Floats, from_float
from rcbench.model.solution import Solution, Status
from rcbench.model.solver import Limits
from rcbench_solvers.common.budget import Budget, LimitReached
from rcbench_solvers.common.tolerances import FEASIBLE, ZERO
from rcbench_solvers.exact.corner import ExactCorner
from rcbench_solvers.exact.curve import ExactCurve, double, doubles
from rcbench_solvers.exact.scaling import awkwardness
from rcbench_solvers.warm_lp import WarmLP, unit_rows

STARTS = 20
_HUGE = 1e15  # A method that gets this far has diverged, and its rows can no longer be checked.


class Multistart:
    """One solve by a local method. A start counts as a node."""

    def __init__(self, problem: Problem, limits: Limits) -> None:
        self.budget, self.problem, D = Budget(limits), problem, problem.floats
        self.A_ub, self.b_ub = unit_rows(D.A_ub, D.b_ub)
        self.A_eq, self.b_eq = unit_rows(D.A_eq, D.b_eq)
        self.lower, self.upper = D.lower, D.upper
        self.work = Counter(nodes=0)
        self.x: Floats | None = None
        self.value = math.inf
        self._lp, self._awkward = WarmLP(D), awkwardness(D, problem.f, problem.g)

    def lp(
        self, costs: Floats, centre: Floats, reach: float, cut: tuple[Floats, float] | None = None
    ) -> Floats | None:
        """The least point of D and a cut a.x <= b. A missing bound is put at `reach` from the centre."""
        self.budget.check()
        lower = np.where(np.isfinite(self.lower), self.lower, centre - reach)
        upper = np.where(np.isfinite(self.upper), self.upper, centre + reach)
        x = self._lp.minimise(costs, lower, upper, cut, self.budget.seconds)
        self.work.update(lp_solves=1, pivots=self._lp.pivots)
        self.budget.check()
        return None if x is None else np.clip(x, self.lower, self.upper)

    def offer(self, x: Floats) -> bool:
        """Keep a point if it is the best feasible one so far. Returns whether it is feasible."""
        x, g = np.clip(x, self.lower, self.upper), self.problem.g
        allowed = FEASIBLE * np.abs(x).sum()
        misses = np.concatenate([self.A_ub @ x - self.b_ub, np.abs(self.A_eq @ x - self.b_eq)])
        feasible = bool(
            (np.abs(x) < _HUGE).all()
            and (misses <= min(allowed, 1000 * FEASIBLE)).all()
            and (g is None or g(x) >= -FEASIBLE * min(float(np.abs(g.gradient(x)) @ np.abs(x)), 1000))
        )
        value = self.problem.f(x) if feasible else math.inf
        if feasible and self._awkward:
            value = self._exact_value(x)
        if -math.inf < value < self.value:
            self.x, self.value = x, value
        return value < math.inf

    def _exact_value(self, x: Floats) -> float:
        """f, or infinity at an infeasible point, where cancellation in doubles could hide either."""
        point, D, g = tuple(map(from_float, x)), self.problem.floats, self.problem.g
        A, b = np.vstack([D.A_ub, D.A_eq, -D.A_eq]), np.concatenate([D.b_ub, D.b_eq, -D.b_eq])
        if (A @ x - b > FEASIBLE * np.abs(b) + ZERO * (np.abs(A) @ np.abs(x))).any():
            return math.inf
        try:
            slip = 0.0 if g is None else FEASIBLE * min(float(np.abs(g.gradient(x)) @ np.abs(x)), 1000)
            if g is not None and ExactCurve(g, convex=True).value(point) < -slip:
                return math.inf
            return double(ExactCurve(self.problem.f, convex=False).value(point))
        except Undecided:
            return math.inf

    def _starts(self, base: Floats) -> Iterator[tuple[Floats, float]]:
        """Vertices for seeded random costs, each with how far to look where D is unbounded."""
        random = np.random.default_rng(0)
        for number in range(STARTS):
            self.budget.check(self.work["nodes"])
            self.work["nodes"] += 1
            reach = (1 + np.abs(base).max()) * 2.0 ** (number % 10)
            start = self.lp(random.standard_normal(len(base)), base, reach)
            yield base if start is None else start, reach

    def _base(self) -> Floats | None:
        """A point of D, or None where it is empty. On badly scaled data that is decided exactly."""
        zero = np.zeros(self.problem.n)
        base = self.lp(zero, zero, math.inf)
        if base is not None or (self._lp.empty and not awkwardness(self.problem.floats, None, None)):
            return base
        vertex = ExactCorner.of_bounds(self.problem, self.budget).vertex(self.budget, self.work)
        return None if vertex is None else doubles(tuple(vertex.V[0, : vertex.n]))

    def run(self, descend: Callable[[Multistart, Floats, float], None]) -> Solution:
        status, message = Status.FEASIBLE, f"the best of {STARTS} starts"
        try:
            if (base := self._base()) is None:
                return Solution(Status.INFEASIBLE, message="D is empty", work=self.work)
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
