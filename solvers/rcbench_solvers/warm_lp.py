"""Linear programs over D and one changing row, each started from the basis of the last."""

from __future__ import annotations

import math

import highspy
import numpy as np
from scipy.sparse import csr_array

from rcbench.model.problem import FloatRegion
from rcbench.model.rational import Floats

_Status = highspy.HighsModelStatus


def unit_rows(A: Floats, b: Floats) -> tuple[Floats, Floats]:
    sizes = np.abs(A).max(axis=1, initial=0.0)
    sizes[sizes == 0] = 1.0
    return A / sizes[:, None], b / sizes


class WarmLP:
    """The rows of D, each scaled to size 1. After a solve, `empty` and `pivots` say how it went."""

    def __init__(self, D: FloatRegion) -> None:
        A, high = unit_rows(np.vstack([D.A_ub, D.A_eq]), np.append(D.b_ub, D.b_eq))
        low = np.where(np.arange(len(A)) < len(D.b_ub), -math.inf, high)
        self._highs, (m, n), rows = highspy.Highs(), A.shape, csr_array(A)
        self._columns, self._cut = np.arange(n, dtype=np.int32), m
        self.empty, self.pivots = False, 0
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("simplex_strategy", 0)  # Primal after new costs, dual after a new row.
        self._highs.addVars(n, np.zeros(n), np.zeros(n))
        self._highs.addRows(m, low, high, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
        self._highs.addRow(-math.inf, math.inf, 0, self._columns[:0], np.zeros(0))

    def minimise(
        self, costs: Floats, lower: Floats, upper: Floats, cut: tuple[Floats, float] | None, seconds: float
    ) -> Floats | None:
        """The least point within the bounds and the row a.x <= b, or None where none is found."""
        highs, n, side = self._highs, len(costs), math.inf
        self.empty, self.pivots = bool((lower > upper).any()), 0
        if cut is not None:
            (row,), (side,) = unit_rows(cut[0][None], np.array([cut[1]]))
            if not np.isfinite([*row, side]).all():
                return None
            for j, entry in enumerate(row.tolist()):
                highs.changeCoeff(self._cut, j, entry)
        if self.empty or not np.isfinite(costs).all():
            return None
        changes = (
            highs.changeRowBounds(self._cut, -math.inf, side),
            highs.changeColsBounds(n, self._columns, lower, upper),
            highs.changeColsCost(n, self._columns, costs / (np.abs(costs).max() or 1.0)),
        )
        if highspy.HighsStatus.kError in changes:
            return None
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        highs.run()
        self.pivots = max(highs.getInfo().simplex_iteration_count, 0)
        self.empty = highs.getModelStatus() == _Status.kInfeasible
        if highs.getModelStatus() == _Status.kOptimal:
            return np.array(highs.getSolution().col_value)
        if not self.empty:
            highs.clearSolver()
        return None
