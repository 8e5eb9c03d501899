"""(P) in doubles, with -f and g each written as affine pieces plus terms in forms."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rcbench.model.kinds import Function
from rcbench.model.problem import Problem
from rcbench.model.rational import Floats, Vector, dot, float_vector, to_float
from rcbench_solvers.common.compiled import Records
from rcbench_solvers.tuy_lp.boxes.state import ABS, EXP, LOG, ROOT, SQUARE, TERM


@dataclass(frozen=True)
class Convex:
    """The largest of the pieces, plus the sum of the terms (or its root), plus x'Qx / 2.

    A row of `pieces` or `forms` is an affine function, with its constant last. A term's column is a
    variable's number, or n plus a form's.
    """

    pieces: Floats
    terms: Records
    forms: Floats
    is_norm: bool = False
    Q: Floats | None = None  #: Until `axes` has turned it into terms.
    exact_Q: Any = None  #: The same but for its sign, in rationals.
    allowance: float = 0.0  #: How far below the true function this one may be on D.

    @classmethod
    def of(
        cls, pieces: Floats, forms: Floats | None = None, weight: Any = 1, shape: Any = SQUARE, p: Any = 2
    ) -> Convex:
        """With one term in each form. One in a single variable needs no form of its own."""
        pieces = np.atleast_2d(pieces)
        n = pieces.shape[1] - 1
        forms = np.zeros((0, n + 1)) if forms is None else forms
        terms, present = np.zeros(len(forms), TERM), forms[:, :n] != 0
        terms["weight"], terms["shape"], terms["p"] = weight, shape, p
        # Beside the edge of its domain, a root or a logarithm would magnify the rounding of an offset.
        single = (present.sum(axis=1) == 1) & ((forms[:, n] == 0) | ~has_edge(terms))
        terms["column"] = np.where(single, present.argmax(axis=1), n + np.cumsum(~single) - 1)
        terms["scale"] = np.where(single, forms[:, :n].sum(axis=1), 1.0)
        terms["offset"] = np.where(single, forms[:, n], 0.0)
        return cls(pieces, terms, forms[~single])


def has_edge(terms: Records) -> Any:
    """Which terms are defined only for t >= 0."""
    return (terms["shape"] == ROOT) | (terms["shape"] == LOG)


@dataclass(frozen=True)
class Program:
    """Minimise f subject to g >= 0, row_low <= A x <= row_high and low <= x <= high."""

    A: Floats
    row_low: Floats
    row_high: Floats
    low: Floats
    high: Floats
    minus_f: Convex
    g: Convex

    @classmethod
    def of(cls, problem: Problem, origin: Vector | None = None) -> Program:
        """In x - origin, if one is given. The move is exact, or the constants would cancel."""
        D, f, g = problem.floats, problem.f, problem.g
        b_ub, b_eq, low, high = D.b_ub, D.b_eq, D.lower, D.upper
        if origin is not None:
            f, g = f.shifted(origin), g and g.shifted(origin)
            b_ub, b_eq = (
                float_vector([side - dot(row, origin) for row, side in zip(A, b)])
                for A, b in ((problem.A_ub, problem.b_ub), (problem.A_eq, problem.b_eq))
            )
            pairs = list(zip(problem.bounds, origin))
            low = np.array([-np.inf if end is None else to_float(end - x) for (end, _), x in pairs])
            high = np.array([np.inf if end is None else to_float(end - x) for (_, end), x in pairs])
        return cls(
            A=np.vstack([D.A_ub, D.A_eq]),
            row_low=np.concatenate([np.full(len(b_ub), -np.inf), b_eq]),
            row_high=np.concatenate([b_ub, b_eq]),
            low=low,
            high=high,
            minus_f=READERS[f.kind](f, -1.0),
            g=Convex.of(np.append(np.zeros(problem.n), 1.0)) if g is None else READERS[g.kind](g, 1.0),
        )

    @property
    def n(self) -> int:
        return len(self.low)

    @property
    def sides(self) -> tuple[Convex, Convex]:
        return self.minus_f, self.g

    def with_row(self, a: Floats, most: float) -> Program:
        low, high = np.append(self.row_low, -np.inf), np.append(self.row_high, most)
        return dataclasses.replace(self, A=np.vstack([self.A, a]), row_low=low, row_high=high)


def _affine(function: Any, sign: float) -> Floats:
    return sign * np.append(function.floats.c, function.floats.k)


def _rows(function: Any) -> Floats:
    return np.column_stack([function.floats.A, function.floats.b])


def _linear(function: Function, sign: float) -> Convex:
    return Convex.of(_affine(function, sign))


def _piecewise(function: Function, sign: float) -> Convex:
    return Convex.of(sign * _rows(function))


def _quadratic(function: Any, sign: float) -> Convex:
    Q, convex = sign * function.floats.Q, _linear(function, sign)
    if np.count_nonzero(Q) > np.count_nonzero(Q.diagonal()):
        return dataclasses.replace(convex, Q=Q, exact_Q=function.Q)
    return _separable(convex, Q.diagonal() / 2, np.full(len(Q), 2.0))


def _separable(affine: Convex, w: Floats, p: Floats) -> Convex:
    columns = np.flatnonzero((w != 0) & (p != 0) & (p != 1))
    terms = np.zeros(len(columns), TERM)
    terms["column"], terms["weight"], terms["p"], terms["scale"] = columns, w[columns], p[columns], 1.0
    terms["shape"] = _shapes(p[columns])
    return dataclasses.replace(affine, terms=terms)


def _shapes(p: Floats) -> Any:
    """On its domain a convex power with p >= 1 is |t|^p."""
    return np.where(p == 2, SQUARE, np.where(p >= 1, ABS, ROOT))


def _power(function: Any, sign: float) -> Convex:
    data, affine = function.floats, _affine(function, sign)
    for j in np.flatnonzero(data.p == 1):
        affine[j] = sign * to_float(function.c[j] + function.w[j])
    affine[-1] = sign * to_float(sum((function.w[j] for j in np.flatnonzero(data.p == 0)), function.k))
    return _separable(Convex.of(affine), sign * data.w, data.p)


def _norm(function: Function, sign: float) -> Convex:
    affine, forms = _affine(function, sign), _rows(function)
    if sign > 0 and not affine[:-1].any():
        # With a constant radius, the squared norm gives the same hole.
        affine[-1] *= abs(affine[-1])
        return Convex.of(affine, forms)
    return dataclasses.replace(Convex.of(affine, forms), is_norm=True)


def _terms(function: Any, sign: float) -> Convex:
    rows, data = [curve.row for curve in function.curves], function.floats
    phi, p = np.array([curve.phi for curve in function.curves], dtype=str), data.p[rows]
    shapes = np.where(phi == "log", LOG, np.where(phi == "exp", EXP, _shapes(p)))
    return Convex.of(_affine(function.affine, sign), _rows(function)[rows], sign * data.w[rows], shapes, p)


#: For each kind: from a function, and the sign that makes it convex.
READERS: dict[str, Callable[[Any, float], Convex]] = {
    "linear": _linear,
    "quadratic": _quadratic,
    "min_affine": _piecewise,
    "max_affine": _piecewise,
    "norm": _norm,
    "minus_norm": _norm,
    "power": _power,
    "terms": _terms,
}
