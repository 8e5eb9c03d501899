"""Finding solvers through their entry points, and calling one in this process."""

import dataclasses
import functools
import sys
from importlib.metadata import entry_points
from pathlib import Path

from rcbench.model.errors import InputError, RcbenchError
from rcbench.model.problem import Problem, Sense
from rcbench.model.solution import Solution
from rcbench.model.solver import Limits, Solver

GROUP = "rcbench.solvers"
_FILE_HINTS = {
    ".toml": "an external program works only with `rcbench run`",
    ".py": f"install a Python solver's package, with an entry point in the group {GROUP}",
}


def solver_names() -> list[str]:
    return sorted(entry_points(group=GROUP).names)


def find_solver(name: str) -> Solver:
    """The installed solver of this name, in any letter case."""
    return _load(name, tuple(sys.path))


# Reading every installed package's metadata takes longer than solving a small problem.
@functools.lru_cache(maxsize=64)
def _load(name: str, search_path: tuple[str, ...]) -> Solver:
    points = {point.name.lower(): point for point in entry_points(group=GROUP)}
    if name.lower() not in points:
        hint = _FILE_HINTS.get(Path(name).suffix.lower(), f"installed: {', '.join(solver_names())}")
        raise InputError(f"unknown solver {name!r}; {hint}")
    try:
        solver = points[name.lower()].load()
    except Exception as error:
        raise RcbenchError(f"the solver {name!r} failed to load: {error!r}") from error
    if not isinstance(solver, Solver):
        raise RcbenchError(f"the entry point {name!r} must name an rcbench.Solver")
    return solver


def call(solver: Solver, problem: Problem, limits: Limits) -> Solution:
    """Hand a prepared solver the minimisation, and return its answer in the problem's own sense."""
    solution = solver.solve(problem.minimisation(), limits)
    if not isinstance(solution, Solution):
        raise RcbenchError(f"the solver returned {type(solution).__name__}, not an rcbench.Solution")
    if problem.sense == Sense.MIN:
        return solution
    objective, bound = (None if v is None else -v for v in (solution.objective, solution.lower_bound))
    return dataclasses.replace(solution, objective=objective, lower_bound=bound)


def solve(
    problem: Problem,
    solver: str | Solver = "tuy-lp",
    *,
    time_limit: float | None = None,
    node_limit: int | None = None,
    memory_limit: float | None = None,
) -> Solution:
    """Run a solver in this process.

    Parameters
    ----------
    solver : str or Solver
        A name that `rcbench solvers` lists, or your own.
    time_limit, node_limit, memory_limit : optional
        Seconds, nodes and megabytes. At a limit the status is `limit`, with the best point and bound so far.

    Examples
    --------
    >>> from rcbench import Linear, Problem, Quadratic
    >>> problem = Problem(f=Linear([1, 2]), g=Quadratic([[2, 0], [0, 2]], k=-4), bounds=(0, 3))
    >>> solution = solve(problem, "tuy")
    >>> print(solution.status, solution.x)
    optimal (2.0, 0.0)
    """
    if not isinstance(problem, Problem):
        raise InputError(
            f"expected a Problem, not {type(problem).__name__}; rcbench.load reads one from a file"
        )
    if not isinstance(solver, str | Solver):
        raise InputError(f"the solver must be a name or an rcbench.Solver, not {type(solver).__name__}")
    limits = Limits(time=time_limit, nodes=node_limit, memory=memory_limit)
    chosen = find_solver(solver) if isinstance(solver, str) else solver
    if refusal := chosen.refusal(problem):
        raise InputError(f"{problem.name}: {refusal} by this solver")
    if chosen.prepare is not None:
        chosen.prepare()
    return call(chosen, problem, limits)
