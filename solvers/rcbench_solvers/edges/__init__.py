"""The crude method after Proposition 1, in floating point: the best feasible point on any edge of D."""

from rcbench.model.problem import Problem
from rcbench.model.solution import Solution
from rcbench.model.solver import Limits, Solver


def _solve(problem: Problem, limits: Limits) -> Solution:
    from rcbench_solvers.common.budget import Budget
    from rcbench_solvers.common.program import Program, run
    from rcbench_solvers.edges.walk import search

    budget = Budget(limits)
    return run(search, Program.of(problem.floats, problem.f, problem.g), budget, cuts=False)


def _prepare() -> None:
    import rcbench_solvers.edges.walk  # noqa: F401
    from rcbench_solvers.common.corner import load_kernels

    load_kernels()


SOLVER = Solver(solve=_solve, version="1", description="Every edge of D, by Proposition 1", prepare=_prepare)
