"""Running SCIP, and reading its answer."""

import math
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import linprog

from rcbench.model.problem import FloatRegion, Problem
from rcbench.model.rational import Floats
from rcbench.model.solution import Solution, Status
from rcbench.model.solver import Limits
from rcbench_solvers.common.budget import Budget, LimitReached
from rcbench_solvers.scip.model import INFINITY, Formulation, Options

_STATUSES = {
    "optimal": Status.OPTIMAL,
    "gaplimit": Status.OPTIMAL,
    "infeasible": Status.INFEASIBLE,
    "unbounded": Status.UNBOUNDED,
}
#: The check of a claim on an unbounded D looks this many times further out than SCIP's point, for at most
#: that many nodes.
_FAR, _FAR_NODES = 1e3, 20
#: SCIP's own numerics/hugeval.
_HUGE = 1e15
_DOUBT = "SCIP said optimal, but {}; the problem may be unbounded"


class _Failure(Exception):
    """SCIP gave up."""


@dataclass
class _Answer:
    word: str = "infeasible"  #: SCIP's status.
    x: Floats | None = None
    bound: float = -math.inf


def solve(problem: Problem, limits: Limits, options: Options) -> Solution:
    budget, work, D, answer = Budget(limits), Counter(nodes=0), problem.floats, _Answer()
    try:
        formulation = Formulation(problem, D.lower, D.upper, budget, options)
        if limits.memory is not None:
            formulation.model.setParam("limits/memory", min(limits.memory, 2.0**40))
        _minimise(formulation, answer, budget, work)
        status, message = _STATUSES.get(answer.word, Status.LIMIT), f"SCIP's status is {answer.word}"
    except LimitReached as limit:
        status, message = Status.LIMIT, str(limit)
    except _Failure as failure:
        return Solution(Status.ERROR, message=str(failure), work=work)
    if status in (Status.INFEASIBLE, Status.UNBOUNDED):
        return Solution(status, message=message, work=work)
    x, bound = answer.x, answer.bound
    if status == Status.OPTIMAL and x is not None and _may_be_unbounded(problem):
        if problem.f(x) < -_HUGE:
            status, bound, message = (
                Status.FEASIBLE,
                -math.inf,
                _DOUBT.format("its value is next to infinite"),
            )
        elif (far := _better_far_point(problem, x, budget, work, options)) is not None:
            status, x, bound = Status.FEASIBLE, far, -math.inf
            message = _DOUBT.format("within wide bounds it finds a better point")
    return Solution(
        status,
        x=x,
        objective=None if x is None else problem.f(x),
        lower_bound=bound if abs(bound) < (INFINITY if status == Status.OPTIMAL else _HUGE) else None,
        message=message,
        work=work,
    )


def _minimise(
    formulation: Formulation,
    answer: _Answer,
    budget: Budget,
    work: Counter[str],
    target: float = INFINITY,
    nodes: float = math.inf,
) -> None:
    """Take the objectives in turn, each with the best value so far as its limit."""
    model, bound = formulation.model, math.inf
    for number, objective in enumerate(formulation.objectives, 1):
        model.freeTransform()
        model.setObjective(objective)
        model.setObjlimit(target)
        word = _optimise(model, budget, work, nodes)
        if model.getNSols() and model.getSolObjVal(best := model.getBestSol()) < target:
            answer.x, target = _point(formulation, best), model.getSolObjVal(best)
        bound = min(bound, target, math.inf if word == "infeasible" else model.getDualbound())
        if word == "inforunbd":
            word = _infeasible_or_unbounded(model, budget, work)
        if number == len(formulation.objectives):
            answer.bound = bound
        if word != "infeasible":
            answer.word = word
        if word not in ("optimal", "gaplimit", "infeasible"):
            return


def _optimise(model: Any, budget: Budget, work: Counter[str], nodes: float = math.inf) -> str:
    budget.check(work["nodes"])
    model.setParam("limits/time", min(budget.seconds, model.getParam("limits/time")))
    if (nodes := min(nodes, budget.nodes - work["nodes"])) < 2**62:
        model.setParam("limits/totalnodes", int(nodes))
    try:
        model.optimize()
    except Exception as error:  # pyscipopt raises the bare class.
        raise _Failure(str(error)) from None
    work["nodes"] += model.getNTotalNodes()
    if model.getNTotalNodes():
        work["pivots"] += model.getNLPIterations()
    if model.getStatus() == "userinterrupt":
        raise KeyboardInterrupt
    return str(model.getStatus())


def _point(formulation: Formulation, solution: Any) -> Floats:
    return np.array([solution[x] for x in formulation.x])


def _infeasible_or_unbounded(model: Any, budget: Budget, work: Counter[str]) -> str:
    model.freeTransform()
    model.setObjective(0.0)
    model.setObjlimit(INFINITY)
    word = _optimise(model, budget, work)
    return "unbounded" if word == "optimal" else word


def _may_be_unbounded(problem: Problem) -> bool:
    """With unbounded variables in nonconvex terms, SCIP says `optimal` of some unbounded problems."""
    flat = ("linear", "min_affine", "max_affine")
    curved = any(h is not None and h.kind not in flat for h in (problem.f, problem.g))
    return curved and not _is_bounded(problem.floats)


def _better_far_point(
    problem: Problem, x: Floats, budget: Budget, work: Counter[str], options: Options
) -> Floats | None:
    D, value = problem.floats, problem.f(x)
    reach = _FAR * (1 + np.abs(x).max())
    target, far = value - 1e-2 * max(1.0, abs(value)), _Answer()
    with suppress(LimitReached, _Failure):
        lower, upper = np.maximum(D.lower, x - reach), np.minimum(D.upper, x + reach)
        _minimise(Formulation(problem, lower, upper, budget, options), far, budget, work, target, _FAR_NODES)
    return far.x if far.x is not None and problem.f(far.x) < target else None


def _is_bounded(D: FloatRegion) -> bool:
    """Whether D has no direction of recession. The usual cases need no LP, so they cost SCIP no time."""
    low, high, A = np.isfinite(D.lower), np.isfinite(D.upper), np.vstack([D.A_ub, D.A_eq, -D.A_eq])
    if low.all() and (high | (A[(A >= 0).all(axis=1)] > 0).any(axis=0)).all():
        return True
    unit = np.eye(len(low))
    A = np.vstack([A[A.any(axis=1)], -unit[low], unit[high]])
    A /= np.abs(A).max(axis=1, keepdims=True)
    if len(A) <= len(low) or np.linalg.matrix_rank(A) < len(low):
        return False
    # Rows of full rank bound D exactly when a positive combination of them is zero.
    return bool(linprog(np.zeros(len(A)), A_eq=A.T, b_eq=np.zeros(len(low)), bounds=(1, None)).status == 0)
