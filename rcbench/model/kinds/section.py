"""A convex `terms` function on a line: its limit, and where it crosses zero."""

from __future__ import annotations

import bisect
from dataclasses import dataclass

from flint import fmpq

from rcbench.model.kinds.base import Bracket
from rcbench.model.kinds.curve import Curve, Tail, exact_sum
from rcbench.model.rational import ONE, ZERO
from rcbench.model.real import Real, Surd, sign, surd
from rcbench.model.roots import bracket_root

_MAX_RATIO = 64  # Of two logarithms' weights, for the one argument to be raised to it.


@dataclass(frozen=True)
class Section:
    """t -> `offset` + `slope` t + the sum over `terms` (curve, start, rate) of curve(start + rate t)."""

    offset: fmpq
    slope: fmpq
    terms: list[tuple[Curve, fmpq, fmpq]]

    def at(self, t: fmpq | Surd) -> Real:
        forms = ((curve, t * rate + start if rate else start) for curve, start, rate in self.terms)
        return exact_sum(t * self.slope + self.offset, forms)

    @property
    def _moving(self) -> list[tuple[Curve, fmpq, fmpq]]:
        return [term for term in self.terms if term[2]]

    def _at_rest(self, constant: fmpq) -> Real:
        return exact_sum(constant, [(curve, start) for curve, start, rate in self.terms if not rate])

    def limit_sign(self) -> int:
        """The sign of the limit, where the growth is 0. Any moving term but |t| then sinks or fades."""
        if any(curve.tail == Tail.SINKING for curve, _, _ in self._moving):
            return -1
        kinks = [c.w * sign(rate) * start for c, start, rate in self._moving if c.tail == Tail.LINEAR]
        return sign(self._at_rest(sum(kinks, self.offset)))

    def crossing(self, end: fmpq | None) -> fmpq | Surd | Bracket:
        """The one sign change in (0, end): in closed form where it is a quadratic's root."""
        side = sign(self.at(ZERO))
        if coefficients := self._squares(side, end) or self._product():
            a, b, c = coefficients
            # The quadratic has the function's sign near the root, so it rises there when leaving the hole.
            return surd(-b / (2 * a), -side / (2 * a), b * b - 4 * a * c) if a else -c / b
        low, high = bracket_root(self.at, end)
        return low if low == high else Bracket(low, high)

    def _squares(self, side: int, end: fmpq | None) -> tuple[fmpq, fmpq, fmpq] | None:
        """For squares and absolute values: the quadratic that the function is, around its crossing."""
        moving = self._moving
        if not all(curve.is_even and curve.p <= 2 and curve.p.q == 1 for curve, _, _ in moving):
            return None
        if not isinstance(c := self._at_rest(self.offset), fmpq):
            return None
        kinks = {-start / rate for curve, start, rate in moving if curve.p == 1}
        knots = [ZERO, *sorted(t for t in kinks if t > 0 and (end is None or t < end))]
        left = knots[bisect.bisect_left(knots, True, key=lambda t: sign(self.at(t)) != side) - 1]
        a, b = ZERO, self.slope
        for curve, start, rate in moving:
            if curve.p == 2:
                a, b, c = a + curve.w * rate**2, b + 2 * curve.w * start * rate, c + curve.w * start**2
            else:
                w = curve.w * (sign(start + rate * left) or sign(rate))
                b, c = b + w * rate, c + w * start
        return a, b, c

    def _product(self) -> tuple[fmpq, fmpq, fmpq] | None:
        """For logarithms alone, at most two of which move: a number less the product of those two forms."""
        moving = self._moving
        if self.offset or self.slope or not 0 < len(moving) <= 2 or moving[0][0].w != moving[-1][0].w:
            return None
        level = ONE
        for curve, start, rate in self.terms:
            ratio = curve.w / -moving[0][0].w
            if curve.phi != "log" or ratio.q != 1 or abs(ratio) > _MAX_RATIO:
                return None
            level *= ONE if rate else start ** int(ratio.p)
        (p, q), (r, s) = moving[0][1:], moving[1][1:] if len(moving) == 2 else (ONE, ZERO)
        return -q * s, -(p * s + q * r), level - p * r
