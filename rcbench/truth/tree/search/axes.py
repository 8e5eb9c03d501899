"""Axes for a dense quadratic: squares whose sum is a little more than x'Qx / 2, and no more than its rank."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat, nmod_mat

from rcbench.formats.own.proof import Axis
from rcbench.model.definite import blocks
from rcbench.model.kinds import Function
from rcbench.model.rational import Floats, flint_matrix, float_matrix, from_float, pivot_columns
from rcbench.truth.tree.checker.separable import is_diagonal
from rcbench.truth.tree.search.model import Integers

_BITS = 48
_PRIME = 2**61 - 1


def propose_axes(convex: Function | None, exponents: Integers, *, exact: bool) -> list[Axis]:
    """With `exact` the squares add up to the quadratic itself, but are long and far from orthogonal.

    `exponents` are the variables' sizes. They shape the axes only where they differ widely.
    """
    Q: Any = getattr(convex, "Q", None)
    if Q is None or is_diagonal(Q):
        return []
    axes = []
    for block in blocks(Q):
        half = flint_matrix([[Q[i][j] for j in block] for i in block], len(block)) / 2
        sizes = (np.rint((exponents[block] - np.median(exponents[block])) / 8) * 8).astype(int)
        squares = None if exact else _by_eigenvectors(half, (sizes - sizes.min()).tolist())
        axes += [Axis(w, block, form) for w, form in squares or _by_elimination(half)]
    return axes


def _by_elimination(H: fmpq_mat) -> Iterator[tuple[fmpq, list[int]]]:
    """Completing the square, on the largest diagonal entry first."""
    size = H.nrows()
    while pivot := H[(k := max(range(size), key=lambda i: H[i, i])), k]:
        row = fmpq_mat(1, size, [H[k, j] for j in range(size)])
        form, denominator = row.numer_denom()
        yield 1 / (pivot * denominator**2), list(map(int, form.entries()))
        H -= row.transpose() * row / pivot


def _by_eigenvectors(H: fmpq_mat, shifts: list[int]) -> list[tuple[fmpq, list[int]]] | None:
    """The eigenvectors in the variables x_j / 2**shifts[j]."""
    integers, denominator = H.numer_denom()
    if any(shifts):
        integers = fmpz_mat([[a << s + t for a, t in zip(row, shifts)] for row, s in zip(integers.tolist(), shifts)])
    basis = pivot_columns(*nmod_mat(integers, _PRIME).rref())
    if len(basis) < 2:
        return None
    rows, top = integers.tolist(), max(integers[i, i] for i in range(H.nrows()))
    near = float_matrix((fmpq_mat(integers) / top).tolist(), H.nrows())
    values, vectors = (part[..., -len(basis) :] for part in np.linalg.eigh(near))
    if len(basis) < H.nrows() and not values[0] > values[-1] * 2.0**-24:
        return None
    if len(basis) == H.nrows():
        forms = _rounded(vectors.T)
    else:
        # Combinations of H's own rows vanish wherever H does, so the rank stays low.
        forms = _rounded(np.linalg.lstsq(near[basis].T, vectors)[0].T) * fmpz_mat([rows[i] for i in basis])
    lengths = [max(map(abs, form)) for form in forms.tolist()]
    A = np.array([[int(a) / int(length) for a in form] for form, length in zip(forms.tolist(), lengths)])
    # H = A' K A with K nearly diagonal. The weights make their difference from K diagonally dominant.
    inverse = np.linalg.pinv(A)
    K = inverse.T @ near @ inverse
    weights = np.abs(K).sum(axis=1) + 2.0**-47 * values[-1] / (A * A).sum(axis=1)
    most = max(shifts)
    return [
        (from_float(weight) * fmpq(top, denominator * (length << most) ** 2), [int(a) << most - s for a, s in zip(form, shifts)])
        for weight, length, form in zip(weights, lengths, forms.tolist())
    ]


def _rounded(rows: Floats) -> fmpz_mat:
    return fmpz_mat(np.rint(rows / np.abs(rows).max(axis=1)[:, None] * 2.0**_BITS).astype(np.int64).tolist())
