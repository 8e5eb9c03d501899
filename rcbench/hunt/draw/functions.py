"""An objective and a hole that make a given D interesting."""

from typing import NamedTuple

from flint import fmpq

from rcbench.generate.source import require
from rcbench.hunt.draw.convex import DRAWS
from rcbench.hunt.draw.dice import Dice
from rcbench.hunt.draw.regions import Bounds
from rcbench.hunt.edits import plus, rounded, tilted, value_at
from rcbench.hunt.outline import Outline
from rcbench.model.kinds import Function
from rcbench.model.rational import step

_F_KINDS = {"linear": 26, "quadratic": 25, "max_affine": 17, "power": 14, "terms": 15, "norm": 3}
_NEGATED = {"max_affine": "min_affine", "norm": "minus_norm"}
_G_KINDS = {"none": 17, "linear": 9, "quadratic": 21, "max_affine": 16, "norm": 13, "power": 11, "terms": 13}
#: Where g = 0 lies: through D, through a vertex, at the furthest one, past all of D, or short of it.
_LEVELS = {"through": 76, "vertex": 9, "touching": 4, "covering": 6, "idle": 5}
_TRIES = 6
_LARGEST_VALUE = 10**15  # Past this, doubles no longer hold a function's values to a unit.


class Kinds(NamedTuple):
    """The kinds that a solver takes, so that no draw is wasted on another. None stands for all."""

    f: tuple[str, ...] | None = None
    g: tuple[str, ...] | None = None


def draw_objective(dice: Dice, kinds: Kinds, bounds: Bounds, outline: Outline) -> tuple[Function, str]:
    """f and the sense. Left to chance, nearly every problem on an unbounded D would be unbounded."""
    taken = {kind: weight for kind, weight in _F_KINDS.items() if _NEGATED.get(kind, kind) in (kinds.f or ())}
    weights = taken or _F_KINDS
    kind, tries = dice.weighted(weights), _TRIES if dice.chance(70) else 1
    for attempt in range(tries):
        convex = DRAWS[kind if attempt < 2 else dice.weighted(weights)](dice, bounds, outline)
        if all(convex.growth(v) <= 0 for v in outline.directions):
            break
    convex = plus(convex, dice.number() if dice.chance(50) else fmpq(0))
    return (convex, "max") if dice.chance(22) else (convex.negated(), "min")


def draw_hole(dice: Dice, kinds: Kinds, bounds: Bounds, outline: Outline, f: Function) -> Function | None:
    """g, mostly with the best vertex in its hole and another one outside. f is the one to minimise."""
    costs = [value_at(f, x) for x in outline.points]
    require(all(abs(cost) < _LARGEST_VALUE for cost in costs), "f is too large")
    taken = _G_KINDS if kinds.g is None else ("none", *kinds.g)
    if (
        kind := dice.weighted({kind: weight for kind, weight in _G_KINDS.items() if kind in taken})
    ) == "none":
        return None
    if not outline.points:
        return plus(DRAWS[kind](dice, bounds, outline), dice.number())
    best = outline.points[costs.index(min(costs))]
    points = [best, *dice.shuffled(outline.points)[:12]]
    points += [step(best, 3 / max(map(abs, v)), v) for v in outline.directions[:4]]
    falling = bool(outline.directions) and dice.chance(40)
    for _ in range(_TRIES):
        g = DRAWS[kind](dice, bounds, outline)
        g = _falling(g, outline) if falling else g
        values = [value_at(g, x) for x in points]
        if max(values) > values[0]:
            break
    require(all(abs(value) < _LARGEST_VALUE for value in values), "g is too large")
    return plus(g, -_level(dice, values))


def _falling(g: Function, outline: Outline) -> Function:
    """g, tilted if it can be until it falls in each of D's directions: the paper's condition A."""
    outward = [sum(column) for column in zip(*outline.directions)]
    for steepness in (0, 2, 20, 200):
        slope = [fmpq(steepness * ((a < 0) - (a > 0))) for a in outward]
        if all(tilted(g, slope).growth(v) < 0 for v in outline.directions):
            return tilted(g, slope)
    return g


def _level(dice: Dice, values: list[fmpq]) -> fmpq:
    """A value of g to make its zero, from its values at the best vertex and at some others."""
    low, high = values[0], max(values)
    mode = dice.weighted(_LEVELS)
    if mode in ("vertex", "touching"):
        level = high if mode == "touching" else dice.choice(values)
        if level.height_bits() < 50:
            return level
    if mode == "covering":
        return rounded(high + (high - low) / 8, 3) + 1
    if mode == "idle":
        return rounded(min(values), 3) - 1
    level = low + (high - low) * fmpq(dice.integer(1, 15), 16)
    shorter = (rounded(level, digits) for digits in range(dice.choice((1, 2, 2, 4)), 16))
    return next((short for short in shorter if low < short < high), rounded(level, 2))
