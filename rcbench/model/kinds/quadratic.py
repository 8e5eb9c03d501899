"""The kind `quadratic`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from flint import fmpq

from rcbench.model.definite import is_positive_semidefinite
from rcbench.model.errors import OutOfClassError
from rcbench.model.kinds.base import ROUNDING, UNDERFLOW, Cone, Function, affine_error
from rcbench.model.linear_map import LinearMap
from rcbench.model.rational import ZERO, Floats, Vector, dot, float_matrix, negative
from rcbench.model.real import Surd, sign, surd
from rcbench.model.rounding import TOLERANCE

# Q v counts as zero below this share of |Q| |v|, or rounding in v would make every direction curved.
_FLAT = 1e-11


@dataclass(frozen=True)
class Quadratic(Function):
    """x'Qx / 2 + c.x + k, with Q symmetric, or so but for rounding."""

    Q: Any
    c: Any = None
    k: Any = 0

    kind: ClassVar[str] = "quadratic"
    shapes: ClassVar[dict[str, str]] = {"Q": "nn", "c": "n", "k": ""}

    def __post_init__(self) -> None:
        super().__post_init__()
        if (transpose := tuple(zip(*self.Q))) == self.Q:
            return
        Q = float_matrix(self.Q, self.n)
        with np.errstate(over="ignore"):
            scales = np.sqrt(np.abs(np.diag(Q)))
            skew = np.abs(Q - Q.T) > TOLERANCE * np.outer(scales, scales) + 16 * ROUNDING * np.abs(Q).max()
        for i, j in np.argwhere(skew)[:1]:
            raise OutOfClassError(
                f"Q is not symmetric: Q[{i}][{j}] is {self.Q[i][j]} but Q[{j}][{i}] is {self.Q[j][i]}; "
                "give (Q + Q') / 2"
            )
        # The rest is rounding, and (Q + Q') / 2 is exactly the same function.
        mean = tuple(tuple([(a + b) / 2 or ZERO for a, b in zip(*rows)]) for rows in zip(self.Q, transpose))
        object.__setattr__(self, "Q", mean)

    @cached_property
    def _Q(self) -> LinearMap:
        return LinearMap(self.Q, self.n)

    def __call__(self, x: Floats) -> float:
        return float((self.floats.Q @ x / 2 + self.floats.c) @ x + self.floats.k)

    def gradient(self, x: Floats) -> Floats:
        return self.floats.Q @ x + self.floats.c

    def recession(self, v: Floats) -> float:
        Q = self.floats.Q
        if np.abs(Q @ v).max() > _FLAT * np.abs(Q).max() * np.abs(v).max():
            return math.copysign(math.inf, np.trace(Q))
        return float(self.floats.c @ v)

    def enclose(self, X: Floats, radius: Floats) -> tuple[Floats, Floats]:
        Q, c, k = self.floats.Q, self.floats.c, self.floats.k
        size = np.abs(X).max(axis=0) + radius
        slack = (2 * self.n + 8) * ROUNDING
        curved = (np.abs(Q).sum() * size + UNDERFLOW * (1 + size)) * (radius + slack * size) * (1 + slack)
        value = np.einsum("ij,ij->j", Q @ X, X) / 2 + (c @ X + k)
        return value, curved + affine_error(np.abs(c).sum(), abs(k), X, radius)

    def exact(self, x: Sequence[fmpq]) -> fmpq:
        return dot(x, self._Q(x)) / 2 + dot(self.c, x) + self.k

    def _coefficients(self, x: Vector, v: Vector) -> tuple[fmpq, fmpq, fmpq]:
        """(a, b, c) such that the value at x + t v is a t^2 + b t + c."""
        Qv = self._Q(v)
        return dot(v, Qv) / 2, dot(x, Qv) + dot(self.c, v), self.exact(x)

    def along(self, x: Vector, v: Vector, t: fmpq | Surd) -> fmpq | Surd:
        a, b, c = self._coefficients(x, v)
        return (t * a + b) * t + c

    def negated(self) -> Quadratic:
        return Quadratic([negative(row) for row in self.Q], negative(self.c), -self.k)

    def convexity_fault(self) -> str | None:
        return None if is_positive_semidefinite(self.Q) else "Q is not positive semidefinite"

    def concavity_fault(self) -> str | None:
        concave = is_positive_semidefinite(tuple(negative(row) for row in self.Q))
        return None if concave else "Q is not negative semidefinite"

    def shifted(self, s: Vector) -> Quadratic:
        return Quadratic(self.Q, [a + b for a, b in zip(self.c, self._Q(s))], self.exact(s))

    def growth(self, v: Vector) -> int:
        return 1 if any(self._Q(v)) else sign(dot(self.c, v))

    def recession_cone(self) -> Cone:
        return Cone((*self.Q, *map(negative, self.Q), self.c))

    def limit_sign(self, x: Vector, v: Vector) -> int:
        return sign(self.exact(x))

    def crossing(self, x: Vector, v: Vector, end: fmpq | None) -> fmpq | Surd:
        a, b, c = self._coefficients(x, v)
        if not a:
            return -c / b
        # From inside the hole the larger root leads out; from outside the smaller one leads in.
        return surd(-b / (2 * a), -sign(c) / (2 * a), b * b - 4 * a * c)
