"""D as homogeneous rows."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rcbench.model.problem import FloatRegion
from rcbench.model.rational import Floats
from rcbench_solvers.common.compiled import Integers
from rcbench_solvers.common.tolerances import ZERO

#: The variables get units of their own where the entries of a row differ by more than this factor.
_UNEVEN = 1e4


@dataclass(frozen=True)
class Rows:
    """D as h(x, t) = H (x, t) >= 0 at t = 1: the paper's (6), with each row scaled by a power of two.

    The order is A_ub, the upper bounds, the lower bounds, A_eq, and A_eq with the other sign.
    """

    H: Floats
    units: Floats  #: A natural length for each variable. A row's largest entry is about 1 in these.
    lower: Integers
    upper: Integers
    equalities: Integers

    @classmethod
    def of(cls, D: FloatRegion) -> Rows:
        unit, high, low = np.eye(len(D.lower)), np.isfinite(D.upper), np.isfinite(D.lower)
        A = np.vstack([-D.A_ub, -unit[high], unit[low], -D.A_eq, D.A_eq])
        b = np.concatenate([D.b_ub, D.upper[high], -D.lower[low], D.b_eq, -D.b_eq])
        units = _units(np.vstack([D.A_ub, D.A_eq]))
        exponents = np.frexp(np.abs(A * units).max(axis=1, initial=0.0))[1]
        ends = np.cumsum([len(D.b_ub), high.sum(), low.sum(), len(D.b_eq)])
        upper, lower, equalities = (np.arange(start, end) for start, end in pairwise(ends))
        return cls(np.ldexp(np.column_stack([A, b]), 1 - exponents[:, None]), units, lower, upper, equalities)

    @property
    def n(self) -> int:
        return self.H.shape[1] - 1

    def sizes(self, y: Floats) -> Floats:
        """What a violation of each row at y = (x, t) is compared with."""
        return np.abs(self.H) @ np.abs(y) + np.abs(y[:-1] / self.units).max()

    def values(self, Y: Floats) -> Floats:
        """h at each vector (x, t) of Y, with rounding set to zero."""
        h, size = Y @ self.H.T, np.abs(Y)
        noise = ZERO * (
            size @ np.abs(self.H.T) + 0.01 * (size[:, :-1] / self.units).max(axis=1, keepdims=True)
        )
        return np.where(np.abs(h) > noise, h, 0.0)


def _units(A: Floats) -> Floats:
    """Powers of two for the columns that even out the entries of each row, by geometric scaling."""
    sizes, present = np.abs(A), A != 0
    if not (present & (_UNEVEN * sizes < sizes.max(axis=1, keepdims=True))).any():
        return np.ones(A.shape[1])
    logs, columns = np.log2(sizes, where=present, out=np.zeros(A.shape)), np.zeros(A.shape[1])
    in_rows, in_columns = np.maximum(present.sum(axis=1), 1), np.maximum(present.sum(axis=0), 1)
    for _ in range(20):
        rows = -(logs.sum(axis=1) + present @ columns) / in_rows
        columns = -(logs.sum(axis=0) + rows @ present) / in_columns
    return np.exp2(np.round(columns))
