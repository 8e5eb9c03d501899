"""The crude method after Proposition 1: the best feasible point on any edge of D."""

from rcbench.model.problem import Problem
from rcbench.model.solution import Solution
from rcbench.model.solver import Limits, Solver
from rcbench_solvers.kinds import EVERY_KIND


def _solve(problem: Problem, limits: Limits) -> Solution:
    from rcbench_solvers.common.budget import Budget
    from rcbench_solvers.common.program import Program, run
    from rcbench_solvers.edges import exact, walk
    from rcbench_solvers.exact.program import ExactProgram, run_exactly
    from rcbench_solvers.exact.scaling import awkwardness

    budget = Budget(limits)
    if cause := awkwardness(problem.floats, problem.f, problem.g):
        return run_exactly(exact.search, ExactProgram.of(problem, problem.f, problem.g), budget, cause)
    return run(walk.search, Program.of(problem.floats, problem.f, problem.g), budget, cuts=False)


def _prepare() -> None:
    import rcbench_solvers.edges.exact
    import rcbench_solvers.exact.scaling  # noqa: F401
    from rcbench_solvers.common.compiled import announcing
    from rcbench_solvers.common.corner import load_kernels

    with announcing("edges", "a few seconds"):
        load_kernels()


SOLVER = Solver(
    solve=_solve,
    version="2",
    description="Every edge of D, by Proposition 1",
    f_kinds=EVERY_KIND,
    g_kinds=EVERY_KIND,
    prepare=_prepare,
)
