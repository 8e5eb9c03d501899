"""Writing a dense x'Qx / 2 as a weighted sum of as many squares as its rank."""

import dataclasses

import numpy as np
from flint import fmpq, fmpq_mat
from scipy.linalg.lapack import dpstrf

from rcbench.model.rational import Floats, float_vector, to_float
from rcbench_solvers.common.budget import Budget
from rcbench_solvers.tuy_lp.lp.state import EPSILON
from rcbench_solvers.tuy_lp.program import Convex, Program

#: Past this rank the axes are not turned, which could overrun a time limit and would close no gap.
_MAX_TURNED = 300


def with_principal_axes(program: Program, low: Floats, high: Floats) -> Program:
    """By orthogonal axes, in doubles. What they leave out on the finite box around D is an allowance."""
    widths, far = np.maximum(high - low, 1e-6 * (high - low).max()), np.maximum(-low, high)
    widths = np.where(widths > 0, widths, 1.0)
    factors = [_factor(side.Q, widths) for side in program.sides]
    sides = list(program.sides)
    for index, (Z, weights) in enumerate(_shared(*factors) or map(_turned, factors)):
        if (Q := sides[index].Q) is not None:
            Z = np.where(np.abs(Z) > 1e-14 * np.abs(Z).max(axis=1, keepdims=True), Z, 0.0) / widths
            left_out = far @ np.abs(Q / 2 - (Z.T * weights) @ Z) @ far
            rounding = EPSILON * (len(Z) + 4) * (weights @ (np.abs(Z) @ far) ** 2)
            sides[index] = _squares(sides[index], Z, weights, left_out + rounding)
    return dataclasses.replace(program, minus_f=sides[0], g=sides[1])


def _factor(Q: Floats | None, widths: Floats) -> Floats:
    """L with L'L = Q / 2 in units of the widths, by Cholesky's method with pivoting."""
    if Q is None:
        return np.zeros((0, len(widths)))
    roots = np.sqrt(np.where(Q.diagonal() > 0, Q.diagonal(), 1.0))
    upper, order, rank, _ = dpstrf(Q / roots / roots[:, None], tol=4 * len(Q) * EPSILON)
    return np.triu(upper[:rank])[:, np.argsort(order)] * (roots * widths / np.sqrt(2))


def _turned(L: Floats) -> tuple[Floats, Floats]:
    if 1 < len(L) <= _MAX_TURNED:
        L = np.linalg.eigh(L @ L.T)[1].T[::-1] @ L
    return L, np.ones(len(L))


def _shared(first: Floats, second: Floats) -> list[tuple[Floats, Floats]] | None:
    """One set of axes for both, where that takes fewer."""
    if not (0 < len(first) <= _MAX_TURNED and 0 < len(second) <= _MAX_TURNED):
        return None
    sizes = np.linalg.norm(first), np.linalg.norm(second)
    U, values, V = np.linalg.svd(np.vstack([first / sizes[0], second / sizes[1]]), full_matrices=False)
    rank = int((values > 1e-12).sum())
    if rank == len(U):
        return None
    parts = U[: len(first), :rank], U[len(first) :, :rank]
    turn = np.linalg.eigh(parts[0].T @ parts[0])[1]
    Z, shares = (
        turn.T @ (values[:rank, None] * V[:rank]),
        [((part @ turn) ** 2).sum(axis=0) for part in parts],
    )
    return [(Z[share > 1e-15], size**2 * share[share > 1e-15]) for share, size in zip(shares, sizes)]


def with_exact_axes(program: Program, units: Floats, budget: Budget) -> Program:
    """By completing squares in rationals. The axes are oblique, but they leave nothing out."""
    minus_f, g = (side if side.Q is None else _completed(side, units, budget) for side in program.sides)
    return dataclasses.replace(program, minus_f=minus_f, g=g)


def _completed(side: Convex, units: Floats, budget: Budget) -> Convex:
    Q, n = side.exact_Q, len(units)
    diagonal, rows, pivots = [Q[j][j] for j in range(n)], list[fmpq_mat](), list[fmpq]()
    # What is left stays semidefinite, so it is zero once its diagonal is.
    while left := [j for j in range(n) if diagonal[j]]:
        budget.check()
        j = max(left, key=lambda j: abs(to_float(diagonal[j])) * units[j] ** 2)
        rest = fmpq_mat(1, n, Q[j])
        for row, pivot in zip(rows, pivots):
            if row[0, j]:
                rest -= row * (pivot * row[0, j])
        pivots.append(diagonal[j])
        rows.append(rest / diagonal[j])
        diagonal = [entry - a * a / pivots[-1] for entry, a in zip(diagonal, rest.entries())]
    Z = np.array([float_vector(row.entries()) for row in rows])
    return _squares(side, Z, np.abs(float_vector(pivots)) / 2, 0.0)


def _squares(side: Convex, Z: Floats, weights: Floats, allowance: float) -> Convex:
    squares = Convex.of(side.pieces, np.column_stack([Z, np.zeros(len(Z))]), weights)
    return dataclasses.replace(squares, allowance=allowance)
