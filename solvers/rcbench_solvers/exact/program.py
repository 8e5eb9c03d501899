"""What a search in rationals does before and after."""

from __future__ import annotations

import math
import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from rcbench.model.errors import Undecided
from rcbench.model.kinds import Function
from rcbench.model.problem import Problem
from rcbench.model.rational import Floats, Vector
from rcbench.model.solution import Solution, Status
from rcbench_solvers.common.budget import Budget, LimitReached
from rcbench_solvers.common.curve import Curve
from rcbench_solvers.exact.corner import ExactCorner
from rcbench_solvers.exact.curve import ExactCurve, SampledCurve, Value, double, doubles


@dataclass(frozen=True)
class ExactProgram:
    D: Problem  #: Only its rows and bounds are read.
    f: ExactCurve
    g: ExactCurve | None

    @classmethod
    def of(
        cls, D: Problem, f: Callable[[Floats], float], g: Callable[[Floats], float] | None
    ) -> ExactProgram:
        def curve(function: Callable[[Floats], float], convex: bool) -> ExactCurve:
            if isinstance(function, Function):
                return ExactCurve(function, convex=convex)
            return SampledCurve(Curve(function, D.floats.lower))

        return cls(D, curve(f, False), None if g is None else curve(g, True))


@dataclass
class ExactProgress:
    """As `common.program.Progress`, with no gap: a large constant in f would hide the optimum in one."""

    x: Vector | None = None
    value: Value = math.inf
    bound: Value = -math.inf
    unbounded: bool = False
    doubt: str = ""
    work: Counter[str] = field(default_factory=lambda: Counter(nodes=0))

    @property
    def cutoff(self) -> Value:
        return self.value

    def offer(self, x: Vector, value: Value) -> None:
        if value < self.value:
            self.x, self.value = x, value


#: Searches from the corner at D's bounds or from a vertex, and records what it finds.
ExactSearch = Callable[[ExactProgram, ExactCorner, ExactCorner, Budget, ExactProgress], None]


def run_exactly(search: ExactSearch, program: ExactProgram, budget: Budget, cause: str) -> Solution:
    """Run a search within the budget. The message ends with the `cause` for leaving doubles."""
    progress, note = ExactProgress(), f" (in rational arithmetic, as {cause})"
    try:
        corner = ExactCorner.of_bounds(program.D, budget)
        vertex = corner.vertex(budget, progress.work)
        if vertex is None:
            return Solution(Status.INFEASIBLE, message="D is empty" + note, work=progress.work)
        with np.errstate(all="ignore"):
            search(program, corner, vertex, budget, progress)
    except LimitReached as limit:
        return _solution(progress, Status.LIMIT, str(limit) + note)
    except Undecided as trouble:
        progress.bound, progress.doubt = -math.inf, str(trouble)
    if progress.unbounded:
        message = "f falls without bound along a feasible ray"
        return Solution(Status.UNBOUNDED, message=message + note, work=progress.work)
    if progress.bound < progress.cutoff:
        return _solution(progress, Status.LIMIT if progress.x is None else Status.FEASIBLE, progress.doubt)
    if progress.x is None:
        return _solution(progress, Status.INFEASIBLE, "the hole covers D" + note)
    return _solution(progress, Status.OPTIMAL, "the search is complete" + note)


def _solution(progress: ExactProgress, status: Status, message: str) -> Solution:
    bound = math.nextafter(double(min(progress.bound, progress.value)), -math.inf)
    x, objective = None, None
    if progress.x is not None:
        x, objective = doubles(progress.x), double(progress.value)
        if not np.isfinite([*x, objective]).all():
            return Solution(
                Status.LIMIT, message="the best point is past the range of doubles", work=progress.work
            )
    return Solution(
        status,
        x=x,
        objective=objective,
        lower_bound=bound if abs(bound) < sys.float_info.max else None,
        message=message,
        work=progress.work,
    )
