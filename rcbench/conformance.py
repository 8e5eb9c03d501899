"""A test of any solver against the interface: call `assert_conforms` from your own test suite.

A solver need not solve everything. It must say nothing false, raise nothing, and stop at its limits.
"""

import functools
import os
import re
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from rcbench.formats.files import save
from rcbench.formats.own.instance import sha256
from rcbench.harness.solvers import call, find_solver
from rcbench.judge import Verdict, find_tier, judge
from rcbench.model.errors import with_origin
from rcbench.model.kinds import KINDS, Function, Linear, MaxAffine, MinAffine, Norm, Power, Quadratic, Terms
from rcbench.model.problem import Problem
from rcbench.model.solution import Solution, Status
from rcbench.model.solver import Limits, Solver
from rcbench.model.truth import Truth
from rcbench.truth.certify import certify

__all__ = ["Check", "assert_conforms", "check"]

#: A solver may return this many seconds late, which allows for a busy machine.
_GRACE = 5.0


@dataclass(frozen=True)
class Check:
    """One requirement, and how the solver fared. `file` is where a failed check's problem was saved."""

    name: str
    passed: bool
    detail: str
    file: str | None = None


def check(
    solver: str | Solver, *, time_limit: float = 2.0, out: str | os.PathLike[str] | None = None
) -> list[Check]:
    """Run a solver in this process on small problems of every kind that it declares, and at its limits.

    Each problem that it fails is saved with its truth in the folder `out`, where one is given.
    """
    chosen = find_solver(solver) if isinstance(solver, str) else solver
    if chosen.prepare is not None:
        chosen.prepare()
    trials = [(problem.name, problem, truth, Limits(time=time_limit)) for problem, truth in _cases()]
    if crowded := next((case for case in _crowded_cases() if not chosen.refusal(case[0])), None):
        trials.append(("time limit", *crowded, Limits(time=0.02)))
        trials.append(("node limit", *crowded, Limits(time=time_limit, nodes=2)))
    checks, points, gap = [_declaration(chosen)], 0, find_tier("default").objective
    for name, problem, truth, limits in trials:
        if not chosen.refusal(problem) and chosen.new_kind(problem) is None:
            solution, result = _trial(name, chosen, problem, truth, replace(limits, gap=gap))
            if not result.passed and out is not None:
                result = replace(result, file=_saved(problem, truth, Path(out)))
            checks.append(result)
            points += result.passed and solution is not None and solution.x is not None
    return [*checks, Check("finds points", points > 0, f"gave a feasible point in {points} checks")]


def assert_conforms(solver: str | Solver, *, time_limit: float = 2.0) -> None:
    """Raise AssertionError, with every failed check in its message."""
    if failed := [item for item in check(solver, time_limit=time_limit) if not item.passed]:
        raise AssertionError("\n".join(f"{item.name}: {item.detail}" for item in failed))


def _saved(problem: Problem, truth: Truth, folder: Path) -> str:
    path = folder / f"{re.sub('[^A-Za-z_]+', '-', problem.name)}-{sha256(problem)[:6]}.json"
    save(problem, path, truth=truth)
    return str(path)


def _declaration(solver: Solver) -> Check:
    if not isinstance(solver.version, str) or not solver.version:
        return Check("declaration", False, "version must be text, and not empty")
    for field, kinds in (("f_kinds", solver.f_kinds), ("g_kinds", solver.g_kinds)):
        if isinstance(kinds, str) or set(kinds or ()) - set(KINDS):
            return Check("declaration", False, f"{field} must be a collection of these: {', '.join(KINDS)}")
    return Check("declaration", True, f"version {solver.version}")


class _Overdue(BaseException):
    """Not an Exception, so that a solver's own handlers let it through."""


@contextmanager
def _stopped_after(seconds: float) -> Iterator[None]:
    """Interrupt Python code that ignores its time limit, where signals allow it."""
    if not hasattr(signal, "setitimer") or threading.current_thread() is not threading.main_thread():
        yield
        return

    def interrupt(*_: object) -> None:
        raise _Overdue

    handler = signal.signal(signal.SIGALRM, interrupt)
    timer = signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, *timer)
        signal.signal(signal.SIGALRM, handler)


def _trial(
    name: str, solver: Solver, problem: Problem, truth: Truth, limits: Limits
) -> tuple[Solution | None, Check]:
    assert limits.time is not None
    allowed, start = limits.time + _GRACE, time.monotonic()
    try:
        with _stopped_after(allowed):
            solution = call(solver, problem, limits)
        if time.monotonic() - start > allowed:
            raise _Overdue
    except _Overdue:
        return None, Check(name, False, f"still running {_GRACE:g} s after a time limit of {limits.time:g} s")
    except Exception as error:
        return None, Check(name, False, f"raised {with_origin(error)}")
    judgement = judge(problem, solution, truth=truth)
    passed, detail = judgement.verdict not in (Verdict.WRONG, Verdict.ERROR), judgement.reason
    if solution.status == Status.OPTIMAL and not solver.is_global:
        passed, detail = False, "it is declared local, so it must say feasible and not optimal"
    elif solution.status in (Status.OPTIMAL, Status.FEASIBLE) and solution.x is None:
        passed, detail = False, f"the status is {solution.status}, but there is no point"
    elif limits.nodes is not None and solution.work.get("nodes", 0) > limits.nodes:
        passed, detail = False, f"it reports {solution.work['nodes']} nodes with a limit of {limits.nodes}"
    return solution, Check(name, passed, detail)


@functools.cache
def _cases() -> list[tuple[Problem, Truth]]:
    disc, slope = Quadratic([[2, 0], [0, 2]], k=-9), Linear([1, 2], 5)
    objectives = [
        slope,
        Quadratic([[-2, 1], [1, -2]], [5, 6], 1),
        MinAffine([[1, 3], [4, 1]], [0, -1]),
        Power([3, 4], ["1/2", "2/3"]),
        Terms([[1, 2], [3, -1]], [1, 0], [4, "-1/4"], ["log", "power"], [1, 2], c=[1, 0]),
    ]
    holes = [
        Linear([1, 1], -3),
        disc,
        MaxAffine([[1, 0], [0, 1], [1, 1]], [-3, -3, -5]),
        Norm([[1, 0], [1, 2]], [0, -1], ["1/4", 0], -4),
        Power([1, 2], [3, "3/2"], k=-8),
        Terms([[1, -1], ["1/2", "1/2"]], None, [1, 2], ["abs", "exp"], [1, 1], k=-9),
    ]
    polygon = {"A_ub": [[1, 1], [-1, 2]], "b_ub": [6, 6], "bounds": (0, 4)}
    problems = [
        Problem(name=f"f {f.kind}, g {g.kind if g else 'none'}", f=f, g=g, **polygon)  # type: ignore[arg-type]
        for f in objectives
        for g in (*holes, None)
    ]
    problems += [
        Problem(name="equality", f=slope, g=disc, A_eq=[[1, -1], [2, -2]], b_eq=[1, 2], bounds=(0, 4)),
        Problem(
            name="free variables",
            f=slope,
            g=Quadratic([[2, 0], [0, 2]], [0, 8], 12),
            A_ub=[[1, 1], [1, -1], [-1, 1], [-1, -1]],
            b_ub=[4, 4, 4, 4],
            bounds=(None, None),
        ),
        Problem(name="maximisation", f=Quadratic([[2, 0], [0, 4]]), g=disc, sense="max", bounds=(0, 4)),
        Problem(
            name="maximised norm", f=Norm([[1, 0], [1, 2]], [-3, -4]), g=disc, sense="max", bounds=(0, 4)
        ),
        Problem(name="one variable", f=Linear([1]), g=Quadratic([[2]], k=-4), bounds=[(-1, 3)]),
        Problem(name="empty D", f=slope, g=disc, A_ub=[[1, 1]], b_ub=[-1]),
        Problem(name="hole covers D", f=slope, g=disc, bounds=(0, 2)),
        Problem(name="condition A", f=Linear([-1, -1]), g=Norm([[1, 0], [0, 1]], c=[-2, -2], k=5)),
        Problem(name="condition B", f=slope, g=disc),
        Problem(name="unbounded", f=Linear([1, -1]), g=Linear([1, 1], -3)),
    ]
    return [(problem, certify(problem)) for problem in problems]


def _crowded_cases() -> Iterator[tuple[Problem, Truth]]:
    """Problems of each kind on a polytope with enough vertices to keep most solvers busy past a limit."""
    n = 8
    numbers = np.arange(3 * n * n).reshape(3 * n, n) ** 3 % 97 % 11 - 4
    A, B = numbers[: 2 * n], numbers[2 * n :]
    objectives: list[Function] = [
        Quadratic(-B.T @ B),
        Linear(-np.abs(B[0])),
        MinAffine(B),
        Power([3] * n, ["1/2"] * n, -np.abs(B[0])),
    ]
    for f in objectives:
        problem = Problem(name="crowded", f=f, A_ub=A, b_ub=A.sum(axis=1) + 20, bounds=(0, 4))
        yield problem, _truth(problem)


_truth = functools.cache(certify)
