"""The systems and operations of `system.py` in whole numbers, where nothing has to be taken for zero."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import fmpq

from rcbench.model import rational
from rcbench_solvers.exact.corner import Rationals
from rcbench_solvers.exact.curve import ExactCurve, Value, doubles
from rcbench_solvers.exact.program import ExactProgram, ExactProgress
from rcbench_solvers.tuy.system import Operations, System, Vector


@dataclass(eq=False)
class ExactVector(Vector):
    """`whole` holds (x, t, h). `entries` holds x in doubles, for a trace, and only the signs of t and h."""

    whole: tuple[int, ...] = ()

    @classmethod
    def of(cls, numbers: Iterable[int], n: int, last_row: float | None = None) -> ExactVector:
        whole = tuple(numbers)
        divisor = math.gcd(*whole)
        u = cls(np.array([float((a > 0) - (a < 0)) for a in whole]), n, last_row)
        u.whole = tuple(a // divisor for a in whole)
        u.entries[:n] = doubles(u.exact)
        return u

    @cached_property
    def exact(self) -> rational.Vector:
        """pi(u)."""
        x = self.whole[: self.n]
        scale = self.whole[self.n] or max(map(abs, x))
        return tuple(fmpq(a, scale) for a in x)

    @property
    def nbytes(self) -> int:
        return self.entries.nbytes + 3 * sum(40 + a.bit_length() // 8 for a in self.whole)


def system(cone: Rationals, n: int) -> System:
    """U0 from a corner's point and directions."""
    scale = math.lcm(*(int(a.q) for a in cone.ravel().tolist()))
    return tuple(ExactVector.of((int(a * scale) for a in u), n) for u in np.roll(cone, -1, axis=0))


class ExactOperations(Operations):
    def __init__(self, g: ExactCurve | None) -> None:
        super().__init__(None)
        self.hole = g

    def last_row(self, u: Vector) -> float:
        """The sign of h_{m+1}(u)."""
        assert isinstance(u, ExactVector)
        if u.last_row is None:
            g = self.hole
            u.last_row = 1 if g is None else g.sign(u.exact) if u.is_point else g.growth(u.exact)
        return u.last_row

    def _cut(self, positive: Vector, negative: Vector, s: int) -> Vector:
        assert isinstance(positive, ExactVector) and isinstance(negative, ExactVector)
        n = positive.n
        if s < len(positive.h):
            return _combination(positive.whole[n + 1 + s], negative, -negative.whole[n + 1 + s], positive)
        assert self.hole is not None
        start, end = (positive, negative) if positive.is_point else (negative, positive)
        if end.is_point:
            step = self.hole.crossing(
                start.exact, rational.step(end.exact, -rational.ONE, start.exact), fmpq(1)
            )
            ratio = step / (1 - step) * fmpq(start.whole[n], end.whole[n]) if step < 1 else None
        else:
            step = self.hole.crossing(start.exact, end.exact, None)
            ratio = step * fmpq(start.whole[n], max(map(abs, end.whole[:n])))
        a, b = (0, 1) if ratio is None else (int(ratio.q), int(ratio.p))
        return _combination(a, start, b, end, last_row=0.0)


def _combination(a: int, u: ExactVector, b: int, v: ExactVector, last_row: float | None = None) -> Vector:
    return ExactVector.of((a * p + b * q for p, q in zip(u.whole, v.whole)), u.n, last_row)


def evaluate(program: ExactProgram, operations: Operations, progress: ExactProgress, u: Vector) -> Value:
    """What a vector contributes to mu. A feasible point is offered."""
    assert isinstance(u, ExactVector)
    f, inside = program.f, bool((u.h >= 0).all())
    if not inside and not f.covers(u.exact, u.is_point):
        return -math.inf
    if not u.is_point:
        return -math.inf if f.growth(u.exact) < 0 else math.inf
    value = f.value(u.exact)
    if inside and value < progress.value and operations.last_row(u) >= 0:
        progress.offer(u.exact, value)
    return value
