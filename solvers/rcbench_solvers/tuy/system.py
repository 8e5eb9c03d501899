"""Systems U of homogeneous vectors, and the elementary operations of Sections 2 and 3."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from rcbench.model.rational import Floats
from rcbench_solvers.common.curve import Curve
from rcbench_solvers.common.tolerances import HOLE, NOISE, ZERO


@dataclass(eq=False)
class Vector:
    """u = (x, t) with its column of the matrix (8), which Remark 4 carries along instead of computing it.

    A point is scaled to t = 1 and a direction to size 1, or (9) and (10) would overflow. So x is pi(u).
    """

    entries: Floats  #: x, t, h_1, ..., h_m
    n: int
    last_row: float | None = None  #: h_{m+1}(u), once it is known.
    value: Fraction | float | None = None  #: What the vector contributes to mu, once it is known.

    @classmethod
    def scaled(cls, entries: Floats, n: int, last_row: float | None = None) -> Vector:
        entries = entries / (entries[n] or np.abs(entries[:n]).max())
        h = entries[n + 1 :]
        h[(h < 0) & (h >= -NOISE * min(np.abs(entries[:n]).max(), np.abs(h).max(initial=0.0)))] = 0.0
        return cls(entries, n, last_row)

    @property
    def x(self) -> Floats:
        return self.entries[: self.n]

    @cached_property
    def is_point(self) -> bool:
        return bool(self.entries[self.n])

    @property
    def h(self) -> Floats:
        return self.entries[self.n + 1 :]

    @property
    def nbytes(self) -> int:
        return self.entries.nbytes


System = tuple[Vector, ...]


@dataclass(frozen=True)
class Step:
    """One elementary operation: its case (I, II or III), its row from 0, and the systems that it gives."""

    case: str
    row: int
    systems: tuple[System, ...]


class Unsettled(Exception):
    """The only operations left would cut between two directions, which conditions A and B rule out."""


class Operations:
    """The elementary operations for the rows of D and, where g is given, for h_{m+1}."""

    def __init__(self, g: Curve | None, tolerance: float = HOLE, *, remark_5: bool = True) -> None:
        self.g, self.tolerance, self.remark_5 = g, tolerance, remark_5

    def last_row(self, u: Vector) -> float:
        """h_{m+1}(u), by (14). With no g, every vector is clear of the hole."""
        if self.g is None:
            return 1.0
        if u.last_row is None:
            u.last_row = self.g.rounded(u.x, self.tolerance) if u.is_point else self.g.recession(u.x)
        return u.last_row

    def step(self, U: System) -> Step | None:
        """Steps 2 and 3: the operation on the test row, or None where the matrix has no negative entry."""
        matrix = np.array([u.h for u in U])
        negative = (matrix < 0).any(axis=0)
        if negative.any():
            s = int(negative.argmax())
            if self.remark_5 and (hopeless := negative & (matrix <= 0).all(axis=0)).any():
                s = int(hopeless.argmax())
            return self._operate(U, s, matrix[:, s].tolist())
        row = [self.last_row(u) for u in U]
        return self._operate(U, matrix.shape[1], row) if min(row) < 0 else None

    def _operate(self, U: System, s: int, row: list[float]) -> Step:
        positive = [k for k, h in enumerate(row) if h > 0]
        negative = [k for k, h in enumerate(row) if h < 0]
        if not positive:
            # The paper puts zero vectors in their place, and those generate nothing.
            return Step("I", s, (tuple(u for u, h in zip(U, row) if h == 0),))
        pairs = [(p, q) for p in positive for q in negative if self._can_cut(U[p], U[q], s)]
        if not pairs:
            raise Unsettled
        p, q = pairs[0]
        if len(positive) == 1:
            cut = {k: self._cut(U[p], U[k], s) for _, k in pairs}
            return Step("II", s, (tuple(cut.get(k, u) for k, u in enumerate(U)),))
        v = self._cut(U[p], U[q], s)
        return Step("III", s, ((*U[:q], v, *U[q + 1 :]), (*U[:p], v, *U[p + 1 :])))

    @staticmethod
    def _can_cut(positive: Vector, negative: Vector, s: int) -> bool:
        return s < len(positive.h) or positive.is_point or negative.is_point

    def _cut(self, positive: Vector, negative: Vector, s: int) -> Vector:
        """The vector between two others on which row s is zero: (9) and (10), or Section 3's v."""
        n = positive.n
        if s < len(positive.h):
            entries = _combination(positive.h[s], negative, -negative.h[s], positive)
            entries[n + 1 + s] = 0.0
            return Vector.scaled(entries, n)
        assert self.g is not None
        start, end = (positive, negative) if positive.is_point else (negative, positive)
        if not end.is_point:
            step = self.g.crossing(start.x, end.x, math.inf)
            return Vector.scaled(_combination(1.0, start, step, end), n, last_row=0.0)
        # A step from the nearer end keeps its digits, however short it is.
        if self.g((start.x + end.x) / 2) > 0:
            start, end = end, start
        step = self.g.crossing(start.x, end.x - start.x, 1.0)
        return Vector.scaled(_combination(1 - step, start, step, end), n, last_row=0.0)


def _combination(a: float, u: Vector, b: float, v: Vector) -> Floats:
    """a u + b v, with what cancels to rounding set to zero."""
    first = a * u.entries
    total = first + b * v.entries
    total[np.abs(total) <= ZERO * np.abs(first)] = 0.0
    return total


def has_point(U: System) -> bool:
    """Whether S(U) is not empty: a cone of directions alone misses the hyperplane t = 1."""
    return any(u.is_point for u in U)
