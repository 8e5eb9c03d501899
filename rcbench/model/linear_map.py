"""A fixed rational matrix that is multiplied by many vectors."""

from collections.abc import Sequence
from functools import cached_property

from flint import fmpq, fmpq_mat

from rcbench.model.rational import ZERO, Matrix, flint_matrix, nonzeros, times

_SPARSE_SHARE = 16  # One product in Python costs about as much as this many in FLINT.


class LinearMap:
    """x -> Ax, by its nonzero entries where they are few, and otherwise in FLINT."""

    def __init__(self, rows: Matrix, columns: int) -> None:
        self.rows, self.columns = rows, columns

    @cached_property
    def sparse(self) -> list[list[tuple[int, fmpq]]]:
        """Each row's (column, entry) pairs."""
        return [nonzeros(row) for row in self.rows]

    @cached_property
    def _dense(self) -> fmpq_mat | None:
        filled = sum([a is not ZERO for row in self.rows for a in row])
        if filled * _SPARSE_SHARE <= len(self.rows) * self.columns:
            return None
        return flint_matrix(self.rows, self.columns)

    def __call__(self, x: Sequence[fmpq]) -> list[fmpq]:
        if self._dense is not None:
            return times(self._dense, x)
        return [sum([a * x[j] for j, a in row], ZERO) for row in self.sparse]
