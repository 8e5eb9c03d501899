"""The two LP solvers that propose multipliers: HiGHS, and the compiled dense simplex method.

An LP's variables are the coordinates, and then two forms of them that stand for the two functions.
"""

from __future__ import annotations

import copy
import sys
from collections import Counter
from collections.abc import Hashable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rcbench.model.rational import Floats

_MAX_DENSE = 1_500_000  # Entries of the largest tableau.
_MAX_KEPT = 10_000_000  # Entries of all the tableaux together.
# The microseconds, roughly, that HiGHS may spend before the compiled method takes over: about the time that
# this takes to load, and to compile where it has never run.
_TO_LOAD, _TO_COMPILE = 60_000, 3_000_000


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
        if finite and (self._dense or (self.M.size <= _MAX_DENSE and self._is_worth_compiling())):
            if answer := self._tableau(aim).solve(forms, bounds, cost):
                return answer
        self._highs = self._highs or _Highs(self.M, self.work)
        return self._highs.solve(forms, bounds, cost)

    def read_off(self, forms: Floats, bounds: Floats, cost: Floats) -> Answer | None:
        """The multipliers that the last basis with no aim gives this cost, where the dense method has one."""
        dense = self._dense.get(None)
        return dense and dense.solve(forms, bounds, cost, may_pivot=False)

    def _tableau(self, aim: Hashable) -> _Dense:
        if aim not in self._dense:
            if len(self._dense) * self.M.size > _MAX_KEPT:
                aim = None
            last = next(reversed(self._dense.values()), None)
            self._dense.setdefault(aim, _Dense(self.M, self.work) if last is None else last.copy())
        return self._dense[aim]

    def _is_worth_compiling(self) -> bool:
        if "rcbench.truth.tree.search.simplex" in sys.modules:
            return True
        # One LP of a large tableau is enough to show that many will be slow.
        return self.work["highs_effort"] + 4 * self.M.size > (_TO_LOAD if _is_cached() else _TO_COMPILE)


@cache
def _is_cached() -> bool:
    return any((Path(__file__).parent / "__pycache__").glob("simplex.solve-*.nbi"))


@cache
def compiled_simplex() -> Any:
    from numba import njit

    from rcbench.truth.tree.search import simplex

    try:
        return njit(cache=True, **simplex._OPTIONS)(simplex.solve)
    except RuntimeError:  # No folder can hold the cache.
        return njit(**simplex._OPTIONS)(simplex.solve)


class _Dense:
    def __init__(self, M: Floats, work: Counter[str]) -> None:
        (rows, n), self.M, self.work = M.shape, M, work
        self.T = np.vstack([M, np.zeros((3, n))])
        self.head, self.tail = np.arange(n, n + rows + 3), np.arange(n)
        self.value, self.duals = np.zeros(n + rows + 2), np.zeros(rows + 2)
        self.scratch = np.zeros((4, n + rows + 2)), np.zeros(n, dtype=np.int64)
        self.forms: Floats | None = None
        self.run = compiled_simplex()

    def copy(self) -> _Dense:
        twin = copy.copy(self)
        twin.T, twin.head, twin.tail, twin.value = (
            a.copy() for a in (self.T, self.head, self.tail, self.value)
        )
        return twin

    def solve(self, forms: Floats, bounds: Floats, cost: Floats, *, may_pivot: bool = True) -> Answer | None:
        changed, self.forms = forms is not self.forms, forms
        data = self.T, self.head, self.tail, self.M, forms, changed, bounds, cost, self.value, self.duals
        status, pivots = self.run(*data, *self.scratch, may_pivot * (200 + 20 * len(self.T)))
        self.work["pivots"] += pivots
        return (
            None
            if status > 1 and may_pivot
            else Answer(None if status else self.value[:-2].copy(), self.duals)
        )


class _Highs:
    def __init__(self, M: Floats, work: Counter[str]) -> None:
        import highspy

        self.status, self.work, self.highs = highspy.HighsModelStatus, work, highspy.Highs()
        self.rows, self.size = len(M), sum(M.shape) + 2
        options = {"output_flag": False, "presolve": "off", "threads": 1, "simplex_strategy": 0}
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
