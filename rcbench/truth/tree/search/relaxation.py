"""The LP that relaxes the problem in a box: D's rows, and a secant in place of each term."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable

import numpy as np

from rcbench.model.rational import Floats
from rcbench.truth.tree.search.engines import Answer, Engine
from rcbench.truth.tree.search.model import OUTWARD, Integers, Model
from rcbench.truth.tree.search.step import Step, Trial

#: An LP that is infeasible by too little to prove is solved again with its forms' ranges wider by these.
_SLACKS = (0.0, 1e-9, 1e-7)


class Relaxation:
    """`load` a box, and then ask for multipliers. They also hold once the box has narrowed."""

    def __init__(self, model: Model, work: Counter[str]) -> None:
        self.model, self.engine = model, Engine(model.M, work)
        self.bounds, self.cost = np.zeros((2, model.size + 2)), np.zeros(model.size + 2)
        self.reach = np.zeros(len(model.M) + 4)
        #: How many bits of the largest multiplier are kept.
        self.bits = 30

    def load(self, box: Floats, pieces: list[int | None], on_terms: list[float]) -> None:
        """A function whose piece is None is left out. `on_terms` is 1 / 2r for a norm that is near r."""
        model = self.model
        self.box, self.pieces, self.on_terms = box.copy(), pieces, on_terms
        self.is_open = not math.isfinite(box.sum())
        low, high = box[0]
        self.slopes = (box[1:, 1] - box[1:, 0]) / np.maximum(high - low, 1e-300)
        self.intercepts = box[1:, 0] - self.slopes * low
        sizes = np.abs(box)
        if self.is_open:
            self._open_secants()
            sizes[~np.isfinite(sizes)] = 1.0
        sizes = np.maximum(sizes[:, 0], sizes[:, 1])
        self.reach[:-4] = model.sizes @ sizes[0, : model.n] + sizes[0, model.n :]
        self.reach[-2:] = sizes[1:].sum(axis=1) + model.resolution

        self.forms, self.levels, self.norms = np.zeros((2, model.size + 2)), [0.0, 0.0], [0.0, 0.0]
        self.bounds[:, :-2] = box[0]
        self.is_finite = not self.is_open or math.isfinite(box[0].sum())
        self.span = math.inf if not self.is_finite else 2 * float(sizes[0].sum()) + 1
        for function, piece in enumerate(pieces):
            if piece is None:
                continue
            linear, constant = model.linear[function][piece], float(model.constants[function][piece])
            self.reach[function - 4] = np.abs(linear) @ sizes[0] + abs(constant)
            form = linear + on_terms[function] * self.slopes[function]
            level = constant + on_terms[function] * float(self.intercepts[function].sum())
            if model.rooted[function]:
                level += model.frame.scales[function] / (4 * on_terms[function])
            if math.isfinite(largest := float(np.abs(form).max()) + 0 * level):
                self.norms[function] = norm = math.ldexp(1.0, math.frexp(largest or level)[1])
                self.forms[function, :-2], self.levels[function] = form / norm, level

    def _open_secants(self) -> None:
        """Towards an infinite end the secant has the terms' last slope, which may be infinite."""
        places, values, model = self.box[0], self.box[1:], self.model
        for side, direction in enumerate((-1, 1)):
            far = np.isinf(places[side])
            self.slopes[:, far] = direction * model.far[:, side, far]
            self.intercepts[:, far] = values[:, 1 - side, far] - self.slopes[:, far] * places[1 - side, far]
        absent = ~model.has_terms
        self.slopes[absent] = self.intercepts[absent] = 0.0

    def knows(self, function: int) -> bool:
        return self.norms[function] > 0

    def lowest_cost(self, cutoff: float) -> Trial | None:
        """A lower bound on the cost, or only a test of feasibility where f has no secant."""
        self.cost[:] = 0.0
        self.cost[-2] = -1.0 if self.knows(0) else 0.0
        for slack in _SLACKS:
            trial = self.tried(self._solve(cutoff, slack=slack), cutoff)
            if trial is None or trial.point is not None or trial.closes(cutoff):
                break
        return trial

    def highest(self, function: int, cutoff: float) -> Trial | None:
        """Multipliers that bound one function from above."""
        self.cost[:] = 0.0
        self.cost[function - 2] = -1.0
        return self.tried(self._solve(cutoff), cutoff) if self.knows(function) else None

    def highest_sum(self, coordinates: Integers, directions: Floats, cutoff: float) -> Trial | None:
        """Multipliers that bound a combination of coordinates from above."""
        self.cost[:] = 0.0
        self.cost[coordinates] = -directions
        return self.tried(self._solve(cutoff, "other"), cutoff)

    def furthest(self, side: int, j: int, cutoff: float) -> Answer | None:
        """The LP that takes a coordinate as far as it goes to one side."""
        direction, end = 2 * side - 1, self.bounds[side, j]
        self.cost[:] = 0.0
        self.cost[j] = -direction
        # Held at its own end, the coordinate would leave the dual method with no costs to go by.
        self.bounds[side, j] += direction * self.span if self.is_finite else 0.0
        answer = self._solve(cutoff, (side, j) if j >= len(self.model.frame.sides) else "other")
        self.bounds[side, j] = end
        return answer

    def by_basis(self, j: int, direction: float) -> Trial | None:
        """The same for one coordinate, from the basis of the lowest cost and with no LP of its own."""
        self.cost[:] = 0.0
        self.cost[j] = -direction
        answer = None if self.is_open else self.engine.read_off(self.forms, self.bounds, self.cost)
        return answer and self.trial(answer.duals)

    def _solve(self, cutoff: float, aim: Hashable = None, slack: float = 0.0) -> Answer | None:
        for function, offset in enumerate((cutoff, 0.0)):
            norm = self.norms[function]
            least = -(self.levels[function] + offset) / norm if norm else -math.inf
            # Past the span any bound is infeasible or idle, and a finite one suits the dense method.
            self.bounds[0, function - 2] = min(max(least, -self.span), self.span)
            self.bounds[1, function - 2] = 2 * self.span
        bounds = self.bounds
        if slack:
            bounds = bounds + OUTWARD * slack * (np.arange(bounds.shape[1]) >= self.model.n)
        return self.engine.solve(self.forms, bounds, self.cost, finite=self.is_finite, aim=aim)

    def tried(self, answer: Answer | None, cutoff: float) -> Trial | None:
        """The trial of the last LP's multipliers."""
        if answer is None:
            return None
        trial = self.trial(answer.duals, with_f=cutoff < math.inf or bool(self.cost[-2]))
        trial.point = answer.point
        return trial

    def trial(self, duals: Floats, *, with_f: bool = False) -> Trial:
        """Round multipliers of the forms' definitions to short binary fractions, and try them on the box."""
        grid = math.ldexp(1.0, math.frexp(np.abs(duals).max())[1] - (44 if self.is_open else self.bits))
        duals = np.rint(duals / grid) * grid
        weights = [
            max(dual, 0.0) / norm if norm else 0.0 for dual, norm in zip(duals[-2:].tolist(), self.norms)
        ]
        weights[0] *= with_f
        weights += [weight * factor for weight, factor in zip(weights, self.on_terms)]
        step = Step(weights, duals[:-2], self.pieces, [], [])
        return Trial(self.model, self.box, self.reach, self.is_open, step)
