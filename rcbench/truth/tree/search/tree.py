"""Branch and bound over boxes, which keeps every step that the checker will need."""

from __future__ import annotations

import heapq
import math
from collections import Counter
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from rcbench.formats.own.proof import Pieces, Split
from rcbench.model.errors import Undecided
from rcbench.model.rational import Floats
from rcbench.truth.budget import Budget, LimitReached
from rcbench.truth.tree.checker.edges import Skeleton
from rcbench.truth.tree.search.branching import Brancher, Gaps, gaps_at
from rcbench.truth.tree.search.incumbent import Incumbent
from rcbench.truth.tree.search.model import GRID, Model
from rcbench.truth.tree.search.narrowing import Closed, Narrower
from rcbench.truth.tree.search.node import Node
from rcbench.truth.tree.search.settling import Settler
from rcbench.truth.tree.search.step import Trial

_FEW = 16  # With more curved coordinates than this, only the forms get LPs of their own.
_LARGE_ERROR = 0.3  # Those get them whose secant's error is above this share of the largest.
_PAYS = 0.75  # A node has another turn while each leaves no more than this share of its gap.
_DIVE = 0.3  # A child is taken at once while its floor is within this share of the gap.
_MAX_ENTRIES = 7_000_000  # Numbers in a certificate, which keeps its file within the size that is read.
_NEAR = (1e-7, 1e-11)  # Gaps, as shares of an LP's size, at which the `edge` rule is tried.
_NOTHING = np.zeros(0)


class Search:
    def __init__(self, model: Model, budget: Budget, work: Counter[str], *, strict: bool) -> None:
        self.model, self.work = model, work
        self.incumbent = Incumbent(model, Skeleton(model.frame, budget), work)
        self.narrower = Narrower(model, self.incumbent, budget, work)
        self.settler, self.brancher = Settler(self.narrower, strict=strict), Brancher(model)
        pieces = [0 if len(h.pieces) == 1 else None for h in model.frame.functions]
        self.root = Node(model.box(model.start), pieces, [1.0, 1.0])
        #: The nodes that are still to be worked on, lowest floor first, and the one in hand.
        self.waiting: list[tuple[float, int, Node]] = []
        self.current: Node | None = self.root
        self._prefers_last = False

    def bound_D(self) -> None:
        """Finite ranges from D alone, which also show that it is bounded."""
        narrower, places = self.narrower, self.root.box[0]
        if any(a is not None and b is not None and a > b for a, b in self.model.frame.start):
            self.current = None
            return
        narrower.enter(self.root, fine=True, D_alone=True)
        narrower.end_bits = 36
        try:
            narrower.close_ranges()
            narrower.push_in([(side, j) for side in (1, 0) for j in self.model.curved.tolist()], [], 0.01)
        except Closed:
            self.current = None
        self.incumbent.ranges = places.copy()
        for function in np.flatnonzero(self.model.rooted):
            squares = np.nan_to_num(self.root.box[1 + function], posinf=0.0).mean(axis=0).sum()
            self.root.on_terms[function] = 1 / (math.sqrt(squares / self.model.frame.scales[function]) or 1.0)

    @property
    def floor(self) -> float:
        """The lowest floor of a node that is still open."""
        return min(
            self.waiting[0][0] if self.waiting else math.inf, self.current.floor if self.current else math.inf
        )

    def run(self, report: Callable[[], None]) -> None:
        while (node := self.current) is not None:
            if not node.floor > self.incumbent.cutoff + abs(self.incumbent.cutoff) * 1e-14:
                self.work["nodes"] += 1
                with suppress(Closed):
                    self._work_on(node)
            node.box = _NOTHING
            self._move_on(node)
            report()
            if self.work["entries"] > _MAX_ENTRIES:
                raise LimitReached("the tree's certificate has reached the size limit of a file")

    def _move_on(self, node: Node) -> None:
        """Dive into the first child, as its LP is near the last, while its floor is among the lower ones."""
        children = node.children[:: -1 if self._prefers_last else 1] if node.children else []
        lowest = self.waiting[0][0] if self.waiting else math.inf
        dives = bool(children) and not node.floor - lowest > _DIVE * (self.incumbent.cutoff - lowest)
        for child in children[dives:]:
            self.work["queued"] += 1
            heapq.heappush(self.waiting, (child.floor, -self.work["queued"], child))
        self.current = children[0] if dives else heapq.heappop(self.waiting)[2] if self.waiting else None

    def _work_on(self, node: Node) -> None:
        narrower, incumbent, self._prefers_last = self.narrower, self.incumbent, False
        if node.pieces[0] is None:
            return self._split_pieces(node, 0)
        narrower.enter(node, fine=node.failures > 0)
        before, bounded_at = math.inf, math.nan
        for turn in range(60):
            if narrower.relaxation.is_open and bounded_at != incumbent.cutoff:
                bounded_at = incumbent.cutoff
                narrower.close_ranges()
            trial = self._lowest_cost(node)
            if trial is None or (point := trial.point) is None or not narrower.relaxation.knows(0):
                return self._without_point(node, trial)
            gaps = gaps_at(self.model, narrower.relaxation, trial, point, incumbent.cutoff)
            self._seek_incumbent(trial, gaps)
            if node.pieces[1] is None:
                narrower.apply(trial, narrower.worth_narrowing())
                return self._split_pieces(node, 1)
            gap, size = incumbent.cutoff - node.floor, trial.size / (trial.step.weights[0] or math.inf)
            if self._is_ripe(node, gaps, gap, size):
                if self._settle(node, is_last=node.failures > 0):
                    return None
                continue
            has_turned = self._turn_norms(node, gaps)
            has_narrowed = narrower.apply(trial, narrower.worth_narrowing())
            if narrower.relaxation.is_open and bounded_at != incumbent.cutoff:
                continue
            has_narrowed |= self._push_in(node, trial, gaps)
            if turn < 50 and (has_turned or (has_narrowed and not gap > _PAYS * before)):
                before = gap
                if has_turned:
                    narrower.reload()
                continue
            split = self.brancher.choose(node.box, point, gaps.errors, 2.0**-46 * size)
            if split is not None and self._split(node, *split, float(gaps.errors[split[0]]), point):
                return None
            if self._settle(node, is_last=node.failures > 0):
                return None
        return None

    def _lowest_cost(self, node: Node) -> Trial | None:
        origin, node.origin, before = node.origin, None, node.floor
        try:
            return self.narrower.lowest_cost()
        finally:
            if origin is not None:
                self.brancher.learn(origin, min(node.floor, self.incumbent.cutoff) - before)

    def _without_point(self, node: Node, trial: Trial | None) -> None:
        """The LP is unbounded, or infeasible by too little to prove."""
        if node.pieces[1] is None:
            return self._split_pieces(node, 1)
        if trial is not None and trial.point is not None:
            self.incumbent.descend(trial.point)
        if (
            self.narrower.relaxation.is_open
            and node.bound is None
            and (trial is None or trial.point is not None)
        ):
            raise Undecided("the tree found no lower bound on f, as D is unbounded and f may fall along it")
        self._settle(node, is_last=True)
        return None

    def _seek_incumbent(self, trial: Trial, gaps: Gaps) -> None:
        assert trial.point is not None
        is_better = gaps.cost < self.incumbent.cutoff - 1e-11 * abs(gaps.cost)
        is_feasible = gaps.depth <= 1e-9 * self.narrower.relaxation.norms[1]
        if (is_better and is_feasible) or self.work["descents"] <= 5 + 0.1 * self.work["lp_solves"] ** 0.9:
            self.incumbent.descend(trial.point)
            self.narrower.note(trial)

    def _is_ripe(self, node: Node, gaps: Gaps, gap: float, size: float) -> bool:
        """Whether to try the `edge` rule: once near the incumbent or where g grazes 0, and at the end."""
        if gap <= _NEAR[1] * size or node.failures:
            return gap <= _NEAR[1] * size
        if (
            0 < gaps.depth < 1e-7 * self.narrower.relaxation.norms[1]
            and gaps.cost - node.floor <= _NEAR[0] * size
        ):
            return True
        point, places = self.incumbent.point, node.box[0]
        return gap <= _NEAR[0] * size and bool(
            ((places[0] - 1e-9 <= point) & (point <= places[1] + 1e-9)).all()
        )

    def _turn_norms(self, node: Node, gaps: Gaps) -> bool:
        """Fit each norm's bound to the LP's point, and say whether that matters more than a split would."""
        if not any(self.model.rooted):
            return False
        relaxation, matters = self.narrower.relaxation, False
        for function in np.flatnonzero(self.model.rooted):
            old, new = node.on_terms[function], gaps.on_terms[function]
            loss = self.model.frame.scales[function] * (1 - old / new) ** 2 / (4 * old)
            excess = gaps.depth if function else gaps.cost - node.floor
            matters |= excess > 1e-13 * relaxation.norms[function] and loss > 0.3 * excess
        node.on_terms = gaps.on_terms
        return matters

    def _push_in(self, node: Node, trial: Trial, gaps: Gaps) -> bool:
        """With few terms, two LPs that narrow a range pay better than a split."""
        curved, steps = self.model.curved, len(node.steps)
        assert trial.point is not None
        pushed = curved if len(curved) <= _FEW else curved[curved >= self.model.n]
        errors = gaps.errors[pushed]
        order = np.argsort(-errors)[: np.count_nonzero(errors > _LARGE_ERROR * gaps.errors.max())]
        chosen = pushed[order].tolist()
        self.narrower.push_in([(side, j) for j in chosen for side in (0, 1)], [trial.point], 0.05)
        return len(node.steps) > steps

    def _settle(self, node: Node, *, is_last: bool) -> bool:
        """Whether the node has ended."""
        node.failures += 1
        self.work["settled"] += 1
        self.narrower.enter(node, fine=True)
        if (trial := self.narrower.lowest_cost()) is None:
            return True
        if trial.point is not None:
            self.incumbent.offer(trial.point)
        if self.settler.by_edge(trial):
            return True
        if is_last and (split := self.settler.at_last(trial)) is not None:
            self._split(node, *split, math.inf, trial.point)
        return is_last

    def _split(self, node: Node, j: int, at: float, hope: float, point: Floats | None) -> bool:
        low, high = node.box[0, :, j].tolist()
        if hope < math.inf:
            margin = 0.05 * (high - low) if high - low < math.inf else 0.0
            at = min(max(at, low + margin), high - margin)
        grid = max(math.ldexp(1.0, math.frexp(min(at - low, high - at, 1.0))[1] - 8), GRID)
        if not low < (at := round(at / grid) * grid) < high:
            return False
        node.last = Split(j, at * float(self.model.scales[j]))
        self.work["entries"] += 30 + len(self.model.M) // 2
        for side in (1, 0):
            child = node.child()
            child.box[0, side, j], child.origin = at, (j, side, hope)
        self._prefers_last = point is not None and bool(point[j] > at)
        return True

    def _split_pieces(self, node: Node, function: int) -> None:
        node.last = Pieces(function)
        for piece in range(len(self.model.linear[function])):
            child = node.child()
            child.pieces = [piece, node.pieces[1]] if function == 0 else [node.pieces[0], piece]
