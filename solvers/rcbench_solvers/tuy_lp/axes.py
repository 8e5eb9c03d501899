"""Coordinates z = Z x in which the curved parts of f and g are sums of terms in one variable."""

from typing import NamedTuple

import numpy as np

from rcbench.model.rational import Floats
from rcbench_solvers.common.tolerances import FEASIBLE
from rcbench_solvers.tuy_lp.forms import NORM, POWER, QUADRATIC, Form


class Axes(NamedTuple):
    """Axis i adds weights[0, i] z^powers[0, i] to -f, and the same with row 1 to g or to its squared norm.

    For a norm the last axis is its linear part c.x.
    """

    Z: Floats
    weights: Floats
    powers: Floats

    @classmethod
    def none(cls, n: int) -> "Axes":
        return cls(np.zeros((0, n)), np.zeros((2, 0)), np.zeros((2, 0)))


def axes_of(minus_f: Form, g: Form) -> Axes:
    n = len(g.c)
    squares, weights, powers = np.zeros((2, n, n)), np.zeros((2, n)), np.full((2, n), 2.0)
    for side, form in enumerate((minus_f, g)):
        if form.kind == POWER:
            weights[side], powers[side] = form.A[0] * (form.b != 0) * (form.b != 1), form.b
        elif form.kind == NORM or (form.kind == QUADRATIC and len(form.A)):
            squares[side] = form.A.T @ form.A if form.kind == NORM else form.A / 2
        if np.count_nonzero(squares[side]) == np.count_nonzero(squares[side].diagonal()):
            weights[side] += squares[side].diagonal()
            squares[side] = 0.0
    used = weights.any(axis=0)
    Z, shares = _diagonalised(squares)
    linear = g.c[None] if g.kind == NORM else np.zeros((0, n))
    return Axes(
        np.vstack([np.eye(n)[used], Z, linear]),
        np.ascontiguousarray(np.hstack([weights[:, used], shares, np.zeros((2, len(linear)))])),
        np.ascontiguousarray(np.hstack([powers[:, used], np.full((2, len(Z) + len(linear)), 2.0)])),
    )


def _diagonalised(squares: Floats) -> tuple[Floats, Floats]:
    """Z and weights with squares[s] = Z' diag(weights[s]) Z for two semidefinite matrices at once.

    Leaving out a direction of slight curvature only weakens the secants.
    """
    sizes = np.trace(squares, axis1=1, axis2=2)
    if not sizes.any():
        return squares[0, :0], np.zeros((2, 0))
    first, second = squares / np.where(sizes, sizes, 1.0)[:, None, None]
    values, vectors = np.linalg.eigh(first + second)
    kept = values > 1e-6
    roots, vectors = np.sqrt(values[kept]), vectors[:, kept]
    shares, turn = np.full(len(roots), float(sizes[0] > 0)), np.eye(len(roots))
    if sizes.all():
        shares, turn = np.linalg.eigh((vectors / roots).T @ first @ (vectors / roots))
    weights = np.array([shares, 1 - shares])
    return turn.T @ (vectors * roots).T, np.where(weights > FEASIBLE, weights, 0.0) * sizes[:, None]
