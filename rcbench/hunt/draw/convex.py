"""Convex functions of every kind, each defined on all of a given D."""

from collections.abc import Callable

from flint import fmpq

from rcbench.hunt.draw.dice import Dice
from rcbench.hunt.draw.regions import Bounds
from rcbench.hunt.edits import rounded
from rcbench.hunt.outline import Outline
from rcbench.model.kinds import Function, Linear, MaxAffine, Norm, Power, Quadratic, Terms
from rcbench.model.rational import ONE, ZERO, Vector, dot, flint_matrix, negative, unit

_STEEP = [fmpq(p) for p in (2, 2, 3, 4, 5, 9)] + [fmpq(3, 2), fmpq(5, 2), fmpq(4, 3), fmpq(11, 10)]
_ROOTS = [fmpq(1, 2), fmpq(1, 2), fmpq(1, 3), fmpq(2, 3), fmpq(3, 4), fmpq(1, 10), fmpq(9, 10)]
_EVEN = [fmpq(p) for p in (2, 2, 2, 2, 2, 2, 4, 4, 6, 10)]
_POLES = [fmpq(-1), fmpq(-2), fmpq(-1, 2)]


def _point_near(dice: Dice, outline: Outline) -> Vector:
    """A point with short entries between two vertices: where a hole or a kink is worth putting."""
    if not outline.points:
        return (ZERO,) * outline.n
    u, v = dice.choice(outline.points), dice.choice(outline.points)
    return tuple(rounded((a + b) / 2, 2) for a, b in zip(u, v))


def _slope(dice: Dice, n: int, percent: int = 60) -> list[fmpq]:
    return dice.row(n) if dice.chance(percent) else [ZERO] * n


def _forms(dice: Dice, n: int, count: int) -> list[Vector]:
    """Dense rows, or else single variables, as in a separable function."""
    if dice.chance(30):
        return [unit(n, j) for j in dice.shuffled(range(n))[:count]]
    return [tuple(dice.row(n)) for _ in range(count)]


def _offsets(dice: Dice, outline: Outline, A: list[Vector]) -> list[fmpq]:
    centre = _point_near(dice, outline)
    return [-dot(a, centre) for a in A] if dice.chance(65) else [dice.number() for _ in A]


def _linear(dice: Dice, bounds: Bounds, outline: Outline) -> Function:
    return Linear(_slope(dice, outline.n, 97))


def _quadratic(dice: Dice, bounds: Bounds, outline: Outline) -> Function:
    """Half of |Bx + b|^2 without its constant, of any rank from 0 to n."""
    n = outline.n
    rows = _forms(dice, n, dice.choice((1, dice.integer(1, n), n, n))) if dice.chance(97) else [(ZERO,) * n]
    B = flint_matrix(rows, n)
    centred = (flint_matrix([_offsets(dice, outline, rows)], len(rows)) * B).entries()
    Q = (B.transpose() * B * dice.integer(1, 2)).tolist()
    return Quadratic(Q, [a + b for a, b in zip(centred, _slope(dice, n, 40))])


def _max_affine(dice: Dice, bounds: Bounds, outline: Outline) -> Function:
    count = dice.integer(*dice.weighted({(1, 1): 5, (2, 4): 55, (5, 12): 32, (13, 40): 8}))
    A = [tuple(dice.row(outline.n)) for _ in range(count)]
    if dice.chance(12):
        A[dice.integer(0, count - 1)] = dice.choice([(ZERO,) * outline.n, A[0], negative(A[0])])
    # Pieces that nearly meet at one point each have a part of D to themselves.
    return MaxAffine(A, [b + dice.integer(-1, 1) for b in _offsets(dice, outline, A)])


def _norm(dice: Dice, bounds: Bounds, outline: Outline) -> Function:
    A = _forms(dice, outline.n, dice.integer(1, min(outline.n, 6) + 1))
    return Norm(A, _offsets(dice, outline, A), _slope(dice, outline.n, 45))


def _power(dice: Dice, bounds: Bounds, outline: Outline) -> Function:
    w, p, signed = [], [], [low is None or low < 0 for low, _ in bounds]
    # A power of a variable that may be negative makes the function one of the kind `terms`.
    raises_signed = all(signed) or dice.chance(15)
    for (low, _), either in zip(bounds, signed):
        shapes = [_EVEN] if low is None or either else [_STEEP, _ROOTS, *[_POLES] * (low > 0)]
        exponent = fmpq(dice.integer(0, 1)) if dice.chance(5) else dice.choice(dice.choice(shapes))
        left_out = dice.chance(20) or (either and not raises_signed)
        w.append(ZERO if left_out else dice.positive() * (-1 if 0 < exponent < 1 else 1))
        p.append(exponent)
    return Power(w, p, _slope(dice, outline.n))


def _terms(dice: Dice, bounds: Bounds, outline: Outline) -> Function:
    count = dice.integer(*dice.weighted({(1, 1): 30, (2, 3): 55, (4, 9): 15}))
    A, b, w, phi, p = zip(*(_term(dice, outline, a) for a in _forms(dice, outline.n, count)))
    return Terms(A, b, w, phi, p, _slope(dice, outline.n))


def _term(dice: Dice, outline: Outline, a: Vector) -> tuple[Vector, fmpq, fmpq, str, fmpq]:
    """A row, an offset, a weight, a shape and an exponent."""
    shape = dice.weighted({"even": 22, "abs": 20, "exp": 13, "log": 15, "root": 15, "steep": 9, "pole": 6})
    w, values = dice.positive(), [dot(a, x) for x in outline.points] or [ZERO]
    low, high = min(values), max(values)
    if shape == "exp":
        # Keep the exponent within about 4 of zero on D's vertices.
        a = tuple(entry / 2 ** int((high - low).ceil() // 8).bit_length() for entry in a)
        return a, -rounded(dot(a, _point_near(dice, outline)), 2), w, "exp", ONE
    if shape in ("even", "abs") or any(dot(a, v) < 0 for v in outline.directions):
        (b,) = _offsets(dice, outline, [a])
        if shape == "even":
            return a, b, w, "power", dice.choice(_EVEN)
        return a, b, w, "abs", dice.choice([ONE, ONE, fmpq(3, 2), fmpq(2), fmpq(3)])
    b = -low if low.q in (1, 2, 4) else fmpq(-low.floor())
    if shape in ("log", "pole") or dice.chance(50):
        b += dice.length()
    if shape == "log":
        return a, b, -w, "log", ONE
    p = dice.choice({"root": _ROOTS, "steep": _STEEP, "pole": _POLES}[shape])
    return a, b, -w if shape == "root" else w, "power", p


DRAWS: dict[str, Callable[[Dice, Bounds, Outline], Function]] = {
    "linear": _linear,
    "quadratic": _quadratic,
    "max_affine": _max_affine,
    "norm": _norm,
    "power": _power,
    "terms": _terms,
}
