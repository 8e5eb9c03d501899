"""What the exhaustive solvers do before and after their search."""

from __future__ import annotations

import dataclasses
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rcbench.model.kinds import Function, Power
from rcbench.model.problem import FloatRegion
from rcbench.model.rational import Floats, from_float
from rcbench.model.solution import Solution, Status
from rcbench_solvers.common.budget import Budget, LimitReached
from rcbench_solvers.common.corner import Corner, NumericalTrouble
from rcbench_solvers.common.curve import Curve
from rcbench_solvers.common.rows import Rows
from rcbench_solvers.common.tangency import concavity_cut, in_hole
from rcbench_solvers.common.tolerances import FEASIBLE, GAP, HOLE, HOLE_STRICT

NEITHER = "neither condition A nor B holds, and f falls along a direction of D that the method cannot settle"
_SEARCHES = 5


@dataclass(frozen=True)
class Program:
    """A problem in floating point."""

    D: FloatRegion
    f: Curve
    g: Curve | None

    @classmethod
    def of(cls, D: FloatRegion, f: Callable[[Floats], float], g: Callable[[Floats], float] | None) -> Program:
        return cls(D, Curve(f, D.lower), None if g is None else Curve(g, D.lower))

    @cached_property
    def rows(self) -> Rows:
        return Rows.of(self.D)

    @property
    def confined(self) -> bool:
        return self.f.confined or (self.g is not None and self.g.confined)

    def vertex(self, budget: Budget, work: Counter[str]) -> Corner | None:
        """A vertex of D, or None where D is empty."""
        return Corner.of_bounds(self.rows, budget).vertex(budget, work)

    def with_row(self, a: Floats, b: float) -> Program:
        """The same f and g on the part of D where a.x <= b."""
        D = dataclasses.replace(self.D, A_ub=np.vstack([self.D.A_ub, a]), b_ub=np.append(self.D.b_ub, b))
        return Program(D, self.f, self.g)

    def shifted(self, origin: Floats) -> Program:
        """The same problem in x - origin. f and g are moved exactly, or their constants would cancel."""
        D, exact = self.D, tuple(map(from_float, origin))
        f, g = (
            curve.function.shifted(exact) if curve and isinstance(curve.function, Function) else None
            for curve in (self.f, self.g)
        )
        assert f is not None
        b_ub, b_eq = D.b_ub - D.A_ub @ origin, D.b_eq - D.A_eq @ origin
        return Program.of(FloatRegion(D.A_ub, b_ub, D.A_eq, b_eq, D.lower - origin, D.upper - origin), f, g)


@dataclass
class Progress:
    """What a search knows so far. It stays true if the search is cut short."""

    x: Floats | None = None
    value: float = math.inf
    #: The least bound of the parts of D that are not settled, or infinity where all are.
    bound: float = -math.inf
    unbounded: bool = False
    #: Why the search ended with parts of D unsettled.
    doubt: str = ""
    work: Counter[str] = field(default_factory=Counter)

    @property
    def cutoff(self) -> float:
        """The bound at which a node is deleted."""
        return self.value - GAP * abs(self.value) if self.x is not None else math.inf

    def offer(self, x: Floats, value: float) -> None:
        if value < self.value:
            self.x, self.value = x.copy(), value


#: Searches from a vertex of D, with a tolerance for g, and records what it finds.
Search = Callable[[Program, Corner, float, Budget, Progress], None]


def run(
    search: Search, program: Program, budget: Budget, *, centre: bool = True, cuts: bool = True
) -> Solution:
    """Run a search within the budget, and claim no more than it has shown.

    `centre` allows moving the origin to a far D, and `cuts` allows adding concavity cuts to D.
    """
    work, origin = Counter(nodes=0), np.zeros(len(program.D.lower))
    progress, status, message = Progress(work=work), None, ""
    try:
        with budget.ringing(), np.errstate(all="ignore"):
            vertex = program.vertex(budget, work)
            if vertex is None:
                return Solution(Status.INFEASIBLE, message="D is empty", work=work)
            if centre and _is_far(program, vertex.point):
                origin = np.round(vertex.point)
                program = program.shifted(origin)
                vertex = program.vertex(budget, work)
            # A doubt about the tolerance on g brings a new search.
            tolerance = HOLE
            for _ in range(_SEARCHES):
                progress = Progress(work=work, bound=math.inf if vertex is None else -math.inf)
                if vertex is not None:
                    search(program, vertex, tolerance, budget, progress)
                g = program.g
                if vertex is None or g is None or progress.x is None or progress.unbounded:
                    break
                if cuts and (cut := concavity_cut(g, vertex, progress.x, budget, work)):
                    program = program.with_row(*cut)
                    vertex = program.vertex(budget, work)
                elif tolerance == HOLE and in_hole(g, program.rows, progress.x):
                    tolerance = HOLE_STRICT
                else:
                    break
    except LimitReached as limit:
        status, message = Status.LIMIT, str(limit)
    except NumericalTrouble as trouble:
        progress.bound, progress.doubt = -math.inf, str(trouble)
    solution = _conclusion(program, progress, status, message)
    return solution if solution.x is None else dataclasses.replace(solution, x=origin + solution.x)


def _is_far(program: Program, x: Floats) -> bool:
    """Whether the problem lies so far from the origin that the terms of its functions cancel."""
    curves = [curve for curve in (program.f, program.g) if curve is not None]
    movable = all(isinstance(c.function, Function) and not isinstance(c.function, Power) for c in curves)
    return bool(movable and np.abs(x).max() > 1e3 and abs(curves[-1](0 * x)) > 100 * abs(curves[-1](x)))


def _conclusion(program: Program, progress: Progress, status: Status | None, message: str) -> Solution:
    work, x = progress.work, progress.x
    if progress.unbounded:
        return Solution(Status.UNBOUNDED, message="f falls without bound along a feasible ray", work=work)
    if x is not None:
        x = np.clip(x, program.D.lower, program.D.upper)
        y = np.append(x, 1.0)
        if (program.rows.H @ y < -100 * FEASIBLE * (program.rows.sizes(y) + 1e-3)).any():
            return Solution(Status.LIMIT, message="rounding has carried the search out of D", work=work)
    if status is None and progress.bound < progress.cutoff:
        status, message = Status.LIMIT if x is None else Status.FEASIBLE, progress.doubt
    elif status is None:
        status = Status.INFEASIBLE if x is None else Status.OPTIMAL
        message = "the hole covers D" if x is None else "the search is complete"
    bound = min(progress.bound, progress.cutoff)
    return Solution(
        status,
        x=x,
        objective=None if x is None else program.f(x),
        lower_bound=bound if math.isfinite(bound) else None,
        message=message,
        work=work,
    )
