"""f or g near a point. Values are exact; doubles only choose directions and size tolerances."""

import dataclasses
from functools import cached_property

import numpy as np
from flint import fmpq

from rcbench.judge.moves import Moves, clamped
from rcbench.model import real
from rcbench.model.kinds import Function, MaxAffine, MinAffine, Power
from rcbench.model.kinds.base import Restriction
from rcbench.model.linear_map import LinearMap
from rcbench.model.rational import ZERO, Floats, Vector, float_matrix, float_vector, unit

#: In e^t, t is cut off here: far past the doubles, and short of a number too long to write out.
_LARGEST_EXPONENT = fmpq(2**14)
#: Beside a pole a tolerance would explain any value, so a move covers only this share of the way there.
_POLE_SHARE = 0.01


class Surface:
    """`sign` times a function."""

    def __init__(self, function: Function, sign: int = 1) -> None:
        self.function, self.sign = function, sign
        self.has_forms = "A" in function.shapes
        restrictions = _restrictions(function)
        self._poles = [restriction for restriction in restrictions if restriction.strict]
        self._pole_forms = LinearMap(tuple(pole.a for pole in self._poles), function.n)
        self._pole_rows = np.abs(float_matrix(self._pole_forms.rows, function.n))
        #: Which variables lie under a root, where 1e-6 can become 1e-3.
        self.rooted = float_matrix([r.a for r in restrictions if not r.strict], function.n).any(axis=0)

    def value(self, x: Vector) -> fmpq:
        """Exact where that is rational, and otherwise good to 80 bits or more."""
        exact = self.function.exact(self.function.into_domain(x))
        return self.sign * (exact if isinstance(exact, fmpq) else _approximation(exact))

    def slopes(self, x: Floats) -> Floats:
        return self.sign * np.nan_to_num(self.function.gradient(x))

    def size(self, x: Floats) -> float:
        """About the sum of the sizes of the function's terms, on which its error in doubles depends."""
        data, magnitudes = self.function.floats, np.abs(x)
        size = abs(self.function(x)) + abs(getattr(data, "k", 0)) + np.abs(self.slopes(x)) @ magnitudes
        if self._curvature is not None:
            size += magnitudes @ self._curvature @ magnitudes / 2
        return float(size) if np.isfinite(size) else 0.0

    @cached_property
    def _curvature(self) -> Floats | None:
        return np.abs(self.function.floats.Q) if hasattr(self.function.floats, "Q") else None

    def side(self, x: Floats, tolerance: float) -> float:
        """The size of the right-hand side of `function >= 0`, or of a piece's that would excuse the point.

        It counts only as far as the slopes bear it out: far from 0, a small hole has a huge constant.
        """
        data = self.function.floats
        if not isinstance(self.function, MaxAffine):
            return float(min(abs(data.k), np.abs(self.slopes(x)) @ np.abs(x)))
        return float(np.abs(data.b)[data.A @ x + data.b >= -tolerance * np.abs(data.b)].max(initial=0))

    def pole_limits(self, x: Vector, steps: Floats) -> Floats:
        """The steps, shortened so that together they stay well clear of every pole."""
        if not self._poles:
            return steps
        distances = float_vector(max(t + pole.b, ZERO) for t, pole in zip(self._pole_forms(x), self._poles))
        shares = np.fmin(1, _POLE_SHARE * distances / (self._pole_rows @ steps))
        return steps * np.where(self._pole_rows > 0, shares[:, None], 1).min(axis=0)

    def highest(self, moves: Moves) -> fmpq:
        return max(self.value(point) for point in self._corners(moves, 1))

    def lowest(self, moves: Moves) -> fmpq:
        return min(self.value(point) for point in self._corners(moves, -1))

    def _corners(self, moves: Moves, side: int) -> list[Vector]:
        """The centre, and the corners to which the slopes point: on both sides of it, for a kink's sake."""
        x, data = moves.floats, self.function.floats
        first = side * self.slopes(x)
        directions = [first, *(side * self.slopes(x + moves.uphill(way * first)) for way in (1, -1))]
        if isinstance(self.function, MaxAffine | MinAffine):
            # A steep piece may overtake the one that leads at the centre.
            A, b = side * self.sign * data.A, side * self.sign * data.b
            directions.append(A[np.argmax(A @ x + b + moves.gain(A))])
        elif self.has_forms and (rises := moves.gain(data.A)).max() > 1:
            # The slope of a steep e^t can underflow to 0 within one move of where the term matters.
            directions.append(data.A[np.argmax(rises)])
        distinct = {move.tobytes(): move for move in map(moves.uphill, directions) if move.any()}
        return [moves.centre, *map(moves.moved, distinct.values())]


def _restrictions(function: Function) -> list[Restriction]:
    if not isinstance(function, Power):
        return list(function.restrictions())
    terms = enumerate(zip(function.w, function.p))
    return [
        Restriction(unit(function.n, j), ZERO, p < 0, "") for j, (w, p) in terms if w and (p < 0 or p.q > 1)
    ]


def _approximation(number: real.Real) -> fmpq:
    if isinstance(number, real.Radicals):
        limits = -_LARGEST_EXPONENT, _LARGEST_EXPONENT
        exps = tuple((w, clamped(t, limits) if isinstance(t, fmpq) else t) for w, t in number.exps)
        number = dataclasses.replace(number, exps=exps)
    for bits in (256, 4096):
        if (ball := real.ball(number, bits)).rel_accuracy_bits() >= 80:
            break
    return ZERO if ball.contains(0) else ball.mid().fmpq()
