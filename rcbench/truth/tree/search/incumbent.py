"""The best feasible point so far. Only a point that is exactly feasible sets the cutoff."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable

import numpy as np

from rcbench.model.errors import Undecided
from rcbench.model.rational import ZERO, Floats, Vector, step
from rcbench.truth.budget import LimitReached
from rcbench.truth.candidates import Candidate, order_of, span
from rcbench.truth.tree.checker.edges import Skeleton
from rcbench.truth.tree.search.engines import Engine
from rcbench.truth.tree.search.model import Model

_DESCENTS = 12
_TIGHT = (1e-9, 1e-12, 1e-6)  # How near a wall must be to count as tight, in the order of trial.


class Incumbent:
    def __init__(self, model: Model, skeleton: Skeleton, work: Counter[str]) -> None:
        self.model, self.skeleton, self.work = model, skeleton, work
        self.engine = Engine(model.M, work)
        #: The cost of `best` rounded up, and where it lies.
        self.cutoff, self.point = math.inf, np.full(model.size, np.nan)
        self.best: Candidate | None = None
        #: Ranges that hold all of D, within which the descent moves.
        self.ranges = model.start
        self._tried: set[bytes] = set()

    def descend(self, point: Floats) -> None:
        """Follow tangents of f and g from a point of D. Each step is feasible, and ends on an edge of D."""
        model, f, g = self.model, self.model.frame.f, self.model.frame.g
        n, scales, finite = model.n, model.scales[: model.n], math.isfinite(self.ranges.sum())
        extent = 2 * float(np.abs(self.ranges).max(axis=0).sum()) + 1
        bounds = np.hstack([self.ranges, [[-extent] * 2, [2 * extent] * 2]])
        free, cost, start = bounds.copy(), np.zeros(model.size + 2), point
        for _ in range(_DESCENTS):
            x, forms = model.x(point), np.zeros((2, model.size + 2))
            cost[:n] = f.gradient(x) * scales
            cost /= np.abs(cost).max() or 1.0
            if g is not None:
                tangent = g.gradient(x) * scales
                norm = np.abs(tangent).max() or 1.0
                forms[1, :n] = tangent / norm
                bounds[0, -1] = min(max((tangent @ point[:n] - g(x)) / norm, -extent), extent)
            if np.isnan(cost.sum() + forms.sum() + bounds[0, -1]):
                break
            self.work["descents"] += 1
            answer = self.engine.solve(forms, bounds, cost, finite=finite)
            if answer is not None and answer.point is None and g is not None:
                # No point of D is past the tangent, so go to where g is highest by it.
                answer = self.engine.solve(np.zeros_like(forms), free, -forms[1], finite=finite, aim="g")
            if answer is None or answer.point is None:
                break
            moved, point = np.abs(answer.point - point).max(), answer.point
            if moved < 1e-7:
                break
        self.offer(point)
        if point is not start:
            self.offer(start)

    def offer(self, point: Floats) -> None:
        """Take the vertex or edge that a point lies on, if that looks better and proves feasible."""
        model, frame = self.model, self.model.frame
        x = model.x(point)
        cost = (frame.f(x) - float(model.base)) * frame.scales[0]
        if not cost < self.cutoff - 1e-12 * abs(cost) or not self._looks_feasible(x):
            return
        distances = np.abs(model.walls - point)
        for tolerance in _TIGHT:
            near = np.argwhere(distances <= tolerance)
            if (key := near.tobytes()) not in self._tried:
                self._tried.add(key)
                if self.take(self._candidates(point, near[np.argsort(distances[tuple(near.T)])].tolist())):
                    return

    def _looks_feasible(self, x: Floats) -> bool:
        g = self.model.frame.g
        return g is None or g(x) >= -1e-7 * (np.abs(g.gradient(x)) @ self.model.scales[: self.model.n])

    def _candidates(self, point: Floats, near: list[list[int]]) -> list[Candidate]:
        frame, skeleton = self.model.frame, self.skeleton
        walls = [(j, int(frame.sides[j][side] * frame.unit)) for side, j in near]  # type: ignore[operator]
        walls = list(dict.fromkeys(skeleton.equalities + walls))
        flat = skeleton.meet(walls)
        # A point off every edge keeps its own values in as many variables as it takes to pin it down.
        loose = (j for j in range(frame.n) if all(j != wall[0] for wall in walls))
        while flat.point is not None and flat.rank < frame.n - 1:
            skeleton.budget.check()
            trial = [*walls, ((j := next(loose)), frame.steps(self.model.x(point)[j]))]
            if (narrower := skeleton.meet(trial)).point is not None and narrower.rank > flat.rank:
                walls, flat = trial, narrower
        try:
            if flat.direction and skeleton.has_line():
                j = next(j for j, rate in enumerate(flat.direction) if rate)
                pinned = skeleton.meet([*walls, (j, frame.steps(self.model.x(point)[j]))])
                return skeleton.candidates_on(flat) + skeleton.candidates_on(pinned)
            return skeleton.candidates_on(flat)
        except LimitReached:
            raise
        except Undecided:
            return []

    def take(self, found: Iterable[Candidate]) -> bool:
        """Whether one of these feasible points is the new best."""
        before = self.cutoff
        for candidate in found:
            if -math.inf < (cost := self.model.cost(candidate.span[1])) < self.cutoff:
                self.cutoff, self.best = cost, candidate
        if self.cutoff < before and (witness := self._rounded()) is not None:
            x = np.array(list(map(float, witness))) / self.model.scales[: self.model.n]
            self.point = np.concatenate([x, self.model.M @ x])
        return self.cutoff < before

    def _rounded(self) -> Vector | None:
        """The best point, moved along its edge to a rational one on the feasible side."""
        if (best := self.best) is None or not best.outward:
            return None if best is None else best.start
        return step(best.start, span(best.t, 128)[best.outward > 0], best.direction)

    def witness(self) -> Vector | None:
        """A rational point that is exactly feasible."""
        point, g = self._rounded(), self.model.frame.g
        if point is None or not self.skeleton.is_in_D(point):
            return None
        return point if g is None or order_of(g.exact(point), ZERO) in (0, 1) else None
