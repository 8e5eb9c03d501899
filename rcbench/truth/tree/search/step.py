"""Multipliers in doubles: what the checker's `Inequality` will find, with a margin for rounding."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from rcbench.formats.own.proof import Multipliers
from rcbench.model.rational import Floats
from rcbench.truth.tree.search.model import GRID, OUTWARD, Integers, Model

#: (coordinate, side, place).
Claim = tuple[int, int, float]

_MARGIN = 2.0**-47  # Of the sum of the sizes of all that is added up.
_MARGIN_IF_REPAIRED = 2.0**-36
_FLAT = 1e-9  # A slope below this share of its parts is taken for one that should be 0.
_STEEP = 1e-5  # One below this share is too uncertain to end an infinite range.
_NARROWEST = 2.0**-24  # The secant of a root is too steep for the LP over a shorter range.


@dataclass(slots=True)
class Step:
    """Multipliers as the certificate needs them. `weights` go with each function, and then with its terms.

    Towards each (side, coordinate) of `flat` the slope must be made exactly 0 first.
    """

    weights: list[float]
    y: Floats
    pieces: list[int | None]
    flat: list[list[int]]
    claims: list[Claim]
    repaired: Multipliers | None = None


class Trial:
    """A step, on the box that it was found for."""

    def __init__(self, model: Model, box: Floats, reach: Floats, is_open: bool, step: Step) -> None:
        """`reach` bounds the parts of each form and then of each function, from which the margin follows."""
        self.model, self.box, self.step = model, box, step
        y, (f_weight, _, p, q) = step.y, step.weights
        rates, constant = np.concatenate([y @ model.M, -y]), 0.0
        size = float(np.abs(y) @ reach[:-4])
        for function, piece in enumerate(step.pieces):
            if (weight := step.weights[function]) and piece is not None:
                on_terms = step.weights[2 + function]
                rates += weight * model.linear[function][piece]
                root = (
                    weight * weight / (4 * on_terms) * model.frame.scales[function]
                    if model.rooted[function]
                    else 0.0
                )
                constant += weight * float(model.constants[function][piece]) + root
                size += weight * reach[function - 4] + on_terms * reach[function - 2] + root
        self.rates, self.heights = rates, rates * box[0]
        if p:
            self.heights += p * box[1]
        if q:
            self.heights += q * box[2]
        self.infinite: list[int] = []
        self.tops = self._open_tops() if is_open else np.maximum(*self.heights)
        self.size = size or 1e-300
        self.margin = size * (_MARGIN_IF_REPAIRED if step.flat else _MARGIN)
        self.total = float(self.tops.sum()) + constant + self.margin
        is_usable = not self.infinite and math.isfinite(self.total)
        #: A lower bound on the cost in the box.
        self.floor = -math.inf
        if is_usable and (f_weight or self.total < 0):
            self.floor = -self.total / f_weight if f_weight else math.inf
        self.point: Floats | None = None
        self.is_open = is_open

    def parts(self) -> Floats:
        """For each coordinate, the sizes of all that adds up to its rate."""
        model, step = self.model, self.step
        parts = np.concatenate([np.abs(step.y) @ model.sizes, np.abs(step.y)])
        for function, piece in enumerate(step.pieces):
            if step.weights[function]:
                parts += step.weights[function] * np.abs(model.linear[function][piece])
        return parts

    def _open_tops(self) -> Floats:
        step, far, parts = self.step, np.isinf(self.box[0]), self.parts()
        self.slopes, self._parts = self.rates * OUTWARD, parts
        for function in (0, 1):
            if step.weights[function]:
                self.slopes += step.weights[2 + function] * self.model.far[function]
        flat = far & (np.abs(self.slopes) <= _FLAT * parts) & (parts > 0)
        self.slopes[flat], step.flat = 0.0, np.argwhere(flat).tolist()
        self.heights[far] = np.where(self.slopes[far] > 0, np.inf, -np.inf)
        tops = np.maximum(*self.heights)
        self.infinite = np.flatnonzero(~(tops < np.inf)).tolist()
        return np.where(np.isfinite(tops), tops, 0.0)

    def closes(self, cutoff: float) -> bool:
        return self.floor == math.inf or self.floor > cutoff + abs(cutoff) * _MARGIN

    def narrow(self, places: Floats, cutoff: float, among: Integers, worth: float, bits: int) -> bool:
        """Narrow these coordinates' ranges where that takes off the share `worth`, and say whether any did.

        `places` are the ends now, which may be narrower than the trial's. They are rounded outwards, to
        so many bits of the new range.
        """
        f_weight = self.step.weights[0]
        room = self.total + (f_weight and f_weight * (cutoff + abs(cutoff) * _MARGIN))
        if not math.isfinite(room):
            return False
        claims = []
        if self.is_open:
            heights = self.heights[:, among]
            for j in among[~np.isfinite(heights).all(axis=0)].tolist():
                claims += self._open_claims(j, room - self.tops[j])
            among = among[np.isfinite(heights).all(axis=0) & (not self.infinite)]
        # A convex function lies below its chord, so the range ends where the chord has used up the room.
        room = max(room, self.margin)
        rises = self.heights[1, among] - self.heights[0, among]
        chosen = np.flatnonzero(np.abs(rises) * (1 - worth) > room)
        for j, rise in zip(among[chosen].tolist(), rises[chosen].tolist()):
            side = int(rise < 0)
            kept, old = float(self.box[0, 1 - side, j]), float(self.box[0, side, j])
            width = max(abs(old - kept) * room / abs(rise), _NARROWEST)
            if width < abs(old - kept) * (1 - worth):
                claims += self._claim(j, side, kept + (width if side else -width), width, bits)
        before = len(self.step.claims)
        for j, side, place in claims:
            # An end that is level with a wall would leave it in doubt whether that row can be tight.
            if places[0, j] < place - abs(place) * GRID and place + abs(place) * GRID < places[1, j]:
                places[side, j] = place
                self.step.claims.append((j, side, place))
        return len(self.step.claims) > before

    def _claim(self, j: int, side: int, place: float, width: float, bits: int) -> list[Claim]:
        if not abs(place) < 2.0**60:
            return []
        grid = max(math.ldexp(1.0, math.frexp(width)[1] - bits), GRID, abs(place) * GRID)
        grid = math.ldexp(0.5, math.frexp(grid)[1])
        place = (math.floor(place / grid + 1.25) if side else math.ceil(place / grid - 1.25)) * grid
        return [(j, side, place)]

    def _open_claims(self, j: int, rest: float) -> list[Claim]:
        """A finite end for a coordinate that has an infinite height, or an infinite end."""
        if self.infinite not in ([], [j]):
            return []
        claims, is_curved = [], (self.model.has_terms[:, j] * self.step.weights[2:]).any()
        for side, direction in enumerate((-1, 1)):
            end, other = self.box[0, side, j], self.box[0, 1 - side, j]
            if (self.slopes[side, j] > 0) if math.isinf(end) else not self.heights[side, j] + rest < 0:
                continue
            if not is_curved and self.rates[j] * direction < -_STEEP * self._parts[j]:
                # The rate is less certain than the rest where its parts cancel.
                place = -rest / self.rates[j]
                place += direction * abs(place / self.rates[j]) * self._parts[j] * self.margin / self.size
                if direction * (place - other) < _NARROWEST:
                    place = other + direction * _NARROWEST
                claims += self._claim(j, side, place, abs(place), 36)
            elif is_curved and math.isinf(end):
                claims += self._far_claim(j, side, other if math.isfinite(other) else 0.0, rest)
        return claims

    def _far_claim(self, j: int, side: int, origin: float, rest: float) -> list[Claim]:
        point = np.zeros(self.model.size)
        for exponent in range(-8, 50, 2):
            point[j] = place = origin + math.ldexp(1.0 if side else -1.0, exponent)
            terms = zip(self.step.weights[2:], self.model.terms_at(point)[:, j])
            parts = [self.rates[j] * place, *(weight * value for weight, value in terms if weight)]
            if rest + sum(parts) + 2 * _FLAT * (sum(map(abs, parts)) + abs(place) * self._parts[j]) < 0:
                return self._claim(j, side, place, abs(place - origin), 8)
        return []
