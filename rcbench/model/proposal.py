"""A basis from HiGHS, for the exact simplex method to start from. Only speed depends on it."""

from collections.abc import Sequence
from typing import Any

import highspy
import numpy as np
from flint import fmpq

from rcbench.model.rational import Floats, Matrix, Vector, float_matrix, float_vector, to_float

_STATUS = highspy.HighsModelStatus


class Proposer:
    """One model serves every objective, so that each solve starts from the last."""

    def __init__(self, rows: Matrix, ranges: Sequence[tuple[fmpq | None, fmpq | None]], n: int) -> None:
        self.n, self.size = n, len(ranges)
        A = float_matrix(rows, n)
        scales = np.abs(A).max(axis=1, initial=1e-300)
        self.A = A / scales[:, None]
        with np.errstate(over="ignore"):
            lower, upper = (
                np.array([side * np.inf if pair[end] is None else to_float(pair[end]) for pair in ranges])
                / np.concatenate([np.ones(n), np.where(A.any(axis=1), scales, 1.0)])
                for end, side in enumerate((-1, 1))
            )
        self.highs: Any = highspy.Highs()
        for option, value in (("output_flag", False), ("presolve", "off"), ("threads", 1)):
            self.highs.setOptionValue(option, value)
        i, j = np.nonzero(self.A)
        starts = np.searchsorted(i, np.arange(len(rows))).astype(np.int32)
        self.highs.addVars(n, lower[:n], upper[:n])
        self.highs.addRows(len(rows), lower[n:], upper[n:], len(i), starts, j.astype(np.int32), self.A[i, j])

    def basis(self, c: Vector) -> tuple[dict[int, int], Sequence[int]]:
        """The side at which each quantity of a basis is held, and the order in which to try them all."""
        highs, costs = self.highs, float_vector(c)
        if (highs.getNumCol(), highs.getNumRow()) == (self.n, self.size - self.n) and np.isfinite(
            costs
        ).all():
            highs.changeColsCost(
                self.n, np.arange(self.n, dtype=np.int32), costs / (np.abs(costs).max() or 1)
            )
            if highs.run() == highspy.HighsStatus.kError:
                highs.setOptionValue("threads", 0)  # The process has already chosen another number.
                highs.run()
            found = highs.getBasis()
            sides = {
                k: 1 if status == highspy.HighsBasisStatus.kUpper else -1
                for k, status in enumerate([*found.col_status, *found.row_status])
                if status != highspy.HighsBasisStatus.kBasic
            }
            if found.valid and len(sides) == self.n:
                return sides, np.argsort(-np.abs(self._ray()), kind="stable").tolist()
        return dict.fromkeys(range(self.n), -1), range(self.size)

    def _ray(self) -> Floats:
        """Where there is no optimum, each quantity's part in the ray that shows it. These are tried first."""
        if self.highs.getModelStatus() == _STATUS.kUnbounded and (ray := self.highs.getPrimalRay())[1]:
            return np.concatenate([ray[2], self.A @ ray[2]])
        if self.highs.getModelStatus() == _STATUS.kInfeasible and (ray := self.highs.getDualRay())[1]:
            return np.concatenate([ray[2] @ self.A, ray[2]])
        return np.zeros(self.size)
