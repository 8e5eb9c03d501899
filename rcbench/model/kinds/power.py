"""The kind `power`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from flint import fmpq

from rcbench.model.errors import InputError
from rcbench.model.kinds.base import ROUNDING, Bracket, Cone, Function
from rcbench.model.kinds.curve import MAX_POWER, POW_ERROR, STEEP, is_even_power
from rcbench.model.kinds.linear import Linear
from rcbench.model.kinds.terms import Terms
from rcbench.model.rational import ZERO, Floats, Vector, float_vector, negative, step, unit
from rcbench.model.real import Real, Surd, radicals, sign
from rcbench.model.roots import bracket_root


@dataclass(frozen=True)
class Power(Function):
    """The sum of w_j x_j^p_j, plus c.x + k, for x_j >= 0 wherever w_j is not 0 and p_j is not even."""

    w: Any
    p: Any
    c: Any = None
    k: Any = 0

    kind: ClassVar[str] = "power"
    shapes: ClassVar[dict[str, str]] = {"w": "n", "p": "n", "c": "n", "k": ""}

    def __post_init__(self) -> None:
        super().__post_init__()
        for j, p in enumerate(self.p):
            if abs(p) > MAX_POWER:
                raise InputError(f"p[{j}]: the exponent {p} is past the limit of {MAX_POWER} in size")

    @cached_property
    def _curved(self) -> list[tuple[int, fmpq, fmpq]]:
        """(j, w_j, p_j) of the terms that are not affine."""
        return [(j, w, p) for j, (w, p) in enumerate(zip(self.w, self.p)) if w and p not in (0, 1)]

    @cached_property
    def _affine(self) -> Linear:
        c = [c + w if p == 1 else c for w, p, c in zip(self.w, self.p, self.c)]
        return Linear(c, self.k + sum((w for w, p in zip(self.w, self.p) if p == 0), ZERO))

    @cached_property
    def _curved_floats(self) -> tuple[list[int], Floats, Floats]:
        j, w, p = zip(*self._curved) if self._curved else ((), (), ())
        return list(j), float_vector(w), float_vector(p)

    @cached_property
    def _floors(self) -> Floats:
        """Where each curved term's domain starts."""
        return np.array([-np.inf if is_even_power(p) else 0.0 for _, _, p in self._curved])

    def as_terms(self) -> Terms:
        j, w, p = zip(*self._curved)
        return Terms([unit(self.n, i) for i in j], None, w, "power", p, self._affine.c, self._affine.k)

    def __call__(self, x: Floats) -> float:
        j, w, p = self._curved_floats
        with np.errstate(divide="ignore", over="ignore"):
            return float(w @ np.maximum(np.asarray(x)[j], self._floors) ** p) + self._affine(x)

    def gradient(self, x: Floats) -> Floats:
        j, w, p = self._curved_floats
        gradient = self._affine.floats.c.copy()
        gradient[j] += w * p * np.maximum(np.asarray(x)[j], np.where(p < 1, STEEP, self._floors)) ** (p - 1)
        return gradient

    def recession(self, v: Floats) -> float:
        j, w, p = self._curved_floats
        steep = w[(p > 1) & (np.asarray(v)[j] > STEEP * np.abs(v).max())]
        return math.copysign(math.inf, steep[0]) if len(steep) else self._affine.recession(v)

    def enclose(self, X: Floats, radius: Floats) -> tuple[Floats, Floats]:
        j, w, p = self._curved_floats
        value, error = self._affine.enclose(X, radius)
        # Each term is monotone, so it lies between its values at the ends of its variable's range.
        reach = (radius + ROUNDING * np.abs(X[j])) * (1 + 4 * ROUNDING)
        first, last = (np.maximum(X[j] + side * reach, 0.0) ** p[:, None] for side in (-1, 1))
        spread = np.abs(last - first) / 2 + POW_ERROR * (first + last) + 2.0**-900
        return value + w @ (first + last) / 2, 2 * error + (np.abs(w) + 2.0**-1000) @ spread

    def exact(self, x: Sequence[fmpq]) -> Real:
        return radicals(self._affine.exact(x), [(w, abs(x[j]), p) for j, w, p in self._curved])

    def along(self, x: Vector, v: Vector, t: fmpq | Surd) -> Real:
        return radicals(self._affine.along(x, v, t), [(w, t * v[j] + x[j], p) for j, w, p in self._curved])

    def negated(self) -> Power:
        return Power(negative(self.w), self.p, negative(self.c), -self.k)

    def _wrong_term(self, curvature: int, word: str) -> str | None:
        wrong = (f"the term {w} * x[{j}]^({p}) is {word}" for j, w, p in self._curved
                 if curvature * w * p * (p - 1) < 0)  # fmt: skip
        return next(wrong, None)

    def convexity_fault(self) -> str | None:
        return self._wrong_term(1, "concave")

    def concavity_fault(self) -> str | None:
        return self._wrong_term(-1, "convex")

    def domain_fault(self, lower: Sequence[fmpq | None]) -> str | None:
        # A fault that `as_terms` would share comes first, since that one is reported.
        for j, _, p in sorted(self._curved, key=lambda term: is_even_power(term[2])):
            bound = lower[j]
            if bound is None or bound < 0 or (p < 0 and bound == 0):
                return f"x[{j}]^({p}) needs a lower bound {'above 0' if p < 0 else 'of 0 or more'} on x[{j}]"
        return None

    def into_domain(self, x: Vector) -> Vector:
        floors = {j: fmpq(1, 2**1074) if p < 0 else ZERO for j, _, p in self._curved}
        return tuple(max(a, floors[j]) if j in floors else a for j, a in enumerate(x))

    def growth(self, v: Vector) -> int:
        return 1 if any(p > 1 and v[j] for j, _, p in self._curved) else self._affine.growth(v)

    def recession_cone(self) -> Cone:
        return Cone((*(unit(self.n, j) for j, _, p in self._curved if p > 1), self._affine.c))

    def limit_sign(self, x: Vector, v: Vector) -> int:
        # A moving term with 0 < p < 1 falls without bound, and one with p < 0 fades to nothing.
        if any(p > 0 and v[j] for j, _, p in self._curved):
            return -1
        return sign(radicals(self._affine.exact(x), [(w, x[j], p) for j, w, p in self._curved if not v[j]]))

    def crossing(self, x: Vector, v: Vector, end: fmpq | None) -> fmpq | Bracket:
        low, high = bracket_root(lambda t: self.exact(step(x, t, v)), end)
        return low if low == high else Bracket(low, high)
