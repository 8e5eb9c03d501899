"""Ipopt through casadi, from many starts. Its own options are taken as options."""

import functools

from rcbench.model.kinds import Linear, Quadratic
from rcbench.model.problem import Problem
from rcbench.model.solution import Solution
from rcbench.model.solver import Limits, OptionValue, Solver
from rcbench_solvers import optional
from rcbench_solvers.kinds import EVERY_KIND


def _solve(problem: Problem, limits: Limits, **options: OptionValue) -> Solution:
    from rcbench_solvers.ipopt.descent import Descent
    from rcbench_solvers.local.multistart import Multistart

    return Multistart(problem, limits).run(Descent(problem, options))


@functools.cache
def _prepare() -> None:
    optional.require("ipopt", "casadi")
    # The first solve in a process also loads Ipopt's libraries.
    _solve(Problem(f=Linear([1, 2]), g=Quadratic([[2, 0], [0, 2]], k=-2), bounds=(0, 3)), Limits(nodes=1))


SOLVER = Solver(
    solve=_solve,
    version=optional.version("1", "casadi"),
    description="Multistart Ipopt; needs the extra [ipopt]",
    f_kinds=EVERY_KIND,
    g_kinds=EVERY_KIND,
    is_global=False,
    prepare=_prepare,
    any_option=True,
)
