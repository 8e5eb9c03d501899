"""The kind `terms`."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from flint import fmpq

from rcbench.model.errors import InputError, OutOfClassError
from rcbench.model.kinds.base import Bracket, Cone, Function, Restriction, affine_error
from rcbench.model.kinds.curve import MAX_POWER, PHI, Curve, Domain, FloatCurves, Tail, exact_sum
from rcbench.model.kinds.linear import Linear
from rcbench.model.kinds.section import Section
from rcbench.model.linear_map import LinearMap
from rcbench.model.rational import ONE, ZERO, Floats, Vector, dot, negative, nonzeros, shorten, step, to_list
from rcbench.model.real import Real, Surd, sign

_FLAT = 1e-11  # A_i v counts as zero below this share of |A_i| |v|, which rounding in v can reach.


@dataclass(frozen=True)
class Terms(Function):
    """The sum of w_i phi_i(A_i x + b_i), plus c.x + k.

    Parameters
    ----------
    A, b : array_like
        One affine form t = A_i x + b_i for each term.
    w : array_like
        The weights. Each term must be concave in a minimised f, and convex in g.
    phi : sequence of {"power", "abs", "log", "exp"}
        t^p, |t|^p with p >= 1, log t or e^t. On all of D a logarithm and a negative power need t > 0,
        and any other power needs t >= 0 unless p is 1 or an even integer.
    p : array_like, optional
        The exponents, which "log" and "exp" do not use.
    c, k : optional

    Notes
    -----
    One value of `w`, `phi` or `p` stands for every term.

    Examples
    --------
    >>> from rcbench import Terms
    >>> Terms([[1, 2], [3, -1]], [0, 4], [-1, 2], ["power", "log"], [2, 1], c=[1, 0])([0, 3])
    -36.0
    """

    A: Any
    b: Any = None
    w: Any = None
    phi: Any = None
    p: Any = None
    c: Any = None
    k: Any = 0

    kind: ClassVar[str] = "terms"
    shapes: ClassVar[dict[str, str]] = {
        "A": "rn",
        "b": "r",
        "w": "r",
        "phi": "r",
        "p": "r",
        "c": "n",
        "k": "",
    }
    words: ClassVar[tuple[str, ...]] = ("phi",)

    def __post_init__(self) -> None:
        count = len(to_list(self.A, "A"))
        for name in ("w", "phi"):
            if getattr(self, name) is None:
                raise InputError(f"{name} is missing: give one for each row of A")
        phi = tuple(_phi(word, i) for i, word in enumerate(_for_each(self.phi, "phi", count)))
        p = list(_for_each(self.p, "p", count))
        for i, word in enumerate(phi):
            if p[i] is None and word == "power":
                raise InputError(f"p[{i}] is missing: the term is a power, and needs its exponent")
            p[i] = ONE if p[i] is None else p[i]
        for name, value in (("w", _for_each(self.w, "w", count)), ("phi", phi), ("p", p)):
            object.__setattr__(self, name, value)
        super().__post_init__()
        for i, (word, exponent) in enumerate(zip(self.phi, self.p)):
            if word in ("power", "abs") and abs(exponent) > MAX_POWER:
                raise InputError(f"p[{i}]: the exponent {exponent} is past the limit of {MAX_POWER} in size")
            if word == "abs" and exponent < 1:
                raise OutOfClassError(
                    f"p[{i}]: |t|^({exponent}) is neither convex nor concave; `abs` needs p >= 1, so use "
                    "`power` where t keeps one sign"
                )

    @cached_property
    def curves(self) -> list[Curve]:
        """The terms that are not affine. One whose row of A is zero is a constant, of either sign."""
        return [
            Curve(i, w, phi, p if phi in ("power", "abs") else ONE)
            for i, (w, phi, p) in enumerate(zip(self.w, self.phi, self.p))
            if w and (phi != "power" or p not in (0, 1))
        ]

    @cached_property
    def affine(self) -> Linear:
        """c.x + k, with the powers 0 and 1. The function is this plus its `curves`."""
        c, k = self.c, self.k
        for row, b, w, phi, p in zip(self.A, self.b, self.w, self.phi, self.p):
            if phi == "power" and p == 1:
                c, k = step(c, w, row), k + w * b
            elif phi == "power" and p == 0:
                k += w
        return Linear(c, k)

    @cached_property
    def _rates(self) -> LinearMap:
        return LinearMap(tuple(self.A[curve.row] for curve in self.curves), self.n)

    def _forms(self, x: Sequence[fmpq]) -> list[fmpq]:
        return [t + self.b[curve.row] for curve, t in zip(self.curves, self._rates(x))]

    def _section(self, x: Vector, v: Vector) -> Section:
        terms = list(zip(self.curves, self._forms(x), self._rates(v)))
        return Section(self.affine.exact(x), dot(self.affine.c, v), terms)

    @cached_property
    def _curved_floats(self) -> tuple[Floats, Floats, FloatCurves]:
        rows = [curve.row for curve in self.curves]
        return self.floats.A[rows], self.floats.b[rows], FloatCurves(self.curves)

    def __call__(self, x: Floats) -> float:
        A, b, curves = self._curved_floats
        with np.errstate(all="ignore"):
            return float(curves.w @ curves.values((A @ x + b)[:, None])[:, 0]) + self.affine(x)

    def gradient(self, x: Floats) -> Floats:
        A, b, curves = self._curved_floats
        return curves.slopes((A @ x + b)[:, None])[:, 0] @ A + self.affine.floats.c

    def recession(self, v: Floats) -> float:
        A, _, curves = self._curved_floats
        rates, rate = A @ v, self.affine.recession(v)
        for i in np.flatnonzero(np.abs(rates) > _FLAT * np.abs(A).max(axis=1) * np.abs(v).max()):
            curve = self.curves[i]
            if curve.tail == Tail.LINEAR:
                rate += float(curves.w[i] * abs(rates[i]))
            elif curve.tail in (Tail.STEEP, Tail.ONE_SIDED) and (curve.is_even or rates[i] > 0):
                return math.copysign(math.inf, curves.w[i])
        return rate

    def enclose(self, X: Floats, radius: Floats) -> tuple[Floats, Floats]:
        A, b, curves = self._curved_floats
        value, error = self.affine.enclose(X, radius)
        with np.errstate(all="ignore"):
            reach = affine_error(np.abs(A).sum(axis=1)[:, None], np.abs(b)[:, None], X, radius)
            T = A @ X + b[:, None]
            curved, spread = curves.enclose(T, reach)
            # A form that has overflowed says nothing of its term, which may still look finite.
            return value + curved, np.where(np.isfinite(T).all(axis=0), 2 * error + spread, np.inf)

    def exact(self, x: Sequence[fmpq]) -> Real:
        return exact_sum(self.affine.exact(x), zip(self.curves, self._forms(x)))

    def along(self, x: Vector, v: Vector, t: fmpq | Surd) -> Real:
        return self._section(x, v).at(t)

    def negated(self) -> Terms:
        return dataclasses.replace(self, w=negative(self.w), c=negative(self.c), k=-self.k)

    def _wrong_term(self, curvature: int, word: str) -> str | None:
        for curve in self.curves:
            if curve.curvature != curvature and any(self.A[curve.row]):
                return f"term {curve.row}, {curve}, is {word}"
        return None

    def convexity_fault(self) -> str | None:
        return self._wrong_term(1, "concave")

    def concavity_fault(self) -> str | None:
        return self._wrong_term(-1, "convex")

    def domain_fault(self, lower: Sequence[fmpq | None]) -> str | None:
        for a, b, strict, subject in self.restrictions():
            falls = any(entry < 0 or lower[j] is None for j, entry in nonzeros(a))
            if falls or sign(dot(a, lower) + b) < strict:
                return f"{subject} needs more than these lower bounds"
        return None

    def restrictions(self) -> Iterator[Restriction]:
        for curve in self.curves:
            if curve.domain != Domain.ANYWHERE:
                i, strict = curve.row, curve.domain == Domain.POSITIVE
                yield Restriction(
                    self.A[i], self.b[i], strict, f"term {i}, {curve} with t = A[{i}].x + b[{i}],"
                )

    def shifted(self, s: Vector) -> Terms:
        b = [dot(row, s) + b for row, b in zip(self.A, self.b)]
        return dataclasses.replace(self, b=b, k=dot(self.c, s) + self.k)

    def growth(self, v: Vector) -> int:
        rate = dot(self.affine.c, v)
        for curve, s in zip(self.curves, self._rates(v)):
            if (curve.tail == Tail.STEEP and s) or (curve.tail == Tail.ONE_SIDED and s > 0):
                return 1
            if curve.tail == Tail.LINEAR:
                rate += curve.w * abs(s)
        return sign(rate)

    def recession_cone(self) -> Cone:
        def rows(*tails: Tail) -> Iterator[tuple[fmpq, Vector]]:
            return ((curve.w, self.A[curve.row]) for curve in self.curves if curve.tail in tails)

        walls = [a for _, a in rows(Tail.STEEP, Tail.ONE_SIDED)] + [negative(a) for _, a in rows(Tail.STEEP)]
        if kinks := tuple(step((ZERO,) * self.n, w, a) for w, a in rows(Tail.LINEAR)):
            return Cone(tuple(walls), kinks, negative(self.affine.c), order=1)
        return Cone((*walls, self.affine.c))

    def limit_sign(self, x: Vector, v: Vector) -> int:
        return self._section(x, v).limit_sign()

    def crossing(self, x: Vector, v: Vector, end: fmpq | None) -> fmpq | Surd | Bracket:
        return self._section(x, v).crossing(end)


def _for_each(value: Any, name: str, count: int) -> Sequence[Any]:
    """One entry for each term, where a single value stands for them all."""
    if not isinstance(value, list | tuple | range | dict) and not getattr(value, "ndim", 0):
        return [value] * count
    if len(values := to_list(value, name)) != count:
        raise InputError(
            f"{name} has {len(values)} entries where {count} are expected, one for each row of A"
        )
    return values


def _phi(word: Any, i: int) -> str:
    if isinstance(word, str) and word.strip().lower() in PHI:
        return str(word.strip().lower())
    hint = '; a square root is "power" with p = 0.5' if str(word).lower() == "sqrt" else ""
    raise InputError(f"phi[{i}]: expected one of {', '.join(PHI)}, found {shorten(word)}{hint}")
