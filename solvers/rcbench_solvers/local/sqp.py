"""One descent by SLSQP: in x itself, or for many variables in the weights of a few vertices."""

import warnings
from typing import Any

import numpy as np
from scipy.linalg import qr
from scipy.optimize import Bounds, minimize

from rcbench.model.rational import Floats
from rcbench_solvers.common.tolerances import FEASIBLE, GAP
from rcbench_solvers.local.multistart import Multistart

#: A step of SLSQP is dense and cannot be interrupted. Past this many variables it costs too much.
_LARGE = 100
_ROUNDS = 30


def descend(search: Multistart, start: Floats, reach: float) -> None:
    # SLSQP seldom leaves a vertex of a concave problem, so it starts part of the way to another one.
    other = search.lp(np.random.default_rng(search.work["nodes"]).standard_normal(len(start)), start, reach)
    other = start if other is None else other
    if len(start) > _LARGE:
        _decompose(search, np.array([start, other]), np.array([2, 1]) / 3, reach)
    else:
        bounds = Bounds(search.lower, search.upper)
        search.offer(_minimise(search, np.eye(len(start)), (2 * start + other) / 3, bounds, _rows(search)))
    search.budget.check()


def _decompose(search: Multistart, points: Floats, weights: Floats, reach: float) -> None:
    """Simplicial decomposition: minimise over the hull of some points of D, then add a better one."""
    f, g = search.problem.f, search.problem.g
    total = {"type": "eq", "fun": lambda w: w.sum() - 1, "jac": np.ones_like}
    for _ in range(_ROUNDS):
        weights = np.clip(_minimise(search, points, weights, Bounds(0, 1), [total]), 0, 1)
        if not (kept := weights > FEASIBLE).any():
            return
        points, weights = points[kept], weights[kept] / weights[kept].sum()
        x = weights @ points
        feasible = search.offer(x)
        cut = None if g is None else (-g.gradient(x), g(x) - float(g.gradient(x) @ x))
        new = search.lp(f.gradient(x), x, reach, cut)
        if new is None and cut is not None:
            new = search.lp(cut[0], x, reach)
        if new is None or (feasible and f.gradient(x) @ (x - new) <= GAP * abs(f(x))):
            return
        points, weights = np.vstack([points, new]), np.append(weights, 0.0)


def _rows(search: Multistart) -> list[dict[str, Any]]:
    rows = []
    if len(search.b_ub):
        A, b = search.A_ub, search.b_ub
        rows.append({"type": "ineq", "fun": lambda x: b - A @ x, "jac": lambda x: -A})
    if len(search.b_eq):
        # SLSQP fails on dependent equalities.
        order = qr(search.A_eq.T, mode="r", pivoting=True)[1][: np.linalg.matrix_rank(search.A_eq)]
        E, e = search.A_eq[order], search.b_eq[order]
        rows.append({"type": "eq", "fun": lambda x: E @ x - e, "jac": lambda x: E})
    return rows


def _minimise(search: Multistart, W: Floats, y: Floats, bounds: Bounds, rows: list[dict[str, Any]]) -> Floats:
    """SLSQP from y, in the variables y of x = y W."""

    def scaled(h: Any) -> dict[str, Any]:
        size = _slope(W @ h.gradient(y @ W))
        return {"fun": lambda y: h(y @ W) / size, "jac": lambda y: W @ h.gradient(y @ W) / size}

    def stop_at_deadline(_: Floats) -> None:
        if not search.budget.seconds:
            raise StopIteration

    g = search.problem.g
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = minimize(
            x0=y,
            **scaled(search.problem.f),
            method="SLSQP",
            bounds=bounds,
            constraints=rows if g is None else [*rows, {"type": "ineq", **scaled(g)}],
            callback=stop_at_deadline,
            options={"maxiter": 200, "ftol": 1e-10},
        )
    search.work["iterations"] += result.get("nit", 0)
    return np.asarray(result.x)


def _slope(gradient: Floats) -> float:
    """A typical entry. The median passes over a power's steep slopes at zero."""
    return float(np.median(np.abs(gradient[gradient != 0]))) if gradient.any() else 1.0
