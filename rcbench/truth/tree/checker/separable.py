"""A convex function as the largest of some pieces, each at most an affine part plus one-variable terms."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from flint import arb, ctx, fmpq, fmpq_mat

from rcbench.formats.own.proof import Axis
from rcbench.model.definite import is_positive_semidefinite
from rcbench.model.errors import RcbenchError
from rcbench.model.kinds import Function, Linear
from rcbench.model.kinds.curve import Curve, Tail
from rcbench.model.rational import ONE, ZERO, Matrix, flint_matrix, nonzeros

_BITS = 96
_LARGEST_EXPONENT = fmpq(4096)  # e^t is taken as infinite above this t.
_NEARLY = 1 - fmpq(1, 2**20)


class BadProof(RcbenchError):
    """A certificate makes a claim that does not follow."""


class Term(NamedTuple):
    """`curve` at form.x + offset. The form is a list of (column, entry)."""

    curve: Curve
    form: Sequence[tuple[int, fmpq]]
    offset: fmpq


@dataclass(frozen=True)
class Separable:
    """The function is the largest of `pieces`, plus the sum of `terms`, or its square root where `rooted`.

    A quadratic x'Qx / 2 is the exception: it is at most the sum of its terms, and at least `share` of it.
    """

    n: int
    pieces: Sequence[Linear]
    terms: Sequence[Term] = ()
    rooted: bool = False
    Q: Matrix | None = None

    @cached_property
    def share(self) -> fmpq:
        return ONE if self.Q is None else _NEARLY if self.exceeds(-_NEARLY, ONE) else ZERO

    def exceeds(self, of_terms: fmpq, of_Q: fmpq) -> bool:
        """Whether this combination of the terms and x'Qx / 2 is nonnegative everywhere."""
        assert self.Q is not None
        forms, weighted = fmpq_mat(len(self.terms), self.n), fmpq_mat(len(self.terms), self.n)
        for i, term in enumerate(self.terms):
            for j, a in term.form:
                forms[i, j], weighted[i, j] = a, a * term.curve.w
        total = forms.transpose() * weighted * of_terms + flint_matrix(self.Q, self.n) * (of_Q / 2)
        return is_positive_semidefinite(tuple(tuple(a or ZERO for a in row) for row in total.tolist()))


def separate(convex: Function, axes: Sequence[Axis]) -> Separable:
    """`axes` serve a quadratic that is not diagonal, and are checked against it."""
    return _BY_KIND[convex.kind](convex, axes)


def _square(weight: fmpq, form: Sequence[tuple[int, fmpq]], offset: fmpq = ZERO) -> Term:
    return Term(Curve(0, weight, "power", fmpq(2)), form, offset)


def _quadratic(h: Any, axes: Sequence[Axis]) -> Separable:
    affine = [Linear(h.c, h.k)]
    if is_diagonal(h.Q):
        return Separable(
            h.n, affine, [_square(row[j] / 2, [(j, ONE)]) for j, row in enumerate(h.Q) if row[j]]
        )
    for weight, columns, _ in axes:
        if weight <= 0 or len(set(columns)) < len(columns) or not all(0 <= j < h.n for j in columns):
            raise BadProof("an axis needs a positive weight, and columns of the problem, each once")
    squares = [_square(w, [(j, fmpq(a)) for j, a in zip(columns, form) if a]) for w, columns, form in axes]
    separable = Separable(h.n, affine, squares, Q=h.Q)
    if not separable.exceeds(ONE, -ONE):
        raise BadProof("the squares of the axes are smaller than the quadratic that they stand for")
    return separable


def is_diagonal(Q: Matrix) -> bool:
    return not any(any(row[:j]) for j, row in enumerate(Q))


def _terms(h: Any, _: Sequence[Axis]) -> Separable:
    return Separable(h.n, [h.affine], [Term(c, nonzeros(h.A[c.row]), h.b[c.row]) for c in h.curves])


def _power(h: Any, _: Sequence[Axis]) -> Separable:
    terms = [Term(Curve(j, w, "power", p), [(j, ONE)], ZERO) for j, w, p in h._curved]
    return Separable(h.n, [h._affine], terms)


def _norm(h: Any, _: Sequence[Axis]) -> Separable:
    squares = [_square(ONE, nonzeros(a), b) for a, b in zip(h.A, h.b)]
    return Separable(h.n, [Linear(h.c, h.k)], squares, rooted=True)


_BY_KIND: dict[str, Callable[[Any, Sequence[Axis]], Separable]] = {
    "linear": lambda h, _: Separable(h.n, [h]),
    "max_affine": lambda h, _: Separable(h.n, [Linear(a, b) for a, b in zip(h.A, h.b)]),
    "quadratic": _quadratic,
    "norm": _norm,
    "power": _power,
    "terms": _terms,
}


def value_bounds(curve: Curve, t: fmpq) -> tuple[fmpq, fmpq] | None:
    """Rationals below and above a convex curve at a t of its domain's closure. None stands for infinity."""
    _, w, phi, p = curve
    if phi == "exp":
        if abs(t) > _LARGEST_EXPONENT:
            return None if t > 0 else (-abs(w) / 2**4096, abs(w) / 2**4096)
    elif not (t := abs(t)):
        return None if phi == "log" or p < 0 else (ZERO, ZERO)
    elif phi != "log" and p.q == 1:
        return (value := w * t ** int(p.p)), value
    with ctx.workprec(_BITS):
        ball = arb(t).exp() if phi == "exp" else arb(t).log() if phi == "log" else arb(t) ** arb(p)
    middle, radius = w * ball.mid().fmpq(), abs(w) * ball.rad().fmpq()
    return middle - radius, middle + radius


def far_slope(curve: Curve, rate: fmpq) -> fmpq | None:
    """The limit of the curve's slope while its t changes at this rate for ever. None stands for infinity."""
    if curve.tail == Tail.STEEP or (curve.tail == Tail.ONE_SIDED and rate > 0):
        return None
    return curve.w * abs(rate) if curve.tail == Tail.LINEAR else ZERO
