"""MAiNGO through maingopy. Its own settings are taken as options."""

from rcbench.model.problem import Problem
from rcbench.model.solution import Solution
from rcbench.model.solver import Limits, OptionValue, Solver
from rcbench_solvers import optional
from rcbench_solvers.kinds import EVERY_KIND


def _solve(problem: Problem, limits: Limits, **options: OptionValue) -> Solution:
    from rcbench_solvers.maingo.run import solve

    return solve(problem, limits, options)


def _prepare() -> None:
    optional.require("maingo", "maingopy")
    import rcbench_solvers.maingo.run  # noqa: F401


SOLVER = Solver(
    solve=_solve,
    version=optional.version("1", "maingopy"),
    description="MAiNGO's branch and bound, on a bounded D; needs the extra [maingo]",
    f_kinds=EVERY_KIND,
    g_kinds=EVERY_KIND,
    prepare=_prepare,
    needs_finite_bounds=True,
    any_option=True,
)
