"""The kind `norm`, and `minus_norm`, which is what maximising a norm minimises."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from flint import fmpq

from rcbench.model.kinds.base import ROUNDING, Cone, Function, affine_error
from rcbench.model.linear_map import LinearMap
from rcbench.model.rational import ONE, Floats, Vector, dot, negative
from rcbench.model.real import HALF, Real, Surd, radicals, sign, surd


@dataclass(frozen=True)
class Norm(Function):
    """The Euclidean norm of Ax + b, plus c.x + k."""

    A: Any
    b: Any = None
    c: Any = None
    k: Any = 0

    kind: ClassVar[str] = "norm"
    shapes: ClassVar[dict[str, str]] = {"A": "rn", "b": "r", "c": "n", "k": ""}

    @cached_property
    def _A(self) -> LinearMap:
        return LinearMap(self.A, self.n)

    def _parts(self, x: Sequence[fmpq]) -> tuple[list[fmpq], fmpq]:
        """Ax + b and c.x + k."""
        return [a + b for a, b in zip(self._A(x), self.b)], dot(self.c, x) + self.k

    def __call__(self, x: Floats) -> float:
        data = self.floats
        return float(np.linalg.norm(data.A @ x + data.b) + data.c @ x + data.k)

    def gradient(self, x: Floats) -> Floats:
        inner = self.floats.A @ x + self.floats.b
        return inner @ self.floats.A / (np.linalg.norm(inner) or 1.0) + self.floats.c

    def recession(self, v: Floats) -> float:
        return float(np.linalg.norm(self.floats.A @ v) + self.floats.c @ v)

    def enclose(self, X: Floats, radius: Floats) -> tuple[Floats, Floats]:
        data = self.floats
        inner = data.A @ X + data.b[:, None]
        norm = np.sqrt(np.einsum("ij,ij->j", inner, inner))
        weight, offset = np.abs(data.A).sum() + np.abs(data.c).sum(), np.abs(data.b).sum() + abs(data.k)
        # A square that underflows moves the root by less than 2**-500.
        rooting = (len(inner) + 4) * ROUNDING * norm + 2.0**-500
        return norm + (data.c @ X + data.k), 2 * affine_error(weight, offset, X, radius) + rooting

    def exact(self, x: Sequence[fmpq]) -> fmpq | Surd:
        inner, affine = self._parts(x)
        return surd(affine, ONE, dot(inner, inner))

    def along(self, x: Vector, v: Vector, t: fmpq | Surd) -> Real:
        (inner, affine), Av = self._parts(x), self._A(v)
        square = (t * dot(Av, Av) + 2 * dot(inner, Av)) * t + dot(inner, inner)
        return radicals(t * dot(self.c, v) + affine, [(ONE, square, HALF)])

    def negated(self) -> MinusNorm:
        return MinusNorm(self.A, self.b, negative(self.c), -self.k)

    def convexity_fault(self) -> None:
        return None

    def concavity_fault(self) -> str:
        return 'a norm is convex, so it can be maximised (sense "max") but not minimised'

    def shifted(self, s: Vector) -> Norm:
        inner, affine = self._parts(s)
        return Norm(self.A, inner, self.c, affine)

    def growth(self, v: Vector) -> int:
        Av = self._A(v)
        return sign(surd(dot(self.c, v), ONE, dot(Av, Av)))

    def recession_cone(self) -> Cone:
        return Cone((), self.A, negative(self.c))

    def limit_sign(self, x: Vector, v: Vector) -> int:
        # With no growth |Av| = -c.v, so the asymptote's height is rational.
        length = -dot(self.c, v)
        if not length:
            return sign(self.exact(x))
        inner, affine = self._parts(x)
        return sign(dot(inner, self._A(v)) / length + affine)

    def crossing(self, x: Vector, v: Vector, end: fmpq | None) -> fmpq | Surd:
        (inner, affine), Av, slope = self._parts(x), self._A(v), dot(self.c, v)
        # Squared, the equation is a t^2 + 2 b t + c = 0, and that polynomial is negative in the hole.
        a, b, c = dot(Av, Av) - slope**2, dot(inner, Av) - affine * slope, dot(inner, inner) - affine**2
        if not a:
            return -c / (2 * b)
        # So it rises through the root that leads out, and falls through the one that leads in.
        return surd(-b / a, -sign(self.exact(x)) / a, b * b - a * c)


@dataclass(frozen=True)
class MinusNorm(Function):
    """c.x + k, less the Euclidean norm of Ax + b."""

    A: Any
    b: Any = None
    c: Any = None
    k: Any = 0

    kind: ClassVar[str] = "minus_norm"
    shapes: ClassVar[dict[str, str]] = Norm.shapes

    @cached_property
    def _convex(self) -> Norm:
        return Norm(self.A, self.b, negative(self.c), -self.k)

    def __call__(self, x: Floats) -> float:
        return -self._convex(x)

    def gradient(self, x: Floats) -> Floats:
        return -self._convex.gradient(x)

    def recession(self, v: Floats) -> float:
        return -self._convex.recession(v)

    def enclose(self, X: Floats, radius: Floats) -> tuple[Floats, Floats]:
        value, error = self._convex.enclose(X, radius)
        return -value, error

    def exact(self, x: Sequence[fmpq]) -> fmpq | Surd:
        return -self._convex.exact(x)

    def along(self, x: Vector, v: Vector, t: fmpq | Surd) -> Real:
        return -self._convex.along(x, v, t)

    def negated(self) -> Norm:
        return self._convex

    def convexity_fault(self) -> str:
        return "the kind minus_norm is concave"

    def shifted(self, s: Vector) -> MinusNorm:
        return self._convex.shifted(s).negated()
