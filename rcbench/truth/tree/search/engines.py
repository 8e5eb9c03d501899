"""The two LP solvers that propose multipliers: HiGHS, and the compiled dense simplex method.

An LP's variables are the coordinates, and then two forms of them that stand for the two functions.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from rcbench.model.rational import Floats
from rcbench.truth.tree.search.native import compiled_simplex, is_ready

_MAX_DENSE = 1_500_000  # Entries of the largest tableau.
_MAX_KEPT = 10_000_000  # Entries of all the tableaux together.
# Where the dense method has never been compiled, HiGHS may spend about this many microseconds first.
_TO_COMPILE = 1_500_000


class Answer(NamedTuple):
    """`duals` go with the definitions of the forms. An infeasible LP has no point."""

    point: Floats | None
    duals: Floats


class Engine:
    """Solves one LP after another over the same rows, each from the last basis."""

    def __init__(self, M: Floats, work: Counter[str]) -> None:
        self.M, self.work = M, work
        self._highs: _Highs | None = None
        self._dense: dict[Hashable, _Dense] = {}

    def solve(
        self, forms: Floats, bounds: Floats, cost: Floats, *, finite: bool, aim: Hashable = None
    ) -> Answer | None:
        """None where the LP is unbounded or was not solved. `forms` is never changed in place.

        LPs with the same `aim` have the same cost, so the dense method keeps a basis for each.
        """
        self.work["lp_solves"] += 1
        is_dense = finite and (self._dense or (self.M.size <= _MAX_DENSE and self._is_worth_compiling()))
        if is_dense and (answer := self._tableau(aim).solve(forms, bounds, cost)):
            return answer
        self._highs = self._highs or _Highs(self.M, self.work)
        return self._highs.solve(forms, bounds, cost)

    def read_off(self, forms: Floats, bounds: Floats, cost: Floats) -> Answer | None:
        """The multipliers that the last basis with no aim gives this cost, where the dense method has one."""
        dense = self._dense.get(None)
        return None if dense is None else dense.solve(forms, bounds, cost, may_pivot=False)

    def _tableau(self, aim: Hashable) -> _Dense:
        if aim not in self._dense and len(self._dense) * self.M.size > _MAX_KEPT:
            aim = None
        if aim not in self._dense:
            self._dense[aim] = _Dense(self.M, self.work, next(reversed(self._dense.values()), None))
        return self._dense[aim]

    def _is_worth_compiling(self) -> bool:
        return self.work["highs_effort"] + 20 * self.M.size > _TO_COMPILE or is_ready()


class _Dense:
    """A tableau with its own arrays, whose addresses the compiled method is given."""

    def __init__(self, M: Floats, work: Counter[str], like: _Dense | None) -> None:
        (rows, n), size, self.work = M.shape, sum(M.shape) + 2, work
        self.M, self.run = np.ascontiguousarray(M), compiled_simplex()
        self.state: list[Any] = [
            np.vstack([M, np.zeros((3, n))]),
            np.arange(n, size + 1),
            np.arange(n),
            np.zeros(size),
        ]
        if like is not None:
            self.state = [array.copy() for array in like.state]
        *basis, self.value = self.state
        self.forms, self.bounds = np.zeros((2, size)), np.zeros((2, size))
        self.cost, self.duals = np.zeros(size), np.zeros(rows + 2)
        self.scratch = np.zeros((4, size)), np.zeros(n, dtype=np.int64)
        arrays = *basis, self.M, self.forms, self.bounds, self.cost, self.value, self.duals, *self.scratch
        self.addresses = [array.ctypes.data for array in arrays]
        self.given: Floats | None = None

    def solve(self, forms: Floats, bounds: Floats, cost: Floats, *, may_pivot: bool = True) -> Answer | None:
        if changed := forms is not self.given:
            self.forms[:] = self.given = forms
        self.bounds[:], self.cost[:] = bounds, cost
        limit = may_pivot * (300 + 20 * len(self.M))
        pivots, status = divmod(self.run(*self.M.shape, changed, limit, *self.addresses), 4)
        self.work["pivots"] += pivots
        if status > 1 and may_pivot:
            return None
        return Answer(None if status else self.value[:-2].copy(), self.duals)


class _Highs:
    def __init__(self, M: Floats, work: Counter[str]) -> None:
        import highspy

        self.highs: Any = highspy.Highs()
        self.status, self.work = highspy.HighsModelStatus, work
        self.error = highspy.HighsStatus.kError
        self.rows, self.size = len(M), sum(M.shape) + 2
        options: dict[str, Any] = {
            "output_flag": False,
            "presolve": "off",
            "threads": 1,
            "simplex_strategy": 0,
        }
        options |= {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
        options |= {"small_matrix_value": 1e-12, "simplex_iteration_limit": 2000 + 50 * self.size}
        for name, value in options.items():
            self.highs.setOptionValue(name, value)
        self.columns, self.forms = np.arange(self.size, dtype=np.int32), np.zeros((2, self.size))
        self.highs.addVars(self.size, np.zeros(self.size), np.zeros(self.size))
        A = np.hstack([np.vstack([M, np.zeros((2, M.shape[1]))]), -np.eye(self.rows + 2)])
        i, j = np.nonzero(A)
        starts, sides = np.searchsorted(i, np.arange(len(A))).astype(np.int32), np.zeros(len(A))
        self.highs.addRows(len(A), sides, sides, len(i), starts, j.astype(np.int32), A[i, j])
        self.entries = len(i)

    def solve(self, forms: Floats, bounds: Floats, cost: Floats) -> Answer | None:
        highs = self.highs
        for i, j in np.argwhere(forms != self.forms).tolist():
            highs.changeCoeff(self.rows + i, j, forms[i, j])
        self.forms = forms
        highs.changeColsBounds(self.size, self.columns, bounds[0], bounds[1])
        highs.changeColsCost(self.size, self.columns, cost)
        for _ in range(2):
            if highs.run() == self.error:
                highs.setOptionValue("threads", 0)  # The process has already chosen another number.
                highs.run()
            pivots, status = highs.getInfoValue("simplex_iteration_count")[1], highs.getModelStatus()
            self.work["pivots"] += pivots
            self.work["highs_effort"] += 300 + self.entries // 8 + pivots * (5 + self.entries // 1000)
            if status == self.status.kOptimal:
                solution = highs.getSolution()
                return Answer(np.array(solution.col_value[:-2]), np.array(solution.row_dual))
            if status == self.status.kUnbounded:
                return None
            if status == self.status.kInfeasible and (ray := highs.getDualRay())[1]:
                return Answer(None, np.array(ray[2]))
            highs.clearSolver()
        return None
