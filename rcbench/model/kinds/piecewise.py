"""The kinds `max_affine` and `min_affine`."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, ClassVar, Self

import numpy as np
from flint import fmpq

from rcbench.model.kinds.base import Cone, Function, affine_error
from rcbench.model.linear_map import LinearMap
from rcbench.model.rational import Floats, Vector, negative
from rcbench.model.real import Surd, sign


@dataclass(frozen=True)
class _Piecewise(Function):
    """The largest (`side` 1) or smallest (`side` -1) entry of Ax + b."""

    A: Any
    b: Any = None

    side: ClassVar[int]
    shapes: ClassVar[dict[str, str]] = {"A": "rn", "b": "r"}

    @cached_property
    def _A(self) -> LinearMap:
        return LinearMap(self.A, self.n)

    def _pieces(self, x: Sequence[fmpq]) -> list[fmpq]:
        return [a + b for a, b in zip(self._A(x), self.b)]

    def __call__(self, x: Floats) -> float:
        return float(self.side * np.max(self.side * (self.floats.A @ x + self.floats.b)))

    def gradient(self, x: Floats) -> Floats:
        return self.floats.A[np.argmax(self.side * (self.floats.A @ x + self.floats.b))]

    def recession(self, v: Floats) -> float:
        return float(self.side * np.max(self.side * (self.floats.A @ v)))

    def enclose(self, X: Floats, radius: Floats) -> tuple[Floats, Floats]:
        A, b = self.side * self.floats.A, self.side * self.floats.b
        error = affine_error(np.abs(A).sum(axis=1).max(), np.abs(b).max(), X, radius)
        pieces = A @ X + b[:, None]
        # The maximum would hide a piece that has overflowed downwards, whatever its true value.
        return self.side * pieces.max(axis=0), np.where(np.isfinite(pieces).all(axis=0), error, np.inf)

    def exact(self, x: Sequence[fmpq]) -> fmpq:
        return (max if self.side > 0 else min)(self._pieces(x))

    def along(self, x: Vector, v: Vector, t: fmpq | Surd) -> fmpq | Surd:
        values = [t * slope + start for start, slope in zip(self._pieces(x), self._A(v))]
        return reduce(lambda a, b: a if self.side * sign(a + -b) >= 0 else b, values)

    def negated(self) -> Function:
        opposite = MinAffine if self.side > 0 else MaxAffine
        return opposite([negative(row) for row in self.A], negative(self.b))

    def shifted(self, s: Vector) -> Self:
        return dataclasses.replace(self, b=self._pieces(s))


class MinAffine(_Piecewise):
    """The smallest entry of Ax + b."""

    kind = "min_affine"
    side = -1

    def convexity_fault(self) -> str:
        return "the kind min_affine is concave"

    def concavity_fault(self) -> None:
        return None


class MaxAffine(_Piecewise):
    """The largest entry of Ax + b."""

    kind = "max_affine"
    side = 1

    def convexity_fault(self) -> None:
        return None

    def concavity_fault(self) -> str:
        return "the kind max_affine is convex"

    def growth(self, v: Vector) -> int:
        return sign(max(self._A(v)))

    def recession_cone(self) -> Cone:
        return Cone(self.A)

    def limit_sign(self, x: Vector, v: Vector) -> int:
        return sign(max(start for start, slope in zip(self._pieces(x), self._A(v)) if not slope))

    def crossing(self, x: Vector, v: Vector, end: fmpq | None) -> fmpq:
        pieces = list(zip(self._pieces(x), self._A(v)))
        if self.exact(x) < 0:
            return min(-start / slope for start, slope in pieces if slope > 0)
        return max(-start / slope for start, slope in pieces if start > 0)
