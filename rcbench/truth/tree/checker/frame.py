"""The problem in coordinates: the variables x, then D's rows, then the other forms that the terms use.

Both constraints are written alike, with convex functions: -f + cutoff >= 0 and g >= 0. They are
functions 0 and 1. Every form is scaled to coprime integers, and every coordinate is counted in steps of
1 / `unit`, so that checking a derivation takes integers alone.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mat, fmpz_mat

from rcbench.formats.own.proof import Axis
from rcbench.model.kinds import Linear
from rcbench.model.kinds.curve import Curve, Domain
from rcbench.model.problem import Problem
from rcbench.model.rational import ZERO, Vector, times
from rcbench.truth.tree.checker.separable import Separable, far_slope, separate, value_bounds

_KEPT_ENDS = 200_000

Range = tuple[fmpq | None, fmpq | None]
#: One end of a range: its place, and there the terms of each function, scaled and rounded up. At an
#: infinite end the place is None, and the other two are slopes. A value or slope of None is infinite.
End = tuple[Any, Any, Any]


class Placed(NamedTuple):
    """A term of one function: `curve` at rate * (its coordinate) + offset."""

    function: int
    curve: Curve
    rate: fmpq
    offset: fmpq


class Frame:
    def __init__(self, problem: Problem, axes: tuple[Sequence[Axis], Sequence[Axis]], bits: int) -> None:
        self.problem, self.n = problem, problem.n
        self.f, self.g = problem.minimisation().f, problem.g
        no_hole = Separable(self.n, [Linear([0] * self.n)])
        self.functions = (
            separate(self.f.negated(), axes[0]),
            no_hole if self.g is None else separate(self.g, axes[1]),
        )
        #: The forms of the coordinates after x, and the range that D's own rows give each coordinate.
        self.rows: list[list[int]] = []
        self.sides: list[Range] = list(problem.bounds)
        for A, sides, equal in ((problem.A_ub, problem.b_ub, False), (problem.A_eq, problem.b_eq, True)):
            for a, b in zip(A, sides):
                row, rate = self._in_integers(a)
                self.rows.append(row)
                self.sides.append((b / rate if equal else None, b / rate))
        self.terms: dict[int, list[Placed]] = {}
        self._ends: dict[tuple[int, int | None, int | None], End] = {}
        self._place_terms()
        self.size = self.n + len(self.rows)
        self.start = [self._first_range(j) for j in range(self.size)]

        # Each function is multiplied by its scale, which makes its linear parts integers.
        self.scales = [_denominator([a for piece in h.pieces for a in piece.c]) for h in self.functions]
        self.linear = [
            [[int(a * scale) for a in piece.c] for piece in h.pieces]
            for h, scale in zip(self.functions, self.scales)
        ]
        # The first ranges must be whole steps. The rest of the unit keeps most squares at them exact.
        ends = [end for pair in self.sides + self.start for end in pair if end is not None]
        of_weights = _denominator([term.curve.w for terms in self.terms.values() for term in terms])
        self.unit = _denominator(ends) ** 2 * (of_weights if of_weights.bit_length() <= 64 else 1) << bits

    @staticmethod
    def _in_integers(form: Sequence[fmpq]) -> tuple[list[int], fmpq]:
        """Coprime integers, and the positive rate at which they give the form."""
        integers, common = fmpq_mat(1, len(form), list(form)).numer_denom()
        row = list(map(int, integers.entries()))
        divisor = math.gcd(*row) or 1
        return row if divisor == 1 else [a // divisor for a in row], fmpq(divisor, common)

    def _place_terms(self) -> None:
        """A term in one variable lies on that variable. Forms that are multiples share a coordinate."""
        known: dict[tuple[int, ...], int] = {}
        for function, separable in enumerate(self.functions):
            for curve, form, offset in separable.terms:
                if len(form) == 1:
                    j, rate = form[0]
                else:
                    entries = dict(form)
                    row, rate = self._in_integers([entries.get(k, ZERO) for k in range(self.n)])
                    if next(filter(None, row), 0) < 0:
                        row, rate = [-a for a in row], -rate
                    j = known.setdefault(tuple(row), self.n + len(self.rows))
                    if j == self.n + len(self.rows):
                        self.rows.append(row)
                self.terms.setdefault(j, []).append(Placed(function, curve, rate, offset))

    def _first_range(self, j: int) -> Range:
        """What D's rows say outright, within each term's domain, which `Problem` has proved to hold on D."""
        low, high = self.sides[j] if j < len(self.sides) else (None, None)
        if j >= len(self.sides) and not any(self.rows[j - self.n]):
            return ZERO, ZERO
        for _, curve, rate, offset in self.terms.get(j, ()):
            if curve.domain != Domain.ANYWHERE:
                edge = -offset / rate
                if rate > 0:
                    low = edge if low is None else max(low, edge)
                else:
                    high = edge if high is None else min(high, edge)
        return low, high

    @cached_property
    def matrix(self) -> fmpz_mat:
        return fmpz_mat(self.rows) if self.rows else fmpz_mat(0, self.n)

    @cached_property
    def _rational_matrix(self) -> fmpq_mat:
        return fmpq_mat(self.matrix)

    def coordinates(self, x: Vector) -> list[fmpq]:
        return [*x, *times(self._rational_matrix, x)]

    def steps(self, place: float) -> int:
        """A number of a certificate, in whole steps. Whatever this gives is what the checker then tests."""
        numerator, denominator = place.as_integer_ratio()
        return numerator * self.unit // denominator

    def end(self, j: int, place: int | None, side: int) -> End:
        """The end of coordinate j's range at so many steps, or at infinity on this side."""
        if j not in self.terms:
            return place, 0, 0
        if (key := (j, side if place is None else None, place)) not in self._ends:
            if len(self._ends) > _KEPT_ENDS:
                self._ends.clear()
            self._ends[key] = self._end(j, place, side)
        return self._ends[key]

    def _end(self, j: int, place: int | None, side: int) -> End:
        totals: list[Any] = [0, 0]
        for function, curve, rate, offset in self.terms[j]:
            if place is None:
                part, scale = far_slope(curve, rate if side else -rate), self.scales[function]
                part = None if part is None else part * scale
            elif bounds := value_bounds(curve, rate * fmpq(place, self.unit) + offset):
                part = int((bounds[1] * (self.scales[function] * self.unit)).ceil())
            else:
                part = None
            totals[function] = None if part is None or totals[function] is None else totals[function] + part
        return place, totals[0], totals[1]


def _denominator(numbers: Sequence[fmpq]) -> int:
    return math.lcm(*{int(a.q) for a in numbers})
