"""Tuy's algorithm as the paper states it. docs/tuy.md sets the two side by side.

The modules that do the work load on first use, so that listing the solvers stays quick.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from rcbench.model.errors import InputError
from rcbench.model.kinds import Function, Linear
from rcbench.model.problem import Problem
from rcbench.model.rational import Floats
from rcbench.model.solution import Solution
from rcbench.model.solver import Limits, Solver
from rcbench_solvers.kinds import EVERY_KIND
from rcbench_solvers.tuy.trace import Trace

if TYPE_CHECKING:
    from rcbench_solvers.tuy.pieces import GeneralizedSimplex

__all__ = ["SOLVER", "Trace", "elementary_pieces", "is_extreme", "minimise", "partition", "solve"]


def solve(
    problem: Problem, limits: Limits | None = None, *, start: str | None = None, trace: Trace | None = None
) -> Solution:
    """Solve a minimisation by the algorithm of Section 4.

    Parameters
    ----------
    start : {"vertex", "unit"}, optional
        U0: a vertex of D with its edges, or the unit vectors.
    trace : Trace, optional
        Receives the tree.
    """
    from rcbench_solvers.tuy.search import run_search

    if problem.sense != "min":
        raise InputError(f"{problem.name}: this is a maximisation; pass problem.minimisation()")
    return run_search(problem, problem.f, problem.g, limits or Limits(), start, trace)


def minimise(
    f: Callable[[Floats], float],
    g: Callable[[Floats], float] | None = None,
    *,
    n: int,
    limits: Limits | None = None,
    start: str | None = None,
    trace: Trace | None = None,
    **D: Any,
) -> Solution:
    """Like `solve`, for a concave f and a convex g of n variables that are plain callables.

    D is given by `A_ub`, `b_ub`, `A_eq`, `b_eq` and `bounds`, as for a Problem. f and g are called only at
    or above the lower bounds, and their curvature is taken on trust. On an unbounded D the limit (14) is
    estimated from far values, unless the callable has an attribute `recession` that gives it.

    Examples
    --------
    >>> minimise(lambda x: x[0] + 2 * x[1], lambda x: x @ x - 4, n=2, bounds=(0, 3)).objective
    2.0
    """
    from rcbench_solvers.tuy.search import run_search

    if unknown := set(D) - {"A_ub", "b_ub", "A_eq", "b_eq", "bounds"}:
        raise InputError(f"unknown argument {min(unknown)!r}; D takes A_ub, b_ub, A_eq, b_eq and bounds")
    if not isinstance(n, int | np.integer) or n < 1:
        raise InputError(f"n must be a positive whole number, not {n!r}")
    for letter, function in (("f", f), ("g", g)):
        if not callable(function) and (letter == "f" or function is not None):
            raise InputError(f"{letter} must be callable")
        if isinstance(function, Function) and function.n != n:
            raise InputError(f"{letter} has {function.n} variables but n is {n}")
    return run_search(Problem(f=Linear([0] * n), **D), f, g, limits or Limits(), start, trace)


def partition(problem: Problem, *, start: str | None = None) -> list[GeneralizedSimplex]:
    """Section 2: generalized simplices that partition D, each a pair of arrays (points, directions)."""
    from rcbench_solvers.tuy import pieces

    return pieces.partition(problem, with_hole=False, start=start)


def elementary_pieces(problem: Problem, *, start: str | None = None) -> list[GeneralizedSimplex]:
    """Section 3: generalized simplices in D that cover the feasible set, and whose points are feasible."""
    from rcbench_solvers.tuy import pieces

    return pieces.partition(problem, with_hole=True, start=start)


def is_extreme(problem: Problem, vector: Any, *, direction: bool = False) -> bool:
    """Remark 1: whether a point is a vertex of D, or a direction is one of its extreme directions."""
    from rcbench_solvers.tuy import pieces

    x = np.asarray(vector, dtype=float)
    if x.shape != (problem.n,):
        raise InputError(f"the vector must have {problem.n} entries")
    return pieces.is_extreme(problem, x, float(not direction))


def _prepare() -> None:
    import rcbench_solvers.tuy.search  # noqa: F401
    from rcbench_solvers.common.compiled import announcing
    from rcbench_solvers.common.corner import load_kernels

    with announcing("tuy", "a few seconds"):
        load_kernels()


SOLVER = Solver(
    solve=solve,
    version="2",
    description="Tuy's algorithm as published",
    f_kinds=EVERY_KIND,
    g_kinds=EVERY_KIND,
    prepare=_prepare,
)
