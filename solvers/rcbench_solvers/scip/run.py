"""Running SCIP, and reading its answer."""

from collections import Counter
from typing import Any

import numpy as np
from scipy.optimize import linprog

from rcbench.model.problem import FloatRegion, Problem
from rcbench.model.rational import Floats
from rcbench.model.solution import Solution, Status
from rcbench.model.solver import Limits
from rcbench_solvers.common.budget import Budget, LimitReached
from rcbench_solvers.scip.model import Formulation

_STATUSES = {
    "optimal": Status.OPTIMAL,
    "gaplimit": Status.OPTIMAL,
    "infeasible": Status.INFEASIBLE,
    "unbounded": Status.UNBOUNDED,
}
#: The check of a claim on an unbounded D looks this many times further out than SCIP's point, for at most
#: that many nodes.
_FAR, _FAR_NODES = 1e3, 20


class _Failure(Exception):
    """SCIP gave up."""


def solve(problem: Problem, limits: Limits) -> Solution:
    budget, work, D = Budget(limits), Counter(nodes=0), problem.floats
    try:
        formulation = Formulation(problem, D.lower, D.upper, budget)
        model = formulation.model
        if limits.memory is not None:
            model.setParam("limits/memory", min(limits.memory, 2.0**40))
        word = _optimise(model, budget, work)
        x, bound = _point(formulation), model.getDualbound()
        if word == "inforunbd":
            word, x, bound = _infeasible_or_unbounded(model, budget, work), None, -np.inf
    except LimitReached as limit:
        return Solution(Status.LIMIT, message=str(limit), work=work)
    except _Failure as failure:
        return Solution(Status.ERROR, message=str(failure), work=work)
    status, message = _STATUSES.get(word, Status.LIMIT), f"SCIP's status is {word}"
    if status in (Status.INFEASIBLE, Status.UNBOUNDED):
        return Solution(status, message=message, work=work)
    if (
        status == Status.OPTIMAL
        and x is not None
        and (far := _better_far_point(problem, x, budget, work)) is not None
    ):
        status, x, bound = Status.FEASIBLE, far, -np.inf
        message = "SCIP said optimal, but within wide bounds it finds a better point; (P) may be unbounded"
    return Solution(
        status,
        x=x,
        objective=None if x is None else problem.f(x),
        lower_bound=bound if abs(bound) < model.infinity() else None,
        message=message,
        work=work,
    )


def _optimise(model: Any, budget: Budget, work: Counter[str], nodes: float = np.inf) -> str:
    budget.check()
    model.setParam("limits/time", min(budget.seconds, model.infinity()))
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


def _point(formulation: Formulation) -> Floats | None:
    if not formulation.model.getNSols():
        return None
    best: Any = formulation.model.getBestSol()
    return np.array([best[x] for x in formulation.x])


def _infeasible_or_unbounded(model: Any, budget: Budget, work: Counter[str]) -> str:
    model.freeTransform()
    model.setObjective(0.0)
    word = _optimise(model, budget, work)
    return "unbounded" if word == "optimal" else word


def _better_far_point(problem: Problem, x: Floats, budget: Budget, work: Counter[str]) -> Floats | None:
    """A point that refutes `optimal`, which SCIP has said of unbounded problems with nonconvex terms."""
    D, value = problem.floats, problem.f(x)
    curved = any(h is not None and h.kind in ("quadratic", "norm", "power") for h in (problem.f, problem.g))
    if not curved or _is_bounded(D):
        return None
    reach = _FAR * (1 + np.abs(x).max())
    target = value - 1e-2 * max(1.0, abs(value))
    try:
        formulation = Formulation(
            problem, np.maximum(D.lower, x - reach), np.minimum(D.upper, x + reach), budget
        )
        formulation.model.setObjlimit(target)
        formulation.model.setParam("limits/solutions", 1)
        _optimise(formulation.model, budget, work, _FAR_NODES)
    except (LimitReached, _Failure):
        return None
    far = _point(formulation)
    return far if far is not None and problem.f(far) < target else None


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
