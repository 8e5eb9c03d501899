"""SCIP through pyscipopt, at its default settings but for the parameters given as options."""

import functools
from importlib import metadata

from rcbench.model.errors import InputError
from rcbench.model.kinds import Linear, Quadratic
from rcbench.model.problem import Problem
from rcbench.model.solution import Solution
from rcbench.model.solver import Limits, OptionValue, Solver


def _solve(problem: Problem, limits: Limits, **options: OptionValue) -> Solution:
    from rcbench_solvers.scip.run import solve

    return solve(problem, limits, options)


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
        return f"2+pyscipopt.{metadata.version('pyscipopt')}"
    except metadata.PackageNotFoundError:
        return "2"


SOLVER = Solver(
    solve=_solve,
    version=_version(),
    description="SCIP's spatial branch and bound; needs the extra [scip]",
    f_kinds=("linear", "quadratic", "min_affine", "minus_norm", "power", "terms"),
    g_kinds=("linear", "quadratic", "max_affine", "norm", "power", "terms"),
    prepare=_prepare,
    any_option=True,
)
