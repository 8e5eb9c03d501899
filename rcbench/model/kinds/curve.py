"""The functions of one variable that a `terms` function adds up."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from flint import fmpq

from rcbench.model.kinds.base import ROUNDING
from rcbench.model.rational import ZERO, Floats, exact_text, float_vector
from rcbench.model.real import Real, Surd, radicals, sign

PHI = ("power", "abs", "log", "exp")
MAX_POWER = 64
# The relative error allowed to the platform's pow, log and exp, and to the rounding of an exponent:
# 2**-53 * 64 * 745 for the exponent, and thousands of units in the last place where they make less than four.
POW_ERROR = 2.0**-36
STEEP = 1e-12  # Slopes are taken this far from zero, where they can be infinite.
_LEAST = fmpq(1, 2**1074)  # The least positive double.
_HUGE = 1e300


class Domain(Enum):
    ANYWHERE = auto()
    NONNEGATIVE = auto()
    POSITIVE = auto()


class Tail(Enum):
    """What the convex one of phi and -phi does far out in its domain."""

    STEEP = auto()  # It grows faster than linearly, whichever way t moves.
    ONE_SIDED = auto()  # It does so for rising t, and tends to 0 for falling t.
    LINEAR = auto()  # It is |t|.
    SINKING = auto()  # It falls without bound, ever more slowly.
    FADING = auto()  # It tends to 0.


class Curve(NamedTuple):
    """The term w phi(t) of one row. It is not affine: w is not 0, nor is the p of a `power` 0 or 1."""

    row: int
    w: fmpq
    phi: str
    p: fmpq

    @property
    def is_even(self) -> bool:
        """Whether the term is w |t|^p for every t."""
        return self.phi == "abs" or (self.phi == "power" and is_even_power(self.p))

    @property
    def domain(self) -> Domain:
        if self.is_even or self.phi == "exp":
            return Domain.ANYWHERE
        return Domain.POSITIVE if self.phi == "log" or self.p < 0 else Domain.NONNEGATIVE

    @property
    def curvature(self) -> int:
        """1 where the term is convex, and -1 where it is concave."""
        bends_down = self.phi == "log" or (self.phi == "power" and 0 < self.p < 1)
        return -sign(self.w) if bends_down else sign(self.w)

    @property
    def tail(self) -> Tail:
        if self.phi in ("log", "exp"):
            return Tail.SINKING if self.phi == "log" else Tail.ONE_SIDED
        if self.p >= 1:
            return Tail.LINEAR if self.p == 1 else Tail.STEEP
        return Tail.SINKING if self.p > 0 else Tail.FADING

    def __str__(self) -> str:
        p = self.p if self.p.q == 1 and self.p > 0 else f"({self.p})"
        shape = {"power": f"t^{p}", "abs": f"|t|^{p}"}.get(self.phi, f"{self.phi}(t)")
        return f"{exact_text(self.w)} * {shape}"


def is_even_power(p: fmpq) -> bool:
    return p > 0 and p.q == 1 and p.p % 2 == 0


def exact_sum(constant: fmpq | Surd, terms: Iterable[tuple[Curve, fmpq | Surd]]) -> Real:
    """`constant` plus each curve at its t. A t outside the domain counts as the nearest double inside it."""
    roots, logs, exps = [], [], []
    for curve, t in terms:
        if curve.phi == "exp":
            exps.append((curve.w, t))
            continue
        if (side := sign(t)) <= 0 and curve.domain == Domain.POSITIVE:
            t = _LEAST
        elif side < 0:
            t = -t if curve.is_even else ZERO
        if curve.phi == "log":
            logs.append((curve.w, t))
        elif curve.p.q == 1:
            constant = t ** int(curve.p.p) * curve.w + constant
        else:
            roots.append((curve.w, t, curve.p))
    if not (roots or logs or exps):
        return constant
    return radicals(constant, roots, logs, exps, merges=True)


class FloatCurves:
    """Several curves in doubles. Each method takes a matrix of t, with one row a curve."""

    def __init__(self, curves: Sequence[Curve]) -> None:
        self.w = float_vector(curve.w for curve in curves)
        self.p = float_vector(curve.p for curve in curves)[:, None]
        self.even = np.array([curve.is_even for curve in curves], dtype=bool)[:, None]
        self.log = np.flatnonzero([curve.phi == "log" for curve in curves])
        self.exp = np.flatnonzero([curve.phi == "exp" for curve in curves])

    def _size(self, T: Floats) -> Floats:
        return np.where(self.even, np.abs(T), np.maximum(T, 0.0))

    def values(self, T: Floats) -> Floats:
        """phi(t), with t moved into the closure of its domain."""
        with np.errstate(all="ignore"):
            size = self._size(T)
            values = size**self.p
            if len(self.log):
                values[self.log] = np.log(size[self.log])
            if len(self.exp):
                values[self.exp] = np.exp(T[self.exp])
        return values

    def slopes(self, T: Floats) -> Floats:
        """The derivatives of w phi(t), kept finite."""
        with np.errstate(all="ignore"):
            size = np.maximum(self._size(T), np.where(self.p < 1, STEEP, 0.0))
            slopes = self.p * size ** (self.p - 1) * np.where(self.even, np.sign(T), 1.0)
            slopes[self.log] = 1 / np.maximum(T[self.log], STEEP)
            slopes[self.exp] = np.exp(T[self.exp])
            return np.clip(self.w[:, None] * slopes, -_HUGE, _HUGE)

    def enclose(self, T: Floats, error: Floats) -> tuple[Floats, Floats]:
        """The weighted sums, and bounds on their error while each t is within `error` and in its domain."""
        reach = (error + ROUNDING * np.abs(T)) * (1 + 4 * ROUNDING)
        # Each curve is monotone in t, or in |t|, so it lies between its values at the ends of that range.
        near = np.where(self.even, np.maximum(np.abs(T) - reach, 0.0), T - reach)
        first, last = self.values(near), self.values(np.where(self.even, np.abs(T), T) + reach)
        share = POW_ERROR + (len(T) + 4) * ROUNDING
        spread = np.abs(last - first) / 2 + share * (np.abs(first) + np.abs(last)) + 2.0**-900
        return self.w @ (first + last) / 2, (np.abs(self.w) + 2.0**-1000) @ spread
