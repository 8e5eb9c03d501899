"""A problem as a MAiNGO model, in its own variables alone, which is the form that MAiNGO is made for."""

from typing import Any

import maingopy
import numpy as np
from maingopy import FFVar

from rcbench.model.expressions import expressions
from rcbench.model.problem import Problem
from rcbench.model.rational import flint_matrix, float_vector, pivot_columns, to_float
from rcbench.model.solver import Unsupported
from rcbench_solvers.warm_lp import WarmLP

_LP_SECONDS = 10.0
#: How far holding a power's base above 0 may move its value, and the least base whose square is a double.
_NEGLIGIBLE, _LEAST = 1e-12, 1e-150


class Model(maingopy.MAiNGOmodel):
    def __init__(self, problem: Problem) -> None:
        super().__init__()
        self._problem, self._floor, self._kept = problem, _floor(problem), _needed_equalities(problem)

    def get_variables(self) -> list[Any]:
        D = self._problem.floats
        return [maingopy.OptimizationVariable(maingopy.Bounds(*pair)) for pair in zip(D.lower, D.upper)]

    def evaluate(self, x: list[Any]) -> Any:
        functions: dict[str, Any] = {"sqrt": self._sqrt, "log": self._log, "power": self._power}
        # maingopy's operators round a plain Python number to single precision.
        built = expressions(self._problem, x, maingopy, constant=FFVar, **functions)
        result = maingopy.EvaluationContainer()
        result.objective, result.ineq, result.eq = (
            built.f,
            built.inequalities,
            [built.equalities[i] for i in self._kept],
        )
        return result

    def _held(self, t: Any, p: float) -> Any:
        """MAiNGO relaxes over the whole box, where a form may leave the domain that it keeps on D."""
        if self._floor is None:
            return t
        # Held at 0 itself, a power has no second derivative, and the MUMPS within MAiNGO crashes on that.
        least = max(_NEGLIGIBLE ** max(1 / p, 1), _LEAST) if p > 0 else self._floor
        return maingopy.max(t, FFVar(least))

    def _sqrt(self, t: Any) -> Any:
        return maingopy.sqrt(self._held(t, 0.5))

    def _log(self, t: Any) -> Any:
        return maingopy.log(self._held(t, 0))

    def _power(self, t: Any, p: float) -> Any:
        if p == 2:
            return maingopy.sqr(t)
        return maingopy.pow(t if p > 0 and p % 2 == 0 else self._held(t, p), p)


def _needed_equalities(problem: Problem) -> list[int]:
    """Those that the others do not imply. MAiNGO's local solvers find no point where one is repeated."""
    # Its tolerance is absolute, so of two rows that are multiples the larger must stay.
    order = sorted(range(len(problem.A_eq)), key=lambda i: -max(map(abs, problem.A_eq[i])))
    rows = [(*problem.A_eq[i], problem.b_eq[i]) for i in order]
    return sorted(order[k] for k in pivot_columns(*flint_matrix(rows, problem.n + 1).transpose().rref()))


def _floor(problem: Problem) -> float | None:
    """Below every form that must be positive on D. None where the box keeps each form in its domain."""
    D, lp, floors, leaves = problem.floats, None, [1.0], False
    for function in filter(None, (problem.f, problem.g)):
        for restriction in function.restrictions():
            a, b = float_vector(restriction.a), to_float(restriction.b)
            least = float(np.minimum(a * D.lower, a * D.upper).sum() + b)
            leaves = leaves or least <= 0
            if restriction.strict and least <= 0:
                lp = lp or WarmLP(D)
                x = lp.minimise(a, D.lower, D.upper, None, _LP_SECONDS)
                least = 1.0 if lp.empty else 0.0 if x is None else float(a @ x + b)
            floors += [least / 2] * restriction.strict
    if min(floors) <= 0:
        raise Unsupported("a logarithm or a negative power comes too near its pole for doubles")
    return min(floors) if leaves else None
