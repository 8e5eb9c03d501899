"""scipy's SLSQP from many starts, with exact gradients."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from rcbench.model.problem import Problem
from rcbench.model.rational import Floats
from rcbench.model.solution import Solution
from rcbench.model.solver import Limits, Solver

if TYPE_CHECKING:
    from rcbench_solvers.common.multistart import Multistart

#: Past this many variables one step, which cannot be interrupted, could overrun a time limit.
_LARGE = 100


def _constraints(search: Multistart, x: Floats) -> list[dict[str, Any]]:
    from scipy.linalg import qr

    constraints, g = [], search.problem.g
    if len(search.b_ub):
        A, b = search.A_ub, search.b_ub
        constraints.append({"type": "ineq", "fun": lambda x: b - A @ x, "jac": lambda x: -A})
    if len(search.b_eq):
        # SLSQP fails on dependent equalities.
        order = qr(search.A_eq.T, mode="r", pivoting=True)[1][: np.linalg.matrix_rank(search.A_eq)]
        E, e = search.A_eq[order], search.b_eq[order]
        constraints.append({"type": "eq", "fun": lambda x: E @ x - e, "jac": lambda x: E})
    if g is not None:
        size = _slope(g.gradient(x))
        constraints.append(
            {"type": "ineq", "fun": lambda x: g(x) / size, "jac": lambda x: g.gradient(x) / size}
        )
    return constraints


def _slope(gradient: Floats) -> float:
    """A typical entry. The median passes over a power's steep slopes at zero."""
    return float(np.median(np.abs(gradient[gradient != 0]))) if gradient.any() else 1.0


def _descend(search: Multistart, start: Floats, reach: float) -> None:
    from scipy.optimize import Bounds, minimize

    from rcbench_solvers.common.forked import forked

    # SLSQP seldom leaves a vertex of a concave problem, so it starts part of the way to another one.
    other = search.lp(np.random.default_rng(search.work["nodes"]).standard_normal(len(start)), start, reach)
    x = start if other is None else (2 * start + other) / 3
    f = search.problem.f
    size = _slope(f.gradient(x))

    def stop_at_deadline(_: Floats) -> None:
        if not search.budget.seconds:
            raise StopIteration

    def local_minimum() -> tuple[Floats, int]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            result = minimize(
                lambda x: f(x) / size,
                x,
                jac=lambda x: f.gradient(x) / size,
                method="SLSQP",
                bounds=Bounds(search.lower, search.upper),
                constraints=_constraints(search, x),
                callback=stop_at_deadline,
                options={"maxiter": 200, "ftol": 1e-10},
            )
        return result.x, result.get("nit", 0)

    end, iterations = forked(local_minimum, search.budget) if len(x) > _LARGE else local_minimum()
    search.work["iterations"] += iterations
    search.offer(end)
    search.budget.check()


def _solve(problem: Problem, limits: Limits) -> Solution:
    from rcbench_solvers.common.multistart import Multistart

    return Multistart(problem, limits).run(_descend)


def _prepare() -> None:
    import rcbench_solvers.common.forked
    import rcbench_solvers.common.multistart  # noqa: F401


SOLVER = Solver(
    solve=_solve, version="1", description="Multistart scipy SLSQP", is_global=False, prepare=_prepare
)
