"""Ipopt's descent from one start, with exact first and second derivatives.

Minima, maxima and absolute values are left as they are. Their kinks bend away from every local optimum.
"""

import math
from collections.abc import Mapping
from typing import Any

import casadi
import numpy as np
from scipy.linalg import qr

from rcbench.model.errors import InputError
from rcbench.model.expressions import Builder
from rcbench.model.kinds import Function
from rcbench.model.problem import Problem
from rcbench.model.rational import Floats
from rcbench.model.solver import OptionValue
from rcbench_solvers.local.multistart import Multistart

_SETTINGS: dict[str, OptionValue] = {
    "print_level": 0,
    "sb": "yes",
    "max_iter": 300,
    "mu_strategy": "adaptive",
    # By default Ipopt widens every bound, which leaves a root's domain and gives infeasible points.
    "bound_relax_factor": 0.0,
    "constr_viol_tol": 1e-10,
    "diverging_iterates_tol": 1e15,
}
_TINY = 1e-30  # Ipopt's iterates may leave D, so a form is held at this, within its term's domain.
_RANK = 1e-10  # Below this share of the first, a pivot marks a dependent equality.
_EXPANDED = 50  # Up to so many variables, casadi's scalar graphs are the quicker ones.


def _held(t: Any) -> Any:
    return casadi.fmax(t, _TINY)


def _expression(function: Function, x: Any) -> Any:
    data = function.floats
    if function.kind == "quadratic":
        return casadi.bilin(_sparse(data.Q), x, x) / 2 + casadi.dot(casadi.DM(data.c), x) + data.k
    functions = {
        "sqrt": lambda t: casadi.sqrt(_held(t)),
        "log": lambda t: casadi.log(_held(t)),
        "power": lambda t, p: (t if p > 0 and p % 2 == 0 else _held(t)) ** p,
    }
    return Builder(casadi.vertsplit(x), casadi, float, **functions).function(function)


def _sparse(A: Floats) -> Any:
    return casadi.sparsify(casadi.DM(A)) if len(A) else casadi.DM(*A.shape)


def _independent(A: Floats) -> list[int]:
    """Ipopt needs equalities of full rank."""
    if not A.size:
        return []
    R, order = qr(A.T, mode="r", pivoting=True)
    pivots = np.abs(R.diagonal())
    return sorted(order[: np.count_nonzero(pivots > _RANK * pivots[0])])


class Descent:
    """The model is built at the first start, and serves them all."""

    def __init__(self, problem: Problem, options: Mapping[str, OptionValue]) -> None:
        self._problem, self._options = problem, options
        self._ipopt: Any = None
        self._seconds = math.inf
        self._sides: dict[str, Floats] = {}

    def __call__(self, search: Multistart, start: Floats, reach: float) -> None:
        # Its time limit is fixed when it is made, so it is made again as the time runs out.
        if self._ipopt is None or search.budget.seconds < self._seconds / 2:
            self._build(search)
        search.budget.check()
        found = self._ipopt(x0=start, lbx=search.lower, ubx=search.upper, **self._sides)
        search.work["iterations"] += self._ipopt.stats().get("iter_count", 0)
        search.offer(np.asarray(found["x"]).ravel())

    def _build(self, search: Multistart) -> None:
        problem, x = self._problem, casadi.MX.sym("x", self._problem.n)
        kept = _independent(search.A_eq[:, search.lower < search.upper])
        rows = [casadi.mtimes(_sparse(np.vstack([search.A_ub, search.A_eq[kept]])), x)]
        rows += [] if problem.g is None else [-_expression(problem.g, x)]
        holes = len(rows) - 1
        self._sides = {
            "lbg": np.concatenate([np.full(len(search.b_ub), -np.inf), search.b_eq[kept], [-np.inf] * holes]),
            "ubg": np.concatenate([search.b_ub, search.b_eq[kept], [0.0] * holes]),
        }
        self._seconds = search.budget.seconds
        settings = _SETTINGS | {"max_wall_time": min(max(self._seconds / 2, 1e-3), 1e9)} | dict(self._options)
        program = {"x": x, "f": _expression(problem.f, x), "g": casadi.densify(casadi.vertcat(*rows))}
        quiet = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False}
        try:
            self._ipopt = casadi.nlpsol(
                "ipopt", "ipopt", program, quiet | {"expand": problem.n <= _EXPANDED, "ipopt": settings}
            )
        except RuntimeError as error:
            if not self._options:
                raise
            cause = str(error).strip().splitlines()[-1].rpartition(".cpp:")[2].lstrip("0123456789: ")
            raise InputError(f"Ipopt does not take the options {dict(self._options)}: {cause}") from None
