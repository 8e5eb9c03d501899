"""The kind `linear`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from flint import fmpq

from rcbench.model.kinds.base import Cone, Function, affine_error
from rcbench.model.rational import Floats, Vector, dot, negative
from rcbench.model.real import Surd, sign


@dataclass(frozen=True)
class Linear(Function):
    """c.x + k."""

    c: Any
    k: Any = 0

    kind: ClassVar[str] = "linear"
    shapes: ClassVar[dict[str, str]] = {"c": "n", "k": ""}

    def __call__(self, x: Floats) -> float:
        return float(self.floats.c @ x + self.floats.k)

    def gradient(self, x: Floats) -> Floats:
        return self.floats.c

    def recession(self, v: Floats) -> float:
        return float(self.floats.c @ v)

    def enclose(self, X: Floats, radius: Floats) -> tuple[Floats, Floats]:
        c, k = self.floats.c, self.floats.k
        return c @ X + k, affine_error(np.abs(c).sum(), abs(k), X, radius)

    def exact(self, x: Sequence[fmpq]) -> fmpq:
        return dot(self.c, x) + self.k

    def along(self, x: Vector, v: Vector, t: fmpq | Surd) -> fmpq | Surd:
        return t * dot(self.c, v) + self.exact(x)

    def negated(self) -> Linear:
        return Linear(negative(self.c), -self.k)

    def convexity_fault(self) -> None:
        return None

    def is_constant(self) -> bool:
        return not any(self.c)

    def shifted(self, s: Vector) -> Linear:
        return Linear(self.c, self.exact(s))

    def growth(self, v: Vector) -> int:
        return sign(dot(self.c, v))

    def recession_cone(self) -> Cone:
        return Cone((self.c,))

    def limit_sign(self, x: Vector, v: Vector) -> int:
        return sign(self.exact(x))

    def crossing(self, x: Vector, v: Vector, end: fmpq | None) -> fmpq:
        return -self.exact(x) / dot(self.c, v)
