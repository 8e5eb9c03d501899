"""A problem, arranged for measuring points against it."""

import math
from functools import cached_property

import numpy as np
from flint import fmpq

from rcbench.formats.own.instance import sha256
from rcbench.judge.moves import ROUNDING, Moves, Range, clamped
from rcbench.judge.surface import Surface
from rcbench.model.linear_map import LinearMap
from rcbench.model.problem import Problem, Sense
from rcbench.model.rational import Floats, Vector, float_vector, to_float

#: A variable's unit grows with its value only this far, or moving D away from 0 would blur it.
_LARGEST_UNIT = 100.0


class Ruler:
    """What the judge needs of a problem, as a minimisation. The rows of A_eq follow those of A_ub."""

    def __init__(self, problem: Problem) -> None:
        self.n, self.names, self.bounds = problem.n, problem.variable_names, problem.bounds
        self.checksum = sha256(problem)
        self.sign = 1 if problem.sense == Sense.MIN else -1
        self.f = Surface(problem.f, self.sign)
        self.g = None if problem.g is None else Surface(problem.g)
        self.rows = problem.A_ub, problem.b_ub, problem.A_eq, problem.b_eq
        self.inequalities = len(problem.A_ub)
        self._rows, self._sides = LinearMap(problem.A_ub + problem.A_eq, self.n), problem.b_ub + problem.b_eq
        D = problem.floats
        self.A, self.b = np.vstack([D.A_ub, D.A_eq]), np.concatenate([D.b_ub, D.b_eq])
        #: Maps each row that has one variable to that variable.
        self.single = {
            int(i): int(np.flatnonzero(self.A[i])[0]) for i in np.flatnonzero((self.A != 0).sum(axis=1) == 1)
        }
        self.ranges = self._ranges()

    def _ranges(self) -> tuple[Range, ...]:
        """The bounds, with those that are written as rows, unless they leave a variable no value."""
        ranges = list(self.bounds)
        for i, j in self.single.items():
            a, (low, high) = self._rows.rows[i][j], ranges[j]
            end = clamped(self._sides[i] / a, (low, high))
            equal = i >= self.inequalities
            ranges[j] = (end if equal or a < 0 else low, end if equal or a > 0 else high)
        return tuple(ranges)

    def row_name(self, i: int) -> str:
        return f"row {i} of A_ub" if i < self.inequalities else f"row {i - self.inequalities} of A_eq"

    def excesses(self, x: Vector) -> list[fmpq]:
        """a.x - b for each row."""
        return [a - b for a, b in zip(self._rows(x), self._sides)]

    def clamped(self, x: Vector) -> Vector:
        return tuple(map(clamped, x, self.ranges))

    @cached_property
    def _widths(self) -> Floats:
        """Infinite for a fixed variable too, whose width says nothing of its scale."""
        return np.array(
            [
                math.inf if low is None or high is None or low >= high else to_float(high - low)
                for low, high in self.ranges
            ]
        )

    @cached_property
    def _size(self) -> float:
        """How far from 0 the farthest side of D lies."""
        largest = np.abs(self.A).max(axis=1)
        offsets = np.abs(self.b[largest > 0]) / largest[largest > 0]
        bounds = [abs(to_float(bound)) for pair in self.bounds for bound in pair if bound]
        return max([*offsets, *bounds], default=0.0) or 1.0

    def units(self, x: Floats) -> Floats:
        """The length against which an error in each variable is measured."""
        largest = min(_LARGEST_UNIT, max(self._size, np.abs(x).max()))
        return np.minimum(np.minimum(np.maximum(1, np.abs(x)), largest), self._widths)

    def steps(self, x: Vector, floats: Floats, tolerance: float) -> Floats:
        """How far tolerance and rounding may move each entry of a point that is within its bounds."""
        steps = self.f.pole_limits(x, tolerance * self.units(floats))
        return (steps if self.g is None else self.g.pole_limits(x, steps)) + ROUNDING * np.abs(floats)

    def moves(self, x: Vector, floats: Floats, steps: Floats) -> Moves:
        """The steps, as far as the bounds allow them."""
        down = [math.inf if low is None else to_float(a - low) for a, (low, _) in zip(x, self.ranges)]
        up = [math.inf if high is None else to_float(high - a) for a, (_, high) in zip(x, self.ranges)]
        # A move that ends on a bound must reach it, though the distance was rounded.
        return Moves(
            x,
            floats,
            np.clip(down, 0, None) * (1 + ROUNDING),
            np.clip(up, 0, None) * (1 + ROUNDING),
            self.ranges,
        ).at_most(steps)

    def rounding_moves(self, x: Vector) -> Moves:
        floats = float_vector(x)
        return self.moves(x, floats, ROUNDING * np.abs(floats))
