"""scipy's SLSQP from many starts, with exact gradients."""

from __future__ import annotations

from rcbench.model.problem import Problem
from rcbench.model.solution import Solution
from rcbench.model.solver import Limits, Solver
from rcbench_solvers.kinds import EVERY_KIND


def _solve(problem: Problem, limits: Limits) -> Solution:
    from rcbench_solvers.local.multistart import Multistart
    from rcbench_solvers.local.sqp import descend

    return Multistart(problem, limits).run(descend)


def _prepare() -> None:
    import rcbench_solvers.local.sqp  # noqa: F401


SOLVER = Solver(
    solve=_solve,
    version="2",
    description="Multistart scipy SLSQP",
    f_kinds=EVERY_KIND,
    g_kinds=EVERY_KIND,
    is_global=False,
    prepare=_prepare,
)
