"""Following a tree, rule by rule, to what it proves."""

from __future__ import annotations

from dataclasses import dataclass, field

from flint import fmpq

from rcbench.formats.own.proof import Close, Derive, Edge, Multipliers, Pieces, Proof, Split
from rcbench.model.problem import Problem
from rcbench.truth.budget import Budget
from rcbench.truth.candidates import Candidate
from rcbench.truth.tree.checker.box import Box, Inequality
from rcbench.truth.tree.checker.edges import Skeleton
from rcbench.truth.tree.checker.frame import Frame
from rcbench.truth.tree.checker.separable import BadProof

_MAX_WAITING = 10_000  # Each holds a copy of every range.


@dataclass
class Findings:
    """What a tree proves of the problem as a minimisation.

    The optimum is that of one of `candidates`, which are feasible, or else it is at least `floor`. The floor
    is None where the problem is shown to have no other feasible point, or where `has_floor` is False.
    """

    candidates: list[Candidate] = field(default_factory=list)
    floor: fmpq | None = None
    has_floor: bool = True
    is_bounded: bool = False
    rules: int = 0

    def allow(self, floor: fmpq | None) -> None:
        """Allow for points at which f is only known to be at least this, or is not known at all."""
        if floor is None:
            self.has_floor = False
        elif self.floor is None or floor < self.floor:
            self.floor = floor


def check(problem: Problem, proof: Proof, budget: Budget) -> Findings:
    """Raises `BadProof` at the first claim that does not follow."""
    checker = _Checker(Frame(problem, proof.axes, proof.bits), proof.cutoff, budget)
    apply = {
        Derive: checker.derive,
        Split: checker.split,
        Pieces: checker.pieces,
        Close: checker.close,
        Edge: checker.edge,
    }
    for place, rule in enumerate(proof.tree):
        budget.check()
        budget.report(lambda: f"checking the tree: {checker.found.rules:,} rules")
        if not checker.waiting:
            raise BadProof(f"rule {place} comes after the end of the tree")
        try:
            apply[type(rule)](*rule)  # type: ignore[operator]
        except BadProof as error:
            raise BadProof(f"rule {place}: {error}") from None
        checker.found.rules += 1
    if checker.waiting:
        raise BadProof("the tree ends before all of its nodes are closed")
    return checker.found


class _Checker:
    """Each rule acts on the last box of `waiting`. The boxes and leaves cover all that has f <= cutoff."""

    def __init__(self, frame: Frame, cutoff: fmpq | None, budget: Budget) -> None:
        self.frame, self.cutoff, self.skeleton = frame, cutoff, Skeleton(frame, budget)
        self.waiting = [Box.root(frame)]
        self.found = Findings(floor=cutoff)
        #: Whether the one box still holds all of D, since neither f nor g nor a split has cut it.
        self.holds_D = True
        self.is_pointed = False
        self._note_ranges()

    def _note_ranges(self) -> None:
        if self.holds_D and all(
            end[0] is not None for side in self.waiting[-1].ends for end in side[: self.frame.n]
        ):
            self.found.is_bounded, self.holds_D = True, False

    def _inequality(self, multipliers: Multipliers) -> Inequality:
        box = self.waiting[-1]
        inequality = Inequality(self.frame, box, multipliers)
        if (floor := inequality.floor()) is not None and (box.floor is None or floor > box.floor):
            box.floor = floor
        return inequality

    def derive(self, multipliers: Multipliers, claims: list[tuple[int, int, float]]) -> None:
        box, inequality, moves = self.waiting[-1], self._inequality(multipliers), []
        if not claims:
            return
        if len(claims) > 2 * self.frame.size:
            raise BadProof("it moves more ends than the ranges have")
        room = inequality.room(self.cutoff)
        for j, side, number in claims:
            if not box.holds(j, place := self.frame.steps(number)):
                raise BadProof(f"{number} is outside the range of coordinate {j}")
            if not inequality.excludes(room, j, side, end := self.frame.end(j, place, side)):
                raise BadProof(f"the multipliers do not bound coordinate {j} by {number}")
            moves.append((j, side, end))
        for move in moves:
            box.move(*move)
        self.holds_D &= not any(multipliers.weights)
        self._note_ranges()

    def split(self, j: int, number: float) -> None:
        if len(self.waiting) > _MAX_WAITING + sum(len(h.pieces) for h in self.frame.functions):
            raise BadProof(f"the tree is deeper than the limit of {_MAX_WAITING:,} splits")
        above = self.waiting[-1]
        if not above.holds(j, place := self.frame.steps(number)):
            raise BadProof(f"{number} is outside the range of coordinate {j}")
        below, end = above.copy(), self.frame.end(j, place, 0)
        below.move(j, 1, end)
        above.move(j, 0, end)
        self.waiting.append(below)
        self.holds_D = False

    def pieces(self, function: int) -> None:
        box = self.waiting.pop()
        if box.pieces[function] is not None:
            raise BadProof("the piece is already chosen")
        for piece in reversed(range(len(self.frame.functions[function].pieces))):
            self.waiting.append(box.copy())
            self.waiting[-1].pieces[function] = piece
        self.holds_D = False

    def close(self, multipliers: Multipliers) -> None:
        box = self.waiting[-1]
        if self._inequality(multipliers).is_contradiction():
            self.found.is_bounded |= self.holds_D and not any(multipliers.weights)
        elif multipliers.weights[0] or not box.is_empty():
            self.found.allow(box.floor)
        else:
            self.found.is_bounded |= self.holds_D
        self.waiting.pop()

    def edge(self) -> None:
        """Proposition 1 needs D to have no line, and f to fall along no feasible ray.

        It does not where it is bounded below in every leaf. Any other leaf that lacks a floor says so.
        """
        box = self.waiting.pop()
        if box.floor is None and box.open:
            raise BadProof("an `edge` leaf needs a lower bound on f")
        self.is_pointed = self.is_pointed or not self.skeleton.has_line()
        if not self.is_pointed:
            raise BadProof("D contains a line, so it has no edges")
        self.found.candidates += self.skeleton.candidates_in(box)
