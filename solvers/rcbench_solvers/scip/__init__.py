"""SCIP through pyscipopt, at its default settings."""

import functools
from importlib import metadata

from rcbench.model.errors import InputError
from rcbench.model.kinds import Linear, Quadratic
from rcbench.model.problem import Problem
from rcbench.model.solution import Solution
from rcbench.model.solver import Limits, Solver


def _solve(problem: Problem, limits: Limits) -> Solution:
    from rcbench_solvers.scip.run import solve

    return solve(problem, limits)


@functools.cache
def _prepare() -> None:
    try:
        import pyscipopt  # noqa: F401
    except ImportError:
        raise InputError(
            "the solver scip needs pyscipopt; in rcbench's folder, run pip install '.[scip]'"
        ) from None
    # The first solve in a process also loads and starts SCIP's libraries.
    _solve(Problem(f=Linear([1, 2]), g=Quadratic([[2, 0], [0, 2]], k=-2), bounds=(0, 3)), Limits())


def _version() -> str:
    try:
        return f"1+pyscipopt.{metadata.version('pyscipopt')}"
    except metadata.PackageNotFoundError:
        return "1"


SOLVER = Solver(
    solve=_solve,
    version=_version(),
    description="SCIP's spatial branch and bound; needs the extra [scip]",
    f_kinds=("linear", "quadratic", "min_affine", "power"),
    g_kinds=("linear", "quadratic", "max_affine", "norm", "power"),
    prepare=_prepare,
)
