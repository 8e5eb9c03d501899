"""A quadratic that is a product of two affine forms plus a number, found from its coefficients."""

import itertools
import math
from typing import NamedTuple

from flint import fmpq

from rcbench.formats.models.atoms import Form, Product
from rcbench.formats.models.program import Expression
from rcbench.formats.models.recognition import algebra, squares
from rcbench.model.rational import ONE, ZERO

#: Multiplying two forms out in doubles misses a coefficient by less than this share of its products.
_ROUNDING = fmpq(1, 10**12)
_DIGITS = 20  # Factors that are not exact keep this many, which is far below that rounding.


class Factored(NamedTuple):
    """The quadratic is `first` * `second` + `constant` + `miss`, where `miss` is 0 or only rounding."""

    first: Form
    second: Form
    constant: fmpq
    miss: Expression


def factored(e: Expression) -> Factored | None:
    """Two columns on which the quadratic has rank 2 fix both factors there, and linear equations the rest."""

    def entry(i: int, j: int) -> fmpq:
        return e.quadratic.get((min(i, j), max(i, j)), ZERO)

    def discriminant(pair: tuple[int, int]) -> fmpq:
        return entry(*pair) ** 2 - 4 * entry(pair[0], pair[0]) * entry(pair[1], pair[1])

    columns = sorted(e.nonlinear_columns())
    largest = max(e.quadratic, key=lambda pair: abs(e.quadratic[pair]))
    i, j = max(((i, j) for i in largest for j in columns if i != j), key=discriminant, default=largest)
    if i == j or (square := discriminant((i, j))) <= 0:
        return None
    root = algebra.exact_power(square, algebra.HALF) or _root(square)
    # On these two columns the factors are (x_i + q/h x_j) and (p x_i + h x_j), with no cancellation in h.
    h = (entry(i, j) + (root if entry(i, j) >= 0 else -root)) / 2
    u, v = {i: ONE, j: entry(j, j) / h}, {i: entry(i, i), j: h}
    determinant = v[j] - v[i] * u[j]

    def solved(with_i: fmpq, with_j: fmpq) -> tuple[fmpq, fmpq]:
        return (with_j - u[j] * with_i) / determinant, (v[j] * with_i - v[i] * with_j) / determinant

    for k in columns:
        if k not in (i, j):
            u[k], v[k] = solved(entry(i, k), entry(j, k))
    # A few coefficients show at once that most quadratics are no product.
    allowed = max(map(abs, u.values())) * max(map(abs, v.values())) * _ROUNDING * 4
    sample = columns[:: len(columns) // 8 + 1]
    for k, m in itertools.combinations_with_replacement(sample, 2):
        if abs(entry(k, m) - u[k] * v[m] - (u[m] * v[k] if k != m else ZERO)) > allowed:
            return None
    constants = solved(e.linear.get(i, ZERO), e.linear.get(j, ZERO))
    first, second = (Expression(part, constant=k).affine_part() for part, k in zip((u, v), constants))
    if not any((found := _with_miss(e, first, second)).miss.numbers()):
        return found
    found = _with_miss(e, _shortened(first), _shortened(second))
    return found if _is_rounding(found) else None


def _root(square: fmpq) -> fmpq:
    scale = 10 ** (2 * _DIGITS)
    return fmpq(math.isqrt(int(square.p * square.q) * scale * scale), square.q * scale)


def _with_miss(e: Expression, first: Form, second: Form) -> Factored:
    miss = e.times(ONE)
    miss.add_atom(-ONE, Product(((first, ONE), (second, ONE))))
    miss = squares.multiplied_out(miss)
    return Factored(first, second, miss.constant, Expression(miss.linear, miss.quadratic))


def _shortened(form: Form) -> Form:
    """The form on a decimal grid. What is 0 but for rounding becomes 0."""
    size = max(abs(a) for _, a in form.entries)

    def rounded(a: fmpq) -> fmpq:
        grid = fmpq(10) ** ((a.p.bit_length() - a.q.bit_length()) * 3 // 10 - _DIGITS)
        return (a / grid).round() * grid if abs(a) > size * _ROUNDING / 100 else ZERO

    return Expression({j: rounded(a) for j, a in form.entries}, constant=rounded(form.constant)).affine_part()


def _is_rounding(found: Factored) -> bool:
    """Whether each missed coefficient is tiny beside what its columns weigh in the factors."""
    sizes = [max(abs(a) for _, a in form.entries) for form in (found.first, found.second)]
    weights: dict[int | None, fmpq] = {}
    for form, size in zip((found.first, found.second), sizes):
        for j, a in (*form.entries, (None, form.constant)):
            weights[j] = weights.get(j, ZERO) + abs(a) / size
    misses = [*found.miss.quadratic.items(), *(((j, None), a) for j, a in found.miss.linear.items())]
    allowed = _ROUNDING * sizes[0] * sizes[1]
    return all(abs(a) <= allowed * weights.get(i, ZERO) * weights.get(j, ZERO) for (i, j), a in misses)
