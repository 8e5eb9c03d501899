"""Remark 3: (P) is unbounded where f falls along a ray of D that stays out of the hole.

The LPs suggest rays in doubles. No bound guards this claim, so each is made exact and checked in rationals.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from flint import fmpq, fmpq_mat

from rcbench.model.kinds import Function
from rcbench.model.problem import Problem
from rcbench.model.rational import ONE, ZERO, Floats, Vector, dot, float_vector, from_float, step

_NOISE = 1e-10


class RayTest:
    """Keeps a ray along which f falls and one along which g rises, since their sum may do both."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.minus_f = problem, problem.f.negated()
        self.seen: set[bytes] = set()
        self.falling: list[Vector] = []
        self.rising: list[Vector] = []

    def add(self, rays: Floats, units: Floats) -> None:
        """Take rays in scaled variables."""
        for ray in rays:
            ray = ray / np.abs(ray).max()
            ray = np.where(np.abs(ray) > _NOISE / 100, ray, 0.0) * units
            key = (ray / units).astype(np.float32).tobytes()
            if key not in self.seen and ray.any():
                self.seen.add(key)
                self._classify(ray)

    def _classify(self, ray: Floats) -> None:
        f, g = self.problem.f, self.problem.g
        # The float tests only spare exact work. They miss slight curvature, so the first rays skip them.
        if (
            len(self.seen) > 8
            and f.recession(ray) >= 0
            and (g is None or g.recession(ray) <= 0 or self.rising)
        ):
            return
        if (v := self._exact(ray)) is not None:
            if self.minus_f.growth(v) > 0:
                self.falling.append(v)
            if g is not None and g.growth(v) > 0:
                self.rising.append(v)

    def escapes(self, x: Floats | None) -> bool:
        """Whether the rays so far show that (P) is unbounded. x is a feasible point, if one is known."""
        g = self.problem.g
        if g is None:
            return bool(self.falling)
        return any(_stays_out(g, x, v) for v in self._candidates())

    def _candidates(self) -> Iterator[Vector]:
        yield from self.falling
        for v in self.falling[-3:]:
            for other in self.rising[-3:]:
                for share in (fmpq(1), fmpq(1, 2**40), fmpq(2**40)):
                    if self.minus_f.growth(both := tuple(a + share * b for a, b in zip(v, other))) > 0:
                        yield both

    def _exact(self, ray: Floats) -> Vector | None:
        """A direction of D beside the ray, on which the rows of D and g that all but vanish do so exactly."""
        problem, D, g = self.problem, self.problem.floats, self.problem.g
        level = [*problem.A_eq, *_cancelling(problem.A_ub, D.A_ub, ray)]
        for name in {"A", "Q", "c"} & set(g.shapes if g else ()):
            rows = [getattr(g, name)] if name == "c" else getattr(g, name)
            level += _cancelling(rows, np.atleast_2d(getattr(g and g.floats, name)), ray)
        v = _on_rows(level, ray)
        inside = all(dot(row, v) <= 0 for row in problem.A_ub) and all(
            (low is None or a >= 0) and (high is None or a <= 0) for a, (low, high) in zip(v, problem.bounds)
        )
        return v if inside and any(v) and float_vector(v).any() else None


def _stays_out(g: Function, x: Floats | None, v: Vector) -> bool:
    """Whether h_{m+1} is positive along v, or is zero while g does not fall below 0 from x on."""
    growth = g.growth(v)
    if growth or x is None:
        return growth > 0
    start = tuple(map(from_float, x))
    # x itself may be in the hole by rounding. A convex g that is level and never rises is constant.
    here, further = g.exact(start), g.exact(step(start, ONE, v))
    return (isinstance(here, fmpq) and here == further) or g.limit_sign(start, v) >= 0


def _cancelling(rows: Sequence[Vector], floats: Floats, ray: Floats) -> list[Vector]:
    sizes = np.abs(floats) @ np.abs(ray)
    return [rows[i] for i in np.flatnonzero((np.abs(floats @ ray) <= _NOISE * sizes) & (sizes > 0)).tolist()]


def _on_rows(rows: Sequence[Vector], ray: Floats) -> Vector:
    """The ray with some of its nonzero entries solved for, so that every row is zero on it."""
    support, v = np.flatnonzero(ray).tolist(), list(map(from_float, ray))
    echelon, rank = fmpq_mat(len(rows), len(support), [row[j] for row in rows for j in support]).rref()
    for row in echelon.tolist()[:rank]:
        first, *rest = (place for place, entry in enumerate(row) if entry)
        v[support[first]] = -sum((row[place] * v[support[place]] for place in rest), ZERO)
    return tuple(v)
