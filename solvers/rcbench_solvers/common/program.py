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
from rcbench_solvers.common.corner import Corner, NumericalTrouble, Rows
from rcbench_solvers.common.curve import Curve
from rcbench_solvers.common.tolerances import FEASIBLE, GAP, HOLE, HOLE_STRICT

NEITHER = "neither condition A nor B holds, and f falls along a direction of D that the method cannot settle"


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


def run(search: Search, program: Program, budget: Budget, *, centre: bool = True) -> Solution:
    """Run a search within the budget, and claim no more than it has shown."""
    progress, origin = Progress(work=Counter(nodes=0)), np.zeros(len(program.D.lower))
    status, message = None, ""
    try:
        with budget.ringing(), np.errstate(all="ignore"):
            vertex = Corner.of_bounds(program.rows, budget).vertex(budget, progress.work)
            if vertex is not None and centre and _is_far(program, vertex.point):
                origin = np.round(vertex.point)
                program = program.shifted(origin)
                vertex = Corner.of_bounds(program.rows, budget).vertex(budget, progress.work)
            if vertex is None:
                return Solution(Status.INFEASIBLE, message="D is empty", work=progress.work)
            search(program, vertex, HOLE, budget, progress)
            if progress.x is not None and not progress.unbounded and _in_hole(program, progress.x):
                progress = Progress(work=progress.work)
                search(program, vertex, HOLE_STRICT, budget, progress)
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


def _in_hole(program: Program, x: Floats) -> bool:
    """Whether x is in the hole, even after it is put back on the rows that it has drifted from."""
    if program.g is None or program.g.rounded(x, HOLE_STRICT) >= 0:
        return False
    H, y = program.rows.H, np.append(x, 1.0)
    tight = H[np.abs(H @ y) <= FEASIBLE * (np.abs(H) @ np.abs(y) + np.abs(x).max())]
    x = x - np.linalg.lstsq(tight[:, :-1], tight @ y)[0]
    return program.g.rounded(x, HOLE_STRICT) < 0


def _conclusion(program: Program, progress: Progress, status: Status | None, message: str) -> Solution:
    work, x = progress.work, progress.x
    if progress.unbounded:
        return Solution(Status.UNBOUNDED, message="f falls without bound along a feasible ray", work=work)
    if x is not None:
        x = np.clip(x, program.D.lower, program.D.upper)
        H, y = program.rows.H, np.append(x, 1.0)
        if (H @ y < -100 * FEASIBLE * (np.abs(H) @ np.abs(y) + np.abs(x).max() + 1)).any():
            return Solution(
                status or Status.ERROR, message="rounding has carried the search out of D", work=work
            )
    if status is None and progress.bound < progress.cutoff:
        status, message = Status.ERROR if x is None else Status.FEASIBLE, progress.doubt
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
