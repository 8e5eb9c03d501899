"""Polynomials of degree 2: multiplied out, and as sums of squares."""

import math
from collections.abc import Iterator, Mapping

from flint import fmpq

from rcbench.formats.models.atoms import Atom, Form, Product, Term
from rcbench.formats.models.program import Expression
from rcbench.model.errors import InputError
from rcbench.model.rational import ONE, ZERO, Matrix

MAX_PRODUCTS = 5_000_000

Square = tuple[fmpq, Form]


def two_factors(atom: Atom) -> tuple[Form, Form] | None:
    """The factors of a square, or of a product of two forms."""
    match atom:
        case Term("power" | "abs", form, p) if p == 2:
            return form, form
        case Product(((first, p), (second, q))) if p == q == 1:
            return first, second
    return None


def is_polynomial(e: Expression) -> bool:
    return all(map(two_factors, e.curved))


def products_needed(e: Expression) -> int:
    return sum(len(u.entries) * len(v.entries) for u, v in filter(None, map(two_factors, e.curved)))


def multiplied_out(e: Expression) -> Expression:
    """The same function, with no square and no product of two forms among its atoms."""
    if not e.curved:
        return e
    if products_needed(e) > MAX_PRODUCTS:
        raise InputError(f"its products have more than {MAX_PRODUCTS:,} terms when multiplied out")
    result = Expression(dict(e.linear), dict(e.quadratic), e.constant)
    for atom, weight in e.curved.items():
        if (factors := two_factors(atom)) is None:
            result.curved[atom] = weight
            continue
        u, v = factors[0].times(weight), factors[1]
        result.add(Expression.of(v), u.constant)
        for i, a in u.entries:
            result.add_term(a * v.constant, i)
            for j, b in v.entries:
                result.add_term(a * b, i, j)
    return result.times(ONE)


def hessian(e: Expression, place: Mapping[int, int] | None = None) -> Matrix:
    """The second derivatives of `e.quadratic`: at these places, or else on the columns that it has."""
    if place is None:
        place = {j: position for position, j in enumerate(sorted({j for pair in e.quadratic for j in pair}))}
    Q = [[ZERO] * len(place) for _ in place]
    for (i, j), a in e.quadratic.items():
        Q[place[i]][place[j]] = Q[place[j]][place[i]] = 2 * a if i == j else a
    return tuple(map(tuple, Q))


def completed_squares(e: Expression) -> tuple[list[Square], Form] | None:
    """A convex polynomial as positive multiples of squares, and the affine rest. None if it is not convex."""
    rows: dict[int, dict[int, fmpq]] = {}
    for (i, j), a in e.quadratic.items():
        rows.setdefault(i, {})[j] = a
    rest, squares, work = Expression(dict(e.linear), constant=e.constant), [], 0
    while rows:
        row = rows.pop(i := min(rows))
        if not any(row.values()):
            continue
        if (pivot := row.get(i, ZERO)) <= 0:
            return None
        later = [(j, a / (2 * pivot)) for j, a in sorted(row.items()) if a and j != i]
        shift = rest.linear.pop(i, ZERO) / (2 * pivot)
        squares.append((pivot, Form(((i, ONE), *later), shift)))
        if (work := work + len(later) ** 2 * (1 + pivot.height_bits() // 256)) > MAX_PRODUCTS:
            raise InputError(
                "its quadratic part is too large to split into squares; write it as a sum of them"
            )
        rest.add_term(-pivot * shift * shift)
        for position, (j, a) in enumerate(later):
            rest.add_term(-2 * pivot * shift * a, j)
            target = rows.setdefault(j, {})
            for k, b in later[position:]:
                target[k] = target.get(k, ZERO) - pivot * a * b * (1 if j == k else 2)
    return squares, rest.affine_part()


def as_squares(e: Expression) -> tuple[list[Square], Form] | None:
    """As `completed_squares`, for any polynomial. Its own squares are kept if they can be."""
    kept = {atom: w for atom, w in e.curved.items() if isinstance(atom, Term) and w > 0}
    others = {atom: w for atom, w in e.curved.items() if atom not in kept}
    if found := completed_squares(multiplied_out(Expression(e.linear, e.quadratic, e.constant, others))):
        return [*((w, atom.form) for atom, w in kept.items()), *found[0]], found[1]
    return completed_squares(multiplied_out(e)) if kept else None


def roots(weight: fmpq) -> Iterator[fmpq]:
    """A few rationals whose squares add up to this one. Each takes all but about the root of what is left."""
    rest = int(weight.p * weight.q)
    while rest:
        yield fmpq(root := math.isqrt(rest), weight.q)
        rest -= root * root
