"""D as an LP in scaled variables, and a box around it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from rcbench.model.rational import Floats
from rcbench_solvers.common.compiled import Flag
from rcbench_solvers.tuy_lp.lp.solve import enclose
from rcbench_solvers.tuy_lp.lp.state import CUT_OFF, LP, SPACIOUS
from rcbench_solvers.tuy_lp.program import Program

#: Up to this many variables with a missing or far bound get LPs of their own. More than that share one.
_FEW = 60
#: The most work, in multiplications, that those LPs may take.
_WORK = 5e9


@dataclass(frozen=True)
class Region:
    lp: LP  #: In x / units. Its last two rows are free.
    units: Floats
    is_empty: bool

    @classmethod
    def of(cls, program: Program, alarm: Flag) -> Region:
        units = _units(program)
        A, free = program.A * units, np.full(2, np.inf)
        scales = power_of_two(np.abs(A).max(axis=1, initial=0.0))
        low = np.concatenate([program.low / units, program.row_low / scales, -free])
        high = np.concatenate([program.high / units, program.row_high / scales, free])
        lp = LP.of(np.vstack([A / scales[:, None], np.zeros((2, program.n))]), low, high, alarm)
        entries = np.count_nonzero(A, axis=1)
        if len(A):
            lp.variables["couples"][program.n : -2] = entries > 4 * np.median(entries)
        lp.variables["couples"][-1] = True
        return cls(lp, units, bool((low > high).any()) or not _close_in(lp, program))

    def field(self, name: str) -> Floats:
        """Of x, in the problem's own units: `low` and `high` for the box, or `value` for a point of D."""
        return self.lp.variables[name][: len(self.units)] * self.units

    @property
    def extent(self) -> float:
        """How many typical values from the origin the box reaches."""
        x = self.lp.variables[: len(self.units)]
        return float(max(-x["low"].min(), x["high"].max()))


def power_of_two(sizes: Floats) -> Floats:
    """The next one up, or 1 for 0. Dividing by it is exact."""
    return np.ldexp(1.0, np.minimum(np.frexp(sizes)[1], 1000))


def _units(program: Program) -> Floats:
    """A typical value of each variable: geometric scaling of the rows, with their constants as a column."""
    n, rows = program.n, [np.column_stack([program.A, program.row_high])]
    for side in program.sides:
        rows += [side.pieces, side.forms]
        if side.Q is not None:
            rows.append(np.append(np.sqrt(np.abs(side.Q.diagonal())), 0.0)[None])
    sizes = np.abs(np.vstack(rows))
    sizes[len(program.A) : len(program.A) + len(program.minus_f.pieces), n] = 0.0
    present = (sizes > 0) & (sizes < np.inf)
    logs, present = np.log2(sizes, where=present, out=np.zeros(sizes.shape)), present.astype(float)
    in_rows, in_columns = np.maximum(present.sum(axis=1), 1), present.sum(axis=0)
    row_sums, column_sums, columns = logs.sum(axis=1), logs.sum(axis=0), np.zeros(n + 1)
    for _ in range(6):
        columns = ((row_sums + present @ columns) / in_rows @ present - column_sums) / np.maximum(
            in_columns, 1
        )
    units = np.exp2(np.clip(np.where(in_columns[:n] > 0, columns[:n] - columns[n], 0.0), -300, 300))
    far = np.maximum(-program.low, program.high)
    return power_of_two(np.where(far > 0, np.minimum(units, far), units))


def _close_in(lp: LP, program: Program) -> bool:
    """Replace missing and far bounds by those that the rows imply. Returns False where D is empty."""
    x, curved = lp.variables[: program.n], np.zeros(program.n, dtype=bool)
    for side in program.sides:
        curved[side.terms["column"][side.terms["column"] < program.n]] = True
    loose = np.array([x["low"] < -SPACIOUS, x["high"] > SPACIOUS])
    few = loose.any(axis=0).sum() <= _FEW
    ends, columns = np.nonzero(loose & (few | curved))
    if enclose(lp, np.ascontiguousarray(columns), 1 - 2 * ends, _WORK)[0] == CUT_OFF:
        return False
    if not few:
        _close_in_together(lp, program.n)
    return True


def _close_in_together(lp: LP, n: int) -> None:
    """The distances from their near bounds add up to no more than one LP finds, so nor does any of them."""
    x, nothing = lp.variables[:n], np.zeros(0, dtype=np.int64)
    signs = (x["high"] > SPACIOUS).astype(float) - (x["low"] < -SPACIOUS)
    near = np.where(signs > 0, x["low"], np.where(signs < 0, x["high"], 0.0))
    x["cost"] = -signs
    bound = enclose(lp, nothing, nothing, 0.0)[1]
    if np.isfinite(bound):
        total = -bound - signs @ near + 1e-9 * (abs(bound) + np.abs(near).sum())
        x["high"] = np.where(signs > 0, np.minimum(x["high"], near + total), x["high"])
        x["low"] = np.where(signs < 0, np.maximum(x["low"], near - total), x["low"])
