"""A node of the tree, and what one set of multipliers proves about it."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import count
from typing import Any

from flint import fmpq, fmpz_mat

from rcbench.formats.own.proof import Multipliers
from rcbench.model.rational import ZERO
from rcbench.truth.tree.checker.frame import End, Frame
from rcbench.truth.tree.checker.separable import BadProof


@dataclass
class Box:
    """The feasible points with f <= cutoff whose coordinates lie between `ends[0]` and `ends[1]`.

    `pieces` names the piece of each function that is largest at them, once the tree has chosen one. `floor`
    is a proved lower bound on f at them.
    """

    ends: tuple[list[End], list[End]]
    pieces: list[int | None]
    #: The coordinates with something infinite at an end.
    open: set[int]
    floor: fmpq | None = None

    @classmethod
    def root(cls, frame: Frame) -> Box:
        blank: list[End] = [(0, 0, 0)] * frame.size
        box = cls((blank, blank[:]), [0 if len(h.pieces) == 1 else None for h in frame.functions], set())
        for j, pair in enumerate(frame.start):
            for side, end in enumerate(pair):
                box.move(j, side, frame.end(j, None if end is None else int(end * frame.unit), side))
        return box

    def copy(self) -> Box:
        return Box((self.ends[0][:], self.ends[1][:]), self.pieces[:], set(self.open), self.floor)

    def move(self, j: int, side: int, end: End) -> None:
        self.ends[side][j] = end
        if None in end or None in self.ends[1 - side][j]:
            self.open.add(j)
        else:
            self.open.discard(j)

    def holds(self, j: int, place: int) -> bool:
        """Whether j is a coordinate whose range holds this place."""
        if not 0 <= j < len(self.ends[0]):
            return False
        low, high = self.ends[0][j][0], self.ends[1][j][0]
        return (low is None or low <= place) and (high is None or place <= high)

    def is_empty(self) -> bool:
        return any(a is not None and b is not None and a > b for (a, _, _), (b, _, _) in zip(*self.ends))


class Inequality:
    """weights[0] (-f + cutoff) + weights[1] g + y.(forms at x - their coordinates) >= 0.

    That holds at every point of the box. Its left side is at most a constant plus a convex function of each
    coordinate, so it is at most the constant plus `tops`, each function's value at its higher end.
    """

    def __init__(self, frame: Frame, box: Box, multipliers: Multipliers) -> None:
        weights, rows, y = multipliers
        self.frame, self.box, self.f_weight = frame, box, weights[0]
        if min(weights) < 0 or (rows and not 0 <= min(rows) <= max(rows) < len(frame.rows)):
            raise BadProof("a weight is negative, or a row does not exist")
        on_rows = [0] * len(frame.rows)
        for i, value in zip(rows, y):
            on_rows[i] -= value
        on_x = list(map(int, (-fmpz_mat(1, len(on_rows), on_rows) * frame.matrix).entries()))
        self.constant, on_terms = ZERO, [0, 0]
        for function, (separable, piece) in enumerate(zip(frame.functions, box.pieces)):
            if not (weight := weights[function]):
                continue
            if piece is None:
                raise BadProof("a piecewise function is used before its piece is chosen")
            on_x = [a + weight * c for a, c in zip(on_x, frame.linear[function][piece])]
            constant, on_terms[function] = weight * separable.pieces[piece].k, weight
            if separable.rooted:
                # weight sqrt(s) <= m s + weight^2 / 4m, for any m > 0.
                if len(weights) < 4 or not (m := weights[2 + function]):
                    raise BadProof("a norm needs a positive weight on its squares")
                constant, on_terms[function] = constant + fmpq(weight * weight, 4 * m), m
            self.constant += constant * (frame.scales[function] * frame.unit)
        self.rates, (self.p, self.q) = on_x + on_rows, on_terms

        self.tops = self._tops()
        self.infinite = [j for j in box.open if self.tops[j] is None]
        self.total = sum(filter(None, self.tops))

    def _tops(self) -> list[Any]:
        """`_top` of each coordinate, written out where all is finite, since most time is spent here."""
        (lows, highs), is_open, p, q = self.box.ends, self.box.open, self.p, self.q
        return [
            self._top(r, lows[j], highs[j])
            if j in is_open
            else max(r * a + p * fa + q * ga, r * b + p * fb + q * gb)
            if fa or fb or ga or gb
            else r * (b if r > 0 else a)
            for j, r, (a, fa, ga), (b, fb, gb) in zip(count(), self.rates, lows, highs)
        ]

    def _top(self, rate: int, low: End, high: End) -> int | None:
        """The most that one coordinate adds between two ends. None stands for infinity."""
        values = []
        for direction, (place, f, g) in ((-1, low), (1, high)):
            if (self.p and f is None) or (self.q and g is None):
                return None
            terms = (self.p and self.p * f) + (self.q and self.q * g)
            if place is not None:
                values.append(rate * place + terms)
            elif rate * direction + terms > 0:
                return None
        # A convex function that does not rise towards an infinite end is highest at its other end. With two
        # such ends it is constant, which no term is, so it is 0.
        return max(values, default=0)

    def floor(self) -> fmpq | None:
        """The least cutoff at which the inequality can hold, which is a lower bound on f in the box."""
        if self.infinite or not self.f_weight:
            return None
        return -(self.constant + self.total) / (self.f_weight * self.frame.scales[0] * self.frame.unit)

    def is_contradiction(self) -> bool:
        return not self.infinite and not self.f_weight and self.constant + self.total < 0

    def room(self, cutoff: fmpq | None) -> int:
        """The constant and the finite tops together, rounded up."""
        if not self.f_weight:
            return int(self.constant.ceil()) + self.total
        if cutoff is None:
            raise BadProof("f narrows a range, but there is no cutoff")
        scale = self.f_weight * self.frame.scales[0] * self.frame.unit
        return int((self.constant + cutoff * scale).ceil()) + self.total

    def excludes(self, room: int, j: int, side: int, end: End) -> bool:
        """Whether the inequality fails wherever coordinate j lies at or past this end."""
        old = self.box.ends[side][j]
        top = self._top(self.rates[j], *((end, old) if side else (old, end)))
        return top is not None and self.infinite in ([], [j]) and room - (self.tops[j] or 0) + top < 0
