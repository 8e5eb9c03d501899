"""Tuy's partition made practical, with its loop compiled. docs/tuy.md lists the departures."""

import functools

from rcbench.model.kinds import Linear, Quadratic
from rcbench.model.problem import Problem
from rcbench.model.solution import Solution
from rcbench.model.solver import Limits, Solver

__all__ = ["SOLVER"]


def _solve(problem: Problem, limits: Limits) -> Solution:
    from rcbench_solvers.tuy_lp.search import solve
    from rcbench_solvers.tuy_lp.state import Rules

    return solve(problem, limits, Rules())


@functools.cache
def _prepare() -> None:
    import psutil  # noqa: F401

    from rcbench_solvers.common.corner import load_kernels

    load_kernels()
    _solve(Problem(f=Linear([1, 2]), g=Quadratic([[2, 0], [0, 2]], k=-2), bounds=(0, 3)), Limits())


SOLVER = Solver(
    solve=_solve,
    version="1",
    description="Tuy's partition with LP bounds and range reduction, compiled",
    f_kinds=("linear", "quadratic", "min_affine", "power"),
    g_kinds=("linear", "quadratic", "max_affine", "norm", "power"),
    prepare=_prepare,
)
