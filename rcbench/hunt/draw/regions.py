"""Polyhedra, built around a point that they hold unless a last row cuts it off."""

from typing import Any

from flint import fmpq

from rcbench.hunt.draw.dice import Dice
from rcbench.model.kinds import Linear
from rcbench.model.rational import ONE, ZERO, dot, negative, step, unit
from rcbench.model.rows import Row

Bounds = list[tuple[fmpq | None, fmpq | None]]

#: The kinds of variable that one problem mixes, and how often each mix is drawn.
_MIXES = {
    ("positive",): 12,
    ("capped",): 18,
    ("box",): 22,
    ("free",): 5,
    ("raised",): 8,
    ("positive", "capped", "raised"): 13,
    ("box", "box", "capped", "raised", "fixed", "negative"): 12,
    ("positive", "capped", "box", "raised", "fixed", "negative", "free", "above", "below"): 18,
}
#: Past this many variables a box has too many vertices to visit, so D stays close to a simplex.
_FEW = 5


def draw_region(dice: Dice, n: int) -> dict[str, Any]:
    """The arguments of a Problem with no objective yet."""
    mix = dice.weighted(_MIXES)
    variables = [_variable(dice, dice.choice(mix)) for _ in range(n)]
    inside = [x for x, _, _ in variables]
    bounds: Bounds = [(low, high) for _, low, high in variables]
    if n > _FEW:
        bounds = _few_corners(dice, bounds, inside)
    # Random rows nearly always close D, so some draws keep a direction open.
    is_open = dice.chance(50)
    outward = [fmpq(is_open * ((high is None) - (low is None and high is not None))) for low, high in bounds]
    rows = _rows(dice, inside, outward)
    equalities = _equalities(dice, inside)
    if not is_open and dice.chance(85):
        rows += _closing_rows(dice, bounds, inside)
    if dice.chance(12):
        rows += _needless_rows(dice, rows, n)
    if dice.chance(4):
        rows += _contradiction(dice, rows + equalities, n)
    if dice.chance(3):
        far = fmpq(10) ** dice.integer(4, 12)
        bounds = [(-far if low is None else low, far if high is None else high) for low, high in bounds]
    if dice.chance(1):
        j = dice.integer(0, n - 1)
        bounds[j] = (inside[j], inside[j] - dice.length())
    rows = dice.shuffled(rows)
    return {
        "f": Linear([0] * n),
        "bounds": bounds,
        "A_ub": [a for a, _ in rows],
        "b_ub": [b for _, b in rows],
        "A_eq": [a for a, _ in equalities],
        "b_eq": [b for _, b in equalities],
    }


def _variable(dice: Dice, kind: str) -> tuple[fmpq, fmpq | None, fmpq | None]:
    """A value, and bounds around it."""
    below, above = (ZERO if dice.chance(10) else dice.length() for _ in range(2))
    above = above if below else dice.length()
    x = {
        "positive": below,
        "capped": below,
        "raised": below + dice.length(),
        "negative": -above - dice.integer(0, 3),
    }.get(kind, dice.integer(-1, 1) * dice.length())
    if kind == "fixed":
        return x, x, x
    low = None if kind in ("free", "below") else x - below
    return x, low, None if kind in ("free", "above", "positive") else x + above


def _few_corners(dice: Dice, bounds: Bounds, inside: list[fmpq]) -> Bounds:
    """All but a few variables keep one bound only, or else are fixed."""
    kept, fix = dice.shuffled(range(len(bounds)))[: 3 if len(bounds) < 10 else 1], dice.chance(30)
    thinned: Bounds = []
    for j, ((low, high), x) in enumerate(zip(bounds, inside)):
        if j in kept or low == high == x:
            thinned.append((low, high))
        elif fix and dice.chance(75):
            thinned.append((x, x))
        else:
            thinned.append((x - 1 if low is None else low, None))
    return thinned


def _rows(dice: Dice, inside: list[fmpq], outward: list[fmpq]) -> list[Row]:
    n = len(inside)
    most = 2 * n + 1 if n < _FEW else 4 if n < 10 else 1
    count = dice.integer(8, 40) if n <= 3 and dice.chance(5) else dice.integer(0, most)
    tight = dice.choice((0, 0, 10, 60)) if count < 8 else 0
    rows = []
    for _ in range(count):
        a = tuple(dice.row(n))
        a = negative(a) if dot(a, outward) > 0 else a
        slack = ZERO if dice.chance(tight) else dice.length() * max(map(abs, a)).ceil() / dice.integer(1, 2)
        rows.append((a, dot(a, inside) + slack))
    return rows


def _equalities(dice: Dice, inside: list[fmpq]) -> list[Row]:
    n = len(inside)
    if not dice.chance(36 if n > 1 else 5):
        return []
    count = dice.weighted({1: 6, 2: 2} if n > 2 else {1: 1})
    if dice.chance(12 if n < 10 else 60):
        count = max(1, n - dice.integer(0, 3))
    normals = [tuple(dice.row(n)) for _ in range(count)]
    if dice.chance(15):
        normals.append(step(normals[0], fmpq(dice.integer(1, 2)), normals[-1]))
    return [(a, dot(a, inside)) for a in dice.shuffled(normals)]


def _closing_rows(dice: Dice, bounds: Bounds, inside: list[fmpq]) -> list[Row]:
    """Rows that make D bounded: a floor for each free variable, and a lid on all that can grow."""
    n, rows, lid = len(inside), [], []
    for j, (low, high) in enumerate(bounds):
        if low is None and high is None:
            rows.append((unit(n, j, -1), dice.length() - inside[j]))
        lid.append(ZERO if None not in (low, high) else dice.positive() * (1 if high is None else -1))
    if any(lid):
        rows.append((tuple(lid), dot(lid, inside) + dice.length() * max(map(abs, lid))))
    return rows


def _needless_rows(dice: Dice, rows: list[Row], n: int) -> list[Row]:
    """What a presolve looks for: an empty, repeated, parallel or opposite row."""
    if not rows or dice.chance(25):
        return [((ZERO,) * n, fmpq(dice.integer(0, 1)))]
    (a, b), factor = dice.choice(rows), dice.choice((ONE, fmpq(2), fmpq(1, 2)))
    twin, side = tuple(factor * entry for entry in a), factor * b
    if dice.chance(30):
        return [(negative(twin), -side + dice.integer(0, 1) * dice.length())]
    return [(twin, side + dice.choice((0, 0, 1, fmpq(-1, 4))))]


def _contradiction(dice: Dice, rows: list[Row], n: int) -> list[Row]:
    a, b = (ZERO,) * n, ZERO
    for normal, side in dice.shuffled(rows)[: dice.integer(1, 3)]:
        a, b = step(a, ONE, normal), b + side
    return [(negative(a), -b - dice.length())]
