"""A solver's point, measured: which constraints it misses, by how much, and what f is there."""

import dataclasses
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import fmpq

from rcbench.judge.moves import ROUNDING, Moves
from rcbench.judge.ruler import Ruler
from rcbench.judge.surface import Surface
from rcbench.model.rational import Floats, Vector, float_vector, to_float

#: Solvers' tolerances are absolute, so a miss below the tolerance may take moves this many times as long.
_SMALL_SCALE_ALLOWANCE = 100
#: The share of its terms' size that stands in for a constraint's right-hand side, where that is smaller.
_TERMS_SHARE = 1e-3


class Grade(IntEnum):
    """How bad a miss is."""

    SLIGHT = 0  # The constraint counts as met.
    EXCUSED = 1  # It does not, but an honest solver could return this point.
    PLAIN = 2


@dataclass(frozen=True)
class Miss:
    """`amount` is as the constraint is written, and `scaled` is in units of the variables."""

    constraint: str
    amount: float
    scaled: float
    grade: Grade

    def __str__(self) -> str:
        return f"{self.constraint} by {self.amount:.3g}"


class _Reading(NamedTuple):
    """One constraint at a point."""

    name: str
    miss: float
    #: The miss once the point is moved within its bounds.
    strain: float
    #: How much of that a point's moves can mend.
    gain_at: Callable[["Point"], float]
    #: The sizes of the right-hand side, and of all the terms.
    side: float
    size: float = 0.0


@dataclass(frozen=True)
class Point:
    """A point with the tier's feasibility tolerance. Each measurement is taken when a rule first asks."""

    ruler: Ruler
    x: Vector
    tolerance: float

    @cached_property
    def inside(self) -> Vector:
        """The point, moved into its bounds."""
        return self.ruler.clamped(self.x)

    @cached_property
    def floats(self) -> Floats:
        return float_vector(self.inside)

    @cached_property
    def value(self) -> fmpq:
        return self.ruler.f.value(self.x)

    @cached_property
    def inside_value(self) -> fmpq:
        return self.value if self.inside == self.x else self.ruler.f.value(self.inside)

    @cached_property
    def units(self) -> Floats:
        return self.ruler.units(self.floats)

    @cached_property
    def steps(self) -> Floats:
        return self.ruler.steps(self.inside, self.floats, self.tolerance)

    @cached_property
    def moves(self) -> Moves:
        return self.ruler.moves(self.inside, self.floats, self.steps)

    def root_moves(self, surface: Surface) -> Moves:
        """Whole moves for the variables under a root, and rounding for the others."""
        return self.moves.at_most(np.where(surface.rooted, np.inf, ROUNDING * np.abs(self.floats)))

    def snapped(self) -> "Point":
        """The point with each variable under a root of f moved onto a bound that lies within its step."""
        x = list(self.inside)
        for j in np.flatnonzero(self.ruler.f.rooted):
            near = (
                end
                for end in self.ruler.ranges[j]
                if end is not None and abs(to_float(x[j] - end)) <= self.steps[j]
            )
            x[j] = next(near, x[j])
        return Point(self.ruler, tuple(x), self.tolerance)

    @cached_property
    def misses(self) -> list[Miss]:
        """Every constraint that the point misses, however slightly, the worst first."""
        found = [*self._missed_bounds(), *self._missed_rows(), *self._missed_hole()]
        return sorted(found, key=lambda miss: (miss.grade, miss.scaled), reverse=True)

    @property
    def grade(self) -> Grade:
        return self.misses[0].grade if self.misses else Grade.SLIGHT

    def _missed_bounds(self) -> Iterator[Miss]:
        for j, (a, (lower, upper)) in enumerate(zip(self.x, self.ruler.bounds)):
            for word, bound, side in (("lower", lower, -1), ("upper", upper, 1)):
                if bound is not None and (a < bound if side < 0 else a > bound):
                    name = f"the {word} bound of {self.ruler.names[j]}"
                    yield self._missed_bound(name, to_float(abs(a - bound)), j, 1, to_float(abs(bound)))

    def _missed_bound(self, name: str, miss: float, j: int, factor: float, side: float) -> Miss:
        return self._graded(_Reading(name, miss, miss, lambda point: factor * point.steps[j], side))

    def _missed_rows(self) -> Iterator[Miss]:
        excesses = self.ruler.excesses(self.x)
        inner = excesses if self.inside == self.x else self.ruler.excesses(self.inside)
        for i, (given, inside) in enumerate(zip(excesses, inner)):
            if given > 0 or inside > 0 or (i >= self.ruler.inequalities and (given or inside)):
                yield self._missed_row(i, to_float(given), to_float(inside))

    def _missed_row(self, i: int, given: float, inside: float) -> Miss:
        ruler, a, b = self.ruler, self.ruler.A[i], abs(self.ruler.b[i])
        miss, strain = (abs(given), abs(inside)) if i >= ruler.inequalities else (given, inside)
        if i in ruler.single and strain <= 0:
            return self._missed_bound(ruler.row_name(i), miss, ruler.single[i], np.abs(a).max(), b)
        slopes, size = a if inside < 0 else -a, b + np.abs(a) @ np.abs(self.floats)
        reading = _Reading(
            ruler.row_name(i), miss, strain, lambda point: float(point.moves.gain(slopes)), b, size
        )
        return self._graded(reading, in_proportion=miss <= self.allowance(size, a))

    def _missed_hole(self) -> Iterator[Miss]:
        if (g := self.ruler.g) is None:
            return
        given = g.value(self.x)
        inside = given if self.inside == self.x else g.value(self.inside)
        if given >= 0 and inside >= 0:
            return
        reading = _Reading(
            "g(x) >= 0",
            to_float(-given),
            to_float(-inside),
            lambda point: to_float(g.highest(point.moves) - inside),
            g.side(self.floats, self.tolerance),
            g.size(self.floats),
        )
        allowed = self.allowance(reading.size, g.slopes(self.floats))
        slight = reading.miss <= allowed or -to_float(g.highest(self.root_moves(g))) <= allowed
        miss = self._graded(reading, in_proportion=slight)
        yield (
            dataclasses.replace(miss, grade=Grade.EXCUSED)
            if miss.grade == Grade.PLAIN and self._forms_excuse(g)
            else miss
        )

    def _forms_excuse(self, g: Surface) -> bool:
        """A solver has a row for each affine form in g, and meets it only relative to its right-hand side."""
        if not g.has_forms:
            return False
        steps = g.pole_limits(self.inside, self.tolerance * np.abs(self.floats))
        return g.highest(self.ruler.moves(self.inside, self.floats, steps)) >= 0

    def allowance(self, size: float, slopes: Floats) -> float:
        """The error that is in proportion to terms of this size, and to the least of the coefficients.

        A large coefficient on a variable at 0 adds nothing, so a big M hides no miss.
        """
        rates = (np.abs(slopes) * self.units)[slopes != 0]
        return self.tolerance * max(1, size + (rates.min() if len(rates) else 0))

    @cached_property
    def _lenient(self) -> "Point":
        return Point(self.ruler, self.x, _SMALL_SCALE_ALLOWANCE * self.tolerance)

    def _graded(self, reading: _Reading, *, in_proportion: bool = True) -> Miss:
        name, miss, strain, gain_at, side, size = reading
        gain, depth, amount = gain_at(self), min(miss, strain), max(miss, strain)
        near = strain <= gain or (depth <= max(gain, self.tolerance) and strain <= gain_at(self._lenient))
        if near and in_proportion:
            grade = Grade.SLIGHT
        elif depth <= gain or miss <= self.tolerance * max(1, side, _TERMS_SHARE * size):
            grade = Grade.EXCUSED
        else:
            grade = Grade.PLAIN
        name += ", once it is moved within its bounds," * (miss < strain / 2)
        return Miss(
            name, amount, float(self.tolerance * amount / gain if 0 < gain < np.inf else amount), grade
        )
