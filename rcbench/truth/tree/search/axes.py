"""Axes for a dense quadratic: squares whose sum is a little more than x'Qx / 2, and no more than its rank."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat, nmod_mat

from rcbench.formats.own.proof import Axis
from rcbench.model.definite import blocks
from rcbench.model.kinds import Function
from rcbench.model.rational import Floats, Matrix, flint_matrix, float_matrix, from_float, pivot_columns
from rcbench.truth.tree.checker.separable import is_diagonal
from rcbench.truth.tree.search.model import Integers

_BITS = 48
_PRIME = 2**61 - 1


def propose_axes(
    convex: Sequence[Function | None], exponents: Integers, *, exact: bool
) -> tuple[list[Axis], list[Axis]]:
    """With `exact` the squares add up to each quadratic itself, but are long and far from orthogonal.

    `exponents` are the variables' sizes. They shape the axes only where they differ widely.
    """
    matrices: list[Any] = [getattr(h, "Q", None) for h in convex]
    f, g = (
        [] if Q is None or is_diagonal(Q) else [_Block(Q, b, exponents) for b in blocks(Q)] for Q in matrices
    )
    if not exact:
        for first, second in ((a, b) for a in f for b in g if a.columns == b.columns):
            first.share_axes(second)
    return [a for block in f for a in block.axes(exact)], [a for block in g for a in block.axes(exact)]


class _Block:
    """One connected block of a quadratic, in the variables x_j / 2**shifts[j]."""

    def __init__(self, Q: Matrix, columns: list[int], exponents: Integers) -> None:
        self.columns = columns
        self.half = flint_matrix([[Q[i][j] for j in columns] for i in columns], len(columns)) / 2
        sizes = (np.rint((exponents[columns] - np.median(exponents[columns])) / 8) * 8).astype(int)
        self.shifts = shifts = (sizes - sizes.min()).tolist()
        integers, denominator = self.half.numer_denom()
        self.rows = integers.tolist()
        if any(shifts):
            self.rows = [[a << s + t for a, t in zip(row, shifts)] for row, s in zip(self.rows, shifts)]
            integers = fmpz_mat(self.rows)
        self.basis = pivot_columns(*nmod_mat(integers, _PRIME).rref())
        top = max(row[i] for i, row in enumerate(self.rows)) or 1
        #: The block is `scale` times `near`.
        self.scale = fmpq(top, denominator)
        self.near = float_matrix((fmpq_mat(integers) / top).tolist(), len(columns))
        self.values, self.vectors = (part[..., -len(self.basis) :] for part in np.linalg.eigh(self.near))

    def share_axes(self, other: _Block) -> None:
        """One basis diagonalises two definite matrices, which halves the number of ranges to split."""
        if all(
            len(b.basis) == len(b.columns) and b.values[0] > b.values[-1] * 2.0**-12 for b in (self, other)
        ):
            root = other.vectors * np.sqrt(other.values)
            inverse = np.linalg.inv(root)
            self.vectors = other.vectors = root @ np.linalg.eigh(inverse @ self.near @ inverse.T)[1]

    def axes(self, exact: bool) -> list[Axis]:
        is_singular = len(self.basis) < len(self.columns)
        if exact or len(self.basis) < 2 or (is_singular and not self.values[0] > self.values[-1] * 2.0**-24):
            return list(self._by_elimination())
        if is_singular:
            # Combinations of the block's own rows vanish wherever it does, so the rank stays low.
            mixes = np.linalg.lstsq(self.near[self.basis].T, self.vectors)[0]
            forms = (_rounded(mixes.T) * fmpz_mat([self.rows[i] for i in self.basis])).tolist()
        else:
            forms = _rounded(self.vectors.T).tolist()
        lengths = [max(map(abs, form)) for form in forms]
        A = np.array([[int(a) / int(length) for a in form] for form, length in zip(forms, lengths)])
        # near = A' K A with K nearly diagonal. The weights make their difference from K diagonally dominant.
        inverse = np.linalg.pinv(A)
        K = inverse.T @ self.near @ inverse
        weights = np.abs(K).sum(axis=1) + 2.0**-47 * self.values[-1] * (inverse * inverse).sum(axis=0)
        most = max(self.shifts)
        return [
            Axis(
                from_float(weight) * self.scale / (length << most) ** 2,
                self.columns,
                [int(a) << most - shift for a, shift in zip(form, self.shifts)],
            )
            for weight, length, form in zip(weights, lengths, forms)
        ]

    def _by_elimination(self) -> Iterator[Axis]:
        """Completing the square, on the largest diagonal entry first."""
        H, size = self.half, len(self.columns)
        while pivot := H[(k := max(range(size), key=lambda i: H[i, i])), k]:
            row = fmpq_mat(1, size, [H[k, j] for j in range(size)])
            form, denominator = row.numer_denom()
            yield Axis(1 / (pivot * denominator**2), self.columns, list(map(int, form.entries())))
            H = H - row.transpose() * row / pivot


def _rounded(rows: Floats) -> fmpz_mat:
    return fmpz_mat(np.rint(rows / np.abs(rows).max(axis=1)[:, None] * 2.0**_BITS).astype(np.int64).tolist())
