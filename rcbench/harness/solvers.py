"""Finding solvers, through their entry points or in a file, and calling one in this process."""

import dataclasses
import functools
import sys
from collections.abc import Mapping
from importlib.metadata import entry_points

from rcbench.harness.naming import split_word
from rcbench.harness.script import read_script
from rcbench.judge import find_tier
from rcbench.model.box import with_finite_bounds
from rcbench.model.errors import InputError, RcbenchError, with_origin
from rcbench.model.problem import Problem, Sense
from rcbench.model.solution import Solution, Status
from rcbench.model.solver import Limits, OptionValue, Solver, Unsupported

GROUP = "rcbench.solvers"
#: What code raises when it meets a kind that it has no branch for.
_UNKNOWN_KIND = (
    KeyError,
    AttributeError,
    TypeError,
    ValueError,
    AssertionError,
    NameError,
    NotImplementedError,
)


def solver_names() -> list[str]:
    return sorted(entry_points(group=GROUP).names)


def find_solver(word: str) -> Solver:
    """An installed solver, in any letter case, or `file.py:NAME`, with the options that the word sets."""
    head, options = split_word(word)
    if head.lower().endswith(".toml"):
        raise InputError(f"{head}: an external program cannot run in this process; use `rcbench run`")
    script = read_script(head)
    solver = _load(head, tuple(sys.path)) if script is None else script.solver()
    try:
        return solver.with_options(options)
    except InputError as error:
        raise InputError(f"{head}: {error}") from None


# Reading every installed package's metadata takes longer than solving a small problem.
@functools.lru_cache(maxsize=64)
def _load(name: str, search_path: tuple[str, ...]) -> Solver:
    points = {point.name.lower(): point for point in entry_points(group=GROUP)}
    if name.lower() not in points:
        installed = ", ".join(solver_names())
        raise InputError(f"unknown solver {name!r}; name your own as file.py:NAME, or one of {installed}")
    try:
        solver = points[name.lower()].load()
    except Exception as error:
        raise RcbenchError(f"the solver {name!r} failed to load: {error!r}") from error
    if not isinstance(solver, Solver):
        raise RcbenchError(f"the entry point {name!r} must name an rcbench.Solver")
    return solver


def offered(solver: Solver, problem: Problem) -> Problem:
    """The problem with the bounds that the solver needs. They are worked out once."""
    return (with_finite_bounds(problem) or problem) if solver.needs_finite_bounds else problem


def call(solver: Solver, problem: Problem, limits: Limits) -> Solution:
    """Hand a prepared solver the minimisation, and return its answer in the problem's own sense."""
    if refusal := solver.refusal(problem):
        return Solution(Status.UNSUPPORTED, message=refusal)
    try:
        solution = solver.solve(offered(solver, problem).minimisation(), limits, **solver.options)
    except Unsupported as error:
        return Solution(Status.UNSUPPORTED, message=str(error))
    except _UNKNOWN_KIND as error:
        if isinstance(error, RcbenchError) or (kind := solver.new_kind(problem)) is None:
            raise
        cause = (
            f"the solver does not list the kind {kind} in f_kinds or g_kinds, and raised {with_origin(error)}"
        )
        return Solution(Status.UNSUPPORTED, message=cause)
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
    tier: str = "default",
    options: Mapping[str, OptionValue] | None = None,
) -> Solution:
    """Run a solver in this process.

    Parameters
    ----------
    solver : str or Solver
        A name that `rcbench solvers` lists, `file.py:NAME`, or your own.
    time_limit, node_limit, memory_limit : optional
        Seconds, nodes and megabytes. At a limit the status is `limit`, with the best point and bound so far.
    tier : {"strict", "default", "loose"}
        The solver is told the gap that this tier of the judge asks for.
    options : mapping, optional
        The solver's own options.

    Raises
    ------
    Unsupported
        Where the solver does not take the problem.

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
    limits = Limits(time=time_limit, nodes=node_limit, memory=memory_limit, gap=find_tier(tier).objective)
    chosen = (find_solver(solver) if isinstance(solver, str) else solver).with_options(options or {})
    if refusal := chosen.refusal(problem):
        raise Unsupported(f"{problem.name}: {refusal} by this solver")
    if chosen.prepare is not None:
        chosen.prepare()
    if (solution := call(chosen, problem, limits)).status == Status.UNSUPPORTED:
        raise Unsupported(f"{problem.name}: the solver declined it: {solution.message or 'no reason given'}")
    return solution
