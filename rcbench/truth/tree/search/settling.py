"""Ending a node whose floor has all but reached the cutoff, where splitting the terms would never end."""

from __future__ import annotations

import numpy as np

from rcbench.formats.own.proof import Close, Edge
from rcbench.model.errors import Undecided
from rcbench.truth.budget import LimitReached
from rcbench.truth.candidates import order_of
from rcbench.truth.tree.checker.box import Inequality
from rcbench.truth.tree.checker.edges import MAX_LINES
from rcbench.truth.tree.checker.separable import BadProof
from rcbench.truth.tree.search import exact
from rcbench.truth.tree.search.narrowing import Narrower
from rcbench.truth.tree.search.step import Trial

_FEW_LINES = 40
_LOOSE = 2.0**-20  # A wall at this distance from a point is plainly not tight there.
# Tied optima are parted by splits where few walls are in doubt, and tried for an exact bound where more are.
_FEW_TIED_WALLS, _MANY_TIED_WALLS = 8, 20
_MAX_TIE_SPLITS = 300


class Settler:
    """With `strict`, every optimal candidate must reach the checker, so no leaf ends on equality."""

    def __init__(self, narrower: Narrower, *, strict: bool) -> None:
        self.narrower, self.model, self.incumbent = narrower, narrower.model, narrower.incumbent
        self.strict, self.tie_splits = strict, 0
        self.has_edges = not self.incumbent.skeleton.has_line()

    def by_edge(self, trial: Trial) -> bool:
        """Show that the rows which are slack at the LP's point stay so, and try the `edge` rule."""
        if not self.has_edges:
            return False
        narrower = self.narrower
        narrower.apply(trial, narrower.everything, 0.01)
        if trial.point is not None and not self._is_edge(0):
            hole = [(side, j) for j in np.flatnonzero(self.model.has_terms[1]).tolist() for side in (0, 1)]
            narrower.push_in_by_basis(self._loose_walls(trial) + hole)
            narrower.push_in(self._loose_walls(trial), [], 0.0)
        return self._is_edge(_FEW_LINES)

    def at_last(self, trial: Trial) -> tuple[int, float] | None:
        """End the node, or give a split that parts tied optima. A node with no `last` keeps its floor."""
        narrower, loose = self.narrower, self._loose_walls(trial) if self.has_edges else []
        may_split = bool(loose) and (
            self.strict or (self.tie_splits < _MAX_TIE_SPLITS and len(loose) <= _MANY_TIED_WALLS)
        )
        if not (may_split and (self.strict or len(loose) <= _FEW_TIED_WALLS)) and self._by_equality():
            return None
        if may_split:
            self.tie_splits += 1
            side, j = loose[0]
            return j, self.model.walls[side, j] + (-_LOOSE if side else _LOOSE) / 4
        if self.has_edges and not loose:
            # The walls meet, but g is not yet shown to be positive around their vertex.
            for push_in in (narrower.push_in_by_basis, lambda ends: narrower.push_in(ends, [], 0.1)):
                if self._is_edge(0):
                    break
                wide = np.diff(narrower.node.box[0], axis=0)[0] > _LOOSE
                wide[self.model.n :] &= self.model.has_terms[1, self.model.n :]
                push_in([(side, j) for j in np.flatnonzero(wide).tolist() for side in (0, 1)])
        if not (
            self.has_edges and self._is_edge(MAX_LINES if self.tie_splits < _MAX_TIE_SPLITS else _FEW_LINES)
        ):
            narrower.lowest_cost()
        return None

    def _loose_walls(self, trial: Trial) -> list[tuple[int, int]]:
        """The (side, coordinate) of each wall in the box that is slack at the LP's point, furthest first."""
        if trial.point is None:
            return []
        walls, places = self.model.walls, self.narrower.node.box[0]
        distances = np.where((places[0] <= walls) & (walls <= places[1]), np.abs(walls - trial.point), 0.0)
        loose = np.argwhere((distances > _LOOSE) & np.isfinite(walls))
        return [
            (side, j) for side, j in loose[np.argsort(-distances[tuple(loose.T)], kind="stable")].tolist()
        ]

    def _is_edge(self, max_lines: int) -> bool:
        node = self.narrower.node
        if node.last is not None:
            return True
        box = self.model.exact_box(node.box, node.pieces)
        if box.open and node.bound is None:
            return False
        try:
            self.incumbent.take(self.incumbent.skeleton.candidates_in(box, max_lines))
        except LimitReached:
            raise
        except (BadProof, Undecided):
            return False
        if box.open and node.bound is not None:
            node.steps.append(
                type(node.bound)(node.bound.weights, node.bound.y, node.bound.pieces, node.bound.flat, [])
            )
        node.last = Edge()
        return True

    def _by_equality(self) -> bool:
        """Close the node by multipliers that give exactly the incumbent's value."""
        node, best = self.narrower.node, self.incumbent.best
        if self.strict or best is None:
            return False
        # Without the cutoff in it, the LP has the multipliers of the optimum and not of a contradiction.
        if (trial := self.narrower.relaxation.lowest_cost(np.inf)) is None or not trial.step.weights[0]:
            return False
        box, widths = self.model.exact_box(node.box, node.pieces), node.box[0, 1] - node.box[0, 0]
        slopes = np.abs(trial.heights[1] - trial.heights[0]) / widths
        level = np.flatnonzero(
            slopes <= 1e-8 * trial.parts() + 1e-12 * np.abs(trial.step.y).max(initial=0.0)
        ).tolist()
        found = exact.multipliers(self.model, trial.step, [exact.secant_slopes(box, j) for j in level])
        try:
            floor = Inequality(self.model.frame, box, found).floor()
        except BadProof:
            return False
        if floor is None or order_of(best.value, floor) not in (-1, 0):
            return False
        node.last = Close(found)
        return True
