"""An exactly semidefinite matrix near one that is semidefinite but for rounding.

The result is part of an instance, so it must be the same on every machine. Only elementwise IEEE 754
operations are used, and never BLAS, whose order of summation varies.
"""

from decimal import Decimal

import numpy as np
from flint import fmpq, fmpz_mat

from rcbench.model.definite import blocks, is_positive_semidefinite
from rcbench.model.rational import ZERO, Floats, Matrix, float_matrix

# What elimination may leave of an entry, as a share of sqrt(Q_ii Q_jj). Entries good to 12 digits pass.
TOLERANCE = 2.0**-33
_NOISE = 2.0**-48  # A row this far below its block's largest entry may be a zero row after cancellation.
_DIGITS = 16  # Kept in each row of the factor.


def is_nearly_semidefinite(Q: Matrix, tolerance: float = TOLERANCE) -> bool:
    """Whether Q is positive semidefinite, exactly or but for rounding."""
    return all(_factor(part, tolerance) is not None for _, part in _parts(Q))


def semidefinite_near(Q: Matrix) -> Matrix | None:
    """Q with LL' in place of each block that is not semidefinite, or None where rounding is not the cause."""
    parts = _parts(Q)
    factors = [_factor(part, TOLERANCE) for _, part in parts]
    if any(L is None for L in factors):
        return None
    rows = [list(row) for row in Q]
    for (block, part), L in zip(parts, factors):
        if L is not None and not is_positive_semidefinite(part):
            for i, row in zip(block, _gram(L)):
                for j, a in zip(block, row):
                    rows[i][j] = a
    return tuple(map(tuple, rows))


def _parts(Q: Matrix) -> list[tuple[list[int], Matrix]]:
    return [(block, tuple(tuple([Q[i][j] for j in block]) for i in block)) for block in blocks(Q)]


def _factor(block: Matrix, tolerance: float) -> Floats | None:
    """L with as few columns as bring LL' within the tolerance of the block."""
    Q = float_matrix(block, len(block))
    if (L := _cholesky(Q, tolerance)) is not None:
        return L
    kept = np.abs(Q).max(axis=1) > _NOISE * np.abs(Q).max()
    return None if kept.all() else _cholesky(Q * np.outer(kept, kept), tolerance)


def _cholesky(Q: Floats, tolerance: float) -> Floats | None:
    """With pivoting, and with the diagonal scaled to 1 so that the variables' units do not matter."""
    empty = ~Q.any(axis=1)
    if (np.diag(Q)[~empty] <= 0).any():
        return None
    scales = np.sqrt(np.where(empty, 1.0, np.diag(Q)))
    with np.errstate(over="ignore"):
        rest = Q / np.outer(scales, scales)
    if not np.abs(rest).max() <= 2:
        return None
    L, order, rank = np.zeros_like(Q), np.arange(len(Q)), 0
    while len(rest) and np.diag(rest).min() >= -tolerance and np.diag(rest).max() > tolerance:
        k = int(np.diag(rest).argmax())
        for array in (rest, rest.T, order):
            array[[0, k]] = array[[k, 0]]
        L[order, rank] = column = rest[0] / np.sqrt(rest[0, 0])
        rest, order, rank = rest[1:, 1:], order[1:], rank + 1
        rest -= np.outer(column[1:], column[1:])
    return L[:, :rank] * scales[:, None] if np.abs(rest).max(initial=0) <= tolerance else None


def _gram(L: Floats) -> list[list[fmpq]]:
    """LL' exactly, with each row of L rounded to a decimal so that the product can be written as one."""
    places = [_DIGITS - 1 - Decimal(float(size)).adjusted() for size in np.abs(L).max(axis=1)]
    whole = fmpz_mat([np.rint(row * float(f"1e{k}")).astype(np.int64).tolist() for row, k in zip(L, places)])
    units = {k: fmpq(10) ** -k for k in range(2 * min(places), 2 * max(places) + 1)}
    return [
        [a * units[first + second] if a else ZERO for a, second in zip(row, places)]
        for row, first in zip((whole * whole.transpose()).tolist(), places)
    ]
