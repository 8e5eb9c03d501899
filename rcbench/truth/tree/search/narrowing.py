"""The LPs of one node: for its floor, and for narrower ranges."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable

import numpy as np

from rcbench.model.rational import Floats
from rcbench.truth.budget import Budget
from rcbench.truth.tree.search import exact
from rcbench.truth.tree.search.incumbent import Incumbent
from rcbench.truth.tree.search.model import OUTWARD, Integers, Model
from rcbench.truth.tree.search.node import Node
from rcbench.truth.tree.search.relaxation import Relaxation
from rcbench.truth.tree.search.step import Trial

_SLIVER = 0.3


class Closed(Exception):
    """The node holds nothing as good as the incumbent."""


class Narrower:
    """Works on one node at a time, and raises `Closed` as soon as it can."""

    def __init__(self, model: Model, incumbent: Incumbent, budget: Budget, work: Counter[str]) -> None:
        self.model, self.incumbent, self.budget, self.work = model, incumbent, budget, work
        self.relaxation, self.everything = Relaxation(model, work), np.arange(model.size)

    def enter(self, node: Node, *, fine: bool = False, D_alone: bool = False) -> None:
        """A `fine` node keeps long multipliers and ends, and narrows every coordinate."""
        self.node, self.D_alone = node, D_alone
        self.relaxation.bits, self.end_bits = (50, 20) if fine else (30, 6)
        self.fine = fine
        self.reload()

    def reload(self) -> None:
        node = self.node
        self.model.measure(node.box)
        self.relaxation.load(node.box, [None, None] if self.D_alone else node.pieces, node.on_terms)

    def worth_narrowing(self) -> Integers:
        """A range matters to the LP only through a secant, and hardly once it is a sliver."""
        if self.fine or self.relaxation.is_open:
            return self.everything
        curved, places, first = self.model.curved, self.node.box[0], self.incumbent.ranges
        return curved[~((places[1] - places[0]) < _SLIVER * np.minimum(first[1] - first[0], 1.0))[curved]]

    @property
    def cutoff(self) -> float:
        return math.inf if self.D_alone else self.incumbent.cutoff

    def note(self, trial: Trial) -> None:
        """Keep the trial if it gives the node its best floor."""
        node = self.node
        if trial.floor > node.floor and trial.step.flat and not self._survives_repair(trial):
            trial.floor = -math.inf
        if trial.floor > node.floor:
            node.floor, node.bound, node.bound_after = trial.floor, trial.step, len(node.steps)
        if trial.closes(self.cutoff):
            raise Closed

    def apply(self, trial: Trial, among: Integers, worth: float = 0.1) -> bool:
        """Narrow by a trial that was made for the box as it is, and say whether that changed it."""
        if has_changed := self._record(trial, among, worth):
            self.reload()
        return has_changed

    def _record(self, trial: Trial, among: Integers, worth: float) -> bool:
        self.note(trial)
        if trial.step.flat and not self._survives_repair(trial):
            return False
        if not trial.narrow(self.node.box[0], self.cutoff, among, worth, self.end_bits):
            return False
        self.node.steps.append(trial.step)
        self.work["entries"] += 12 + int(np.count_nonzero(trial.step.y)) + 2 * len(trial.step.claims)
        return True

    def _survives_repair(self, trial: Trial) -> bool:
        """Whether making the flat slopes exactly 0 leaves the multipliers as good as unchanged."""
        step = trial.step
        if step.repaired is None:
            step.repaired = exact.multipliers(self.model, step)
        return exact.is_near(self.model, step, step.repaired)

    def lowest_cost(self) -> Trial | None:
        self.budget.check()
        if (trial := self.relaxation.lowest_cost(self.cutoff)) is not None:
            self.note(trial)
        return trial

    def push_in(self, ends: Iterable[tuple[int, int]], seen: list[Floats], worth: float) -> None:
        """One LP for each (side, coordinate), unless a point already seen is too near that end."""
        places = self.node.box[0]
        extent = (
            np.array([np.min(seen, axis=0), np.max(seen, axis=0)])
            if seen
            else -OUTWARD * np.full_like(places, np.inf)
        )

        def is_reached(side: int, j: int) -> bool:
            short = (places[side, j] - extent[side, j]) * (2 * side - 1)
            return bool(short <= worth * (places[1, j] - places[0, j]) < math.inf)

        for side, j in ends:
            if is_reached(side, j):
                continue
            self.budget.check()
            answer = self.relaxation.furthest(side, j, self.cutoff)
            if answer is not None and answer.point is not None:
                np.minimum(extent[0], answer.point, out=extent[0])
                np.maximum(extent[1], answer.point, out=extent[1])
                if is_reached(side, j):
                    continue
            if (trial := self.relaxation.tried(answer, self.cutoff)) is not None:
                self.apply(trial, np.array([j]), worth)

    def push_in_by_basis(self, ends: Iterable[tuple[int, int]]) -> None:
        """Once the nonbasic ranges are narrow, the tableau's rows narrow the basic ones."""
        for side, j in ends:
            if (trial := self.relaxation.by_basis(j, 1.0 if side else -1.0)) is not None:
                self._record(trial, np.array([j]), 0.0)
        self.reload()

    def close_ranges(self) -> None:
        """Give every coordinate finite ends, as far as the LP shows them."""
        n, places, before = self.model.n, self.node.box[0], math.inf
        while self.relaxation.is_open and (count := int((~np.isfinite(self.node.box)).sum())) < before:
            before, far = count, np.isinf(places[:, :n])
            if len(one_sided := np.flatnonzero(far[0] != far[1])):
                directions = np.where(far[1, one_sided], 1.0, -1.0)
                if trial := self.relaxation.highest_sum(one_sided, directions, self.cutoff):
                    self.apply(trial, self.everything)
            free = np.flatnonzero(np.isinf(places[:, :n]).all(axis=0)).tolist()
            self.push_in([(side, j) for j in free for side in (0, 1)], [], 0.0)
            self._close_forms()
            # What is left: the ends of forms, and the ends at which a term is infinite.
            unsettled = ~np.isfinite(self.node.box).all(axis=0) & self.model.has_terms.any(axis=0)
            self.push_in([(side, j) for side, j in np.argwhere(unsettled).tolist()], [], 0.0)
            # A root or a logarithm bounds its form although its secant is level.
            for function in (0, 1):
                if self.relaxation.is_open and (trial := self.relaxation.highest(function, self.cutoff)):
                    self.apply(trial, self.everything)

    def _close_forms(self) -> None:
        """A form of variables that have finite ranges needs no LP."""
        model, places = self.model, self.node.box[0]
        is_ready = ~(model.sizes[:, np.isinf(places[:, : model.n]).any(axis=0)] > 0).any(axis=1)
        self.reload()
        for side, i in np.argwhere(
            ~np.isfinite(self.node.box[:, :, model.n :]).all(axis=0) & is_ready
        ).tolist():
            duals = np.zeros(len(model.M) + 2)
            duals[i] = 1.0 if side else -1.0
            self.note(trial := self.relaxation.trial(duals))
            if trial.narrow(places, math.inf, np.array([model.n + i]), 0.0, 36):
                self.node.steps.append(trial.step)
        self.reload()
