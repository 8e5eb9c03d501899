"""f or g at rational points and along rational directions."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from flint import fmpq

from rcbench.model.kinds import Function, Power
from rcbench.model.kinds.base import Bracket
from rcbench.model.rational import ONE, ZERO, Floats, Vector, dot, step
from rcbench.model.real import ball, bounds, sign
from rcbench_solvers.common.tolerances import HOLE_STRICT

if TYPE_CHECKING:
    from rcbench_solvers.common.curve import Curve

#: A value of f. The only doubles among them are the two infinities.
Value: TypeAlias = Fraction | float

#: An irrational value or crossing is replaced by a rational that agrees with it to this many bits.
_BITS = 192
#: An exponential past this power of two, far beyond doubles, is not written out.
_EXPONENT = 10_000


def double(number: Value | fmpq) -> float:
    """The nearest double, which may be infinite."""
    try:
        return int(number.p) / int(number.q) if isinstance(number, fmpq) else float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def doubles(x: Vector) -> Floats:
    return np.array([double(entry) for entry in x])


class ExactCurve:
    """A function kind, with `convex` telling g from f."""

    def __init__(self, function: Function, *, convex: bool) -> None:
        self.function, self._side = function, 1 if convex else -1
        self._convex = function if convex else function.negated()
        # The kind `power` leaves its domain to the bounds, and lists it only when restated as `terms`.
        stated = function
        if isinstance(function, Power) and function.domain_fault([None] * function.n):
            stated = function.as_terms()
        self._domain = list(stated.restrictions())
        #: Whether the unit vectors at the lower bounds stay in its domain, where other cones may not.
        self.confined = bool(self._domain) and function.kind == "power"

    def covers(self, x: Vector, is_point: bool) -> bool:
        """Whether a point lies in the domain, or a direction in the domain's recession cone."""
        if is_point:
            return all(sign(dot(form.a, x) + form.b) >= form.strict for form in self._domain)
        return all(dot(form.a, x) >= 0 for form in self._domain)

    def value(self, x: Vector) -> Value:
        if isinstance(value := self.function.exact(x), fmpq):
            return Fraction(int(value.p), int(value.q))
        mantissa, exponent = map(int, ball(value, 2 * _BITS).mid().man_exp())
        if abs(exponent) > _EXPONENT:
            return math.copysign(math.inf, mantissa) if exponent > 0 else Fraction(0)
        return mantissa * Fraction(2) ** exponent

    def sign(self, x: Vector) -> int:
        return sign(self.function.exact(x))

    def growth(self, v: Vector) -> int:
        """The sign of the limit (14)."""
        return self._side * self._convex.growth(v)

    def crossing(self, x: Vector, v: Vector, end: fmpq | None) -> fmpq:
        """A step beside the one at which g changes sign along x + step v, on the side where g >= 0."""
        root, bits = self.function.crossing(x, v, end), 2 * _BITS
        low, high = (root.low, root.high) if isinstance(root, Bracket) else bounds(root, bits)
        while not isinstance(root, Bracket) and (high - low) * 2**_BITS > min(low, (end or 2 * high) - high):
            low, high = bounds(root, bits := 2 * bits)
        return high if self.sign(x) < 0 else low


class SampledCurve(ExactCurve):
    """A plain callable, asked at the doubles nearest to each point."""

    def __init__(self, curve: Curve) -> None:
        self._curve, self.confined = curve, True

    def covers(self, x: Vector, is_point: bool) -> bool:
        lower = self._curve.lower
        return bool((doubles(x) >= np.where(is_point or np.isinf(lower), lower, 0.0)).all())

    def value(self, x: Vector) -> Value:
        value = self._curve(doubles(x))
        return Fraction(value) if math.isfinite(value) else value

    def sign(self, x: Vector) -> int:
        return int(np.sign(self._curve.rounded(doubles(x), HOLE_STRICT)))

    def growth(self, v: Vector) -> int:
        return int(np.sign(self._curve.recession(doubles(v))))

    def crossing(self, x: Vector, v: Vector, end: fmpq | None) -> fmpq:
        def inside(t: fmpq) -> bool:
            return self._curve(doubles(step(x, t, v))) < 0

        start, low, high = inside(ZERO), ZERO, end or ONE
        while end is None and inside(high) == start and high < 2**500:
            high *= 4
        for _ in range(_BITS):
            middle = (low + high) / 2
            low, high = (middle, high) if inside(middle) == start else (low, middle)
        return high if start else low
