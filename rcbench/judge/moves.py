"""The small moves that a solver's tolerances could explain. None of them leaves the variables' bounds."""

from dataclasses import dataclass

import numpy as np
from flint import fmpq

from rcbench.model.rational import Floats, Vector, from_float

#: The share of a number that rounding may cost: a few units in a double's last place.
ROUNDING = 2.0**-50

Range = tuple[fmpq | None, fmpq | None]


def clamped(a: fmpq, limits: Range) -> fmpq:
    low, high = limits
    return low if low is not None and a < low else high if high is not None and a > high else a


@dataclass(frozen=True)
class Moves:
    """The box around `centre` in which entry j may fall by `down[j]` and rise by `up[j]`."""

    centre: Vector
    floats: Floats
    down: Floats
    up: Floats
    ranges: tuple[Range, ...]

    def at_most(self, steps: Floats) -> "Moves":
        return Moves(
            self.centre, self.floats, np.minimum(self.down, steps), np.minimum(self.up, steps), self.ranges
        )

    def gain(self, slopes: Floats) -> Floats:
        """How much the moves can add to a linear function, or to each of several."""
        return np.maximum(slopes, 0) @ self.up + np.maximum(-slopes, 0) @ self.down

    def uphill(self, slopes: Floats) -> Floats:
        """The move that adds most to a linear function."""
        return np.where((slopes < 0) | (~(slopes > 0) & (self.down > self.up)), -self.down, self.up)

    def moved(self, move: Floats) -> Vector:
        entries = zip(self.centre, move.tolist(), self.ranges)
        return tuple([clamped(a + from_float(d), limits) if d else a for a, d, limits in entries])
