"""The one nonlinear row, as a convex g held at 0 or above."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import fmpq

from rcbench.formats.models.atoms import Form, Product, Raised, Term
from rcbench.formats.models.program import Expression, Row
from rcbench.formats.models.recognition import algebra, products, squares
from rcbench.formats.models.recognition.algebra import HALF, Misfit
from rcbench.formats.models.recognition.frame import Frame
from rcbench.formats.models.recognition.functions import to_function
from rcbench.formats.text import located
from rcbench.model.domain import reach
from rcbench.model.errors import OutOfClassError
from rcbench.model.rational import ONE, ZERO
from rcbench.model.rounding import is_nearly_semidefinite

_EXAMINED = 20  # Of a model with many nonlinear rows, these few are enough to say what is wrong.
_MAX_MOVE = fmpq(1, 10**7)
_FEW_DIGITS = 1e-4  # `Problem` words the refusal of a Q that is this near to semidefinite.


class Hole(NamedTuple):
    """`moved` bounds how far g was moved on D, where the file has multiplied a product out with rounding."""

    row: Row
    g: Expression
    moved: fmpq | None = None


def slack(row: Row) -> Expression:
    """The function that a one-sided row holds at 0 or above."""
    sign, side = (ONE, row.lower) if row.upper is None else (-ONE, row.upper)
    result = row.body.times(sign)
    result.constant = -sign * side
    return result


def linear_rows(row: Row) -> Iterator[Row]:
    """The row, or the linear ones that it amounts to, as |x - y| <= 1 amounts to two."""
    one_sided = row.body.curved and (row.lower is None or row.upper is None)
    with located(row):
        pieces = algebra.pieces_of(slack(row).times(-ONE)) if one_sided else None
    if pieces is None:
        yield row
    for piece in pieces or ():
        yield Row(row.name, Expression(dict(piece.entries)), None, -piece.constant, row.line)


def find(rows: Sequence[Row], frame: Frame) -> Hole:
    """The reverse convex row among these nonlinear ones, which must be the only one."""
    for row in rows:
        if row.lower is not None and row.upper is not None:
            degree = "quadratic" if squares.is_polynomial(row.body) else "nonlinear"
            raise OutOfClassError(
                f"{row} is a {degree} {'equality' if row.lower == row.upper else 'range'}, but the one "
                "nonlinear row must be g(x) >= 0, g convex; a row may define the objective's variable only "
                "if that has no bounds and stands in no other row"
            )
    found = [(row, _hole(row, frame)) for row in rows[:_EXAMINED]]
    reverse, convex = [hole for _, hole in found if hole], [row for row, hole in found if not hole]
    if convex and reverse:
        raise OutOfClassError(
            f"a convex constraint beside the reverse convex one: {convex[0]} is a second nonlinear row, "
            f"beside {reverse[0].row}"
        )
    if convex:
        raise OutOfClassError(
            f"g is not convex: {convex[0]} is a convex constraint, not a reverse convex one, by its terms "
            f"{_curved_text(convex[0].body, frame)}"
        )
    if len(rows) > 1:
        count = "two" if len(rows) == 2 else len(rows) if len(rows) == len(reverse) else "many"
        raise OutOfClassError(
            f"{count} reverse convex constraints, where the class has one: {reverse[1].row} is a second "
            f"nonlinear row, beside {reverse[0].row}"
        )
    return reverse[0]


def _curved_text(e: Expression, frame: Frame) -> str:
    return Expression({}, e.quadratic, ZERO, e.curved).text(frame.names)


def _hole(row: Row, frame: Frame) -> Hole | None:
    """None where the row is a convex constraint."""
    try:
        with located(row):
            g = slack(row)
            if (unwrapped := _without_outer_function(g, frame)) is not None:
                g = unwrapped
            if squares.is_polynomial(g) and not all(isinstance(atom, Term) for atom in g.curved):
                g = squares.multiplied_out(g)
            return _second_degree(row, g, frame) if squares.is_polynomial(g) else _general(row, g, frame)
    except Misfit as misfit:
        raise OutOfClassError(f"g is not convex as written: in {row}, {misfit}") from None


def _general(row: Row, g: Expression, frame: Frame) -> Hole | None:
    try:
        to_function(g, 1, frame)
    except Misfit as misfit:
        try:
            to_function(g.times(-ONE), 1, frame)
        except Misfit:
            raise misfit from None
        return None
    return Hole(row, g)


def _second_degree(row: Row, g: Expression, frame: Frame) -> Hole | None:
    if all(i == j for i, j in g.quadratic):
        signs = {a > 0 for a in (*g.quadratic.values(), *g.curved.values())}
        if len(signs) < 2:
            return None if signs == {False} else Hole(row, g)
    g = squares.multiplied_out(g)
    if is_nearly_semidefinite(Q := squares.hessian(g)):
        return Hole(row, g)
    if is_nearly_semidefinite(squares.hessian(g.times(-ONE))):
        return None
    if (found := products.factored(g)) is None:
        if is_nearly_semidefinite(Q, _FEW_DIGITS):
            return Hole(row, g)
        raise Misfit(
            f"the quadratic part {_curved_text(row.body, frame)} is indefinite, and the row is no product of "
            "two affine forms held below a number"
        )
    factors = ((found.first, ONE), (found.second, ONE))
    logarithms = _product_row(ONE, factors, ONE, found.constant, frame)
    if _general(row, logarithms, frame) is None:
        return None
    return Hole(row, logarithms, _moved(found, frame) if any(found.miss.numbers()) else None)


def _moved(found: products.Factored, frame: Frame) -> fmpq:
    """A bound on |log(uv + miss) - log(uv)| over D: it is at most |miss| / (uv - |miss|)."""
    least, miss = ONE, ZERO
    for form in (found.first, found.second):
        positive = form.times(fmpq(frame.side(form, strict=True)))
        lowest = frame.region.lowest(frame.dense(positive.entries))
        least *= lowest.value + positive.constant if lowest else ONE
    if (sizes := reach(frame.region)) is not None:
        for columns, a in (*found.miss.quadratic.items(), *(((j,), a) for j, a in found.miss.linear.items())):
            miss += abs(a) * math.prod(sizes[frame.place[j]] for j in columns)
    if sizes is None or miss > least * _MAX_MOVE:
        raise Misfit(
            "the quadratic is a product of two affine forms only up to rounding, and D is too large for that "
            "to be harmless; bound the variables, or keep the product in an .nl file or as the kind terms"
        )
    return miss and fmpq(10) ** (len(str((bound := miss / (least - miss)).p)) - len(str(bound.q)) + 1)


def _without_outer_function(g: Expression, frame: Frame) -> Expression | None:
    """Where the row compares one product, or one power of a sum, with a number: an equivalent plainer row."""
    match algebra.lone(Expression(g.linear, g.quadratic, ZERO, g.curved)):
        case weight, Product(factors) as product:
            # A product of parallel forms, such as x (x - 1), is a quadratic that may be convex as it is.
            if squares.two_factors(product) and _are_parallel(*product.forms()):
                return None
            return _product_row(weight, factors, ONE, g.constant, frame)
        case weight, Raised(inner, p):
            if (product_parts := algebra.factors_of(inner)) and len(product_parts[1]) > 1:
                size = algebra.exact_power(product_parts[0], p)
                if size is None or product_parts[0] < 0:
                    return None
                return _product_row(weight * size, product_parts[1], p, g.constant, frame)
            if algebra.is_nonnegative(inner) and not (p == HALF and squares.is_polynomial(inner)):
                return _power_row(weight, inner, p, g.constant)
    return None


def _are_parallel(first: Form, second: Form) -> bool:
    return first.times(second.entries[0][1] / first.entries[0][1]).entries == second.entries


def _product_row(
    weight: fmpq, factors: Sequence[tuple[Form, fmpq]], outer: fmpq, constant: fmpq, frame: Frame
) -> Expression:
    """weight * (the product)^outer + constant >= 0, in logarithms."""
    text, positive = Product(tuple(factors)).text(frame.names), []
    for form, p in factors:
        side = frame.side(form, strict=True)
        if not side or (side < 0 and (p.q > 1 or outer != 1)):
            raise Misfit(
                f"the product {text} fits only if each factor stays away from 0 on all of D, and "
                f"{form.text(frame.names)} is not proved to; give it a bound above 0"
            )
        weight *= side if p.p % 2 else 1
        positive.append((form.times(fmpq(side)), p * outer))
    if weight * constant >= 0:  # The row holds everywhere, or nowhere.
        return algebra.constant(ONE if weight > 0 else -ONE)
    if len({p > 0 for _, p in positive}) > 1:
        raise Misfit(f"the term {text} is a quotient; multiply the row by its denominator")
    return algebra.logarithms(-weight / constant, tuple(positive)).times(ONE if weight > 0 else -ONE)


def _power_row(weight: fmpq, inner: Expression, p: fmpq, constant: fmpq) -> Expression | None:
    """weight * inner^p + constant >= 0 as a limit on `inner`, which is nowhere negative."""
    if weight * constant >= 0 or p < 0:
        return algebra.constant(ONE) if weight > 0 and p > 0 else None
    radius = -constant / weight
    if (limit := algebra.exact_power(radius, 1 / p)) is not None:
        (result := inner.times(ONE)).add_term(-limit)
    elif not inner.quadratic and not inner.constant and all(_degree(atom) == 1 / p for atom in inner.curved):
        # A p-norm: the radius has no rational power, so each form is divided by it.
        result = algebra.constant(-ONE)
        for atom, size in inner.curved.items():
            result.add_atom(size, Term("abs", atom.forms()[0].times(1 / radius), 1 / p))
    else:
        return None
    return result.times(ONE if weight > 0 else -ONE)


def _degree(atom: object) -> fmpq | None:
    return atom.p if isinstance(atom, Term) and atom.phi != "exp" else None
