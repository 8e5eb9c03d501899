"""Branch and bound over boxes in the nonlinear forms. docs/tuy.md says which part is Tuy's."""

import functools

from rcbench.model.kinds import Linear, Quadratic
from rcbench.model.problem import Problem
from rcbench.model.solution import Solution
from rcbench.model.solver import Limits, Solver
from rcbench_solvers.kinds import EVERY_KIND

__all__ = ["SOLVER"]


def _solve(problem: Problem, limits: Limits, **rules: bool) -> Solution:
    from rcbench_solvers.tuy_lp.search import Rules
    from rcbench_solvers.tuy_lp.solver import solve

    return solve(problem, limits, Rules(**rules))


@functools.cache
def _prepare() -> None:
    import psutil  # noqa: F401

    from rcbench_solvers.common.compiled import announcing

    with announcing("tuy-lp", "up to half a minute"):
        _solve(Problem(f=Linear([1, 2]), g=Quadratic([[2, 1], [1, 2]], k=-2), bounds=(0, 3)), Limits())


SOLVER = Solver(
    solve=_solve,
    version="2",
    description="branch and bound over the nonlinear forms, with LP bounds, compiled",
    f_kinds=EVERY_KIND,
    g_kinds=EVERY_KIND,
    prepare=_prepare,
    options={"operations": True, "range_lps": True, "local_search": True},
)
