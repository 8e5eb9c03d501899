"""Arithmetic on expressions, by identities that keep the domain. Where there is none, it is a `Misfit`."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from flint import fmpq

from rcbench.formats.models.atoms import Atom, Form, Largest, Product, Raised, Term
from rcbench.formats.models.program import Expression
from rcbench.model.errors import InputError
from rcbench.model.kinds.curve import MAX_POWER
from rcbench.model.rational import MAX_DIGITS, ONE, ZERO, to_float, to_rational

HALF, TWO = fmpq(1, 2), fmpq(2)
#: A sum of minima or maxima has a piece for each way to choose one piece from each.
MAX_PIECES = 4096
_MAX_DENOMINATOR = 1000

_Factors = tuple[tuple[Form, fmpq], ...]


class Misfit(Exception):
    """Why an operation's result is of none of the kinds. The caller knows the term and the row."""


def constant(value: fmpq) -> Expression:
    return Expression(constant=value)


def single(atom: Atom, weight: fmpq = ONE) -> Expression:
    return Expression(curved={atom: weight})


def is_constant(e: Expression) -> bool:
    return e.is_affine() and not any(e.linear.values())


def check_digits(numbers: Sequence[fmpq]) -> None:
    if any(a.height_bits() > 4 * MAX_DIGITS for a in numbers):
        raise InputError(f"its arithmetic gives a number of more than {MAX_DIGITS} digits")


def in_doubles(function: Callable[..., float], *values: fmpq) -> fmpq:
    """A constant that has no exact value, as the solver that reads the file would compute it."""
    try:
        return to_rational(function(*map(to_float, values)))
    except (ValueError, OverflowError, ZeroDivisionError):
        raise Misfit("is not a finite number") from None


def exponent(p: fmpq) -> fmpq:
    """The double nearest to a fraction such as 1/3 stands for that fraction."""
    if p.q > _MAX_DENOMINATOR and abs(p) <= MAX_POWER:
        near = Fraction(int(p.p), int(p.q)).limit_denominator(_MAX_DENOMINATOR)
        if float(near) == to_float(p):
            return fmpq(near.numerator, near.denominator)
    return p


def exact_power(a: fmpq, p: fmpq) -> fmpq | None:
    """a^p where that is a rational of moderate length."""
    if abs(p) * a.height_bits() > 4 * MAX_DIGITS or p.q > _MAX_DENOMINATOR or (not a and p < 0):
        return ONE if a == 1 else None
    if p.q > 1:
        if a < 0 or (root := fmpq(a.p.root(int(p.q)), a.q.root(int(p.q)))) ** int(p.q) != a:
            return None
        a = root
    return a ** int(p.p)


def lone(e: Expression) -> tuple[fmpq, Atom] | None:
    """The weight and the atom, where the expression has no other part."""
    if e.constant or any(e.linear.values()) or len(e.quadratic) + len(e.curved) != 1:
        return None
    for (i, j), a in e.quadratic.items():
        x, y = Form.column(i), Form.column(j)
        return a, Term("power", x, TWO) if i == j else Product(((x, ONE), (y, ONE)))
    return next((a, atom) for atom, a in e.curved.items())


def factors_of(e: Expression) -> tuple[fmpq, _Factors] | None:
    """The expression as a number times powers of forms, where it is written so."""
    if e.is_affine():
        form = e.affine_part()
        if len(form.entries) == 1 and not form.constant:
            return form.entries[0][1], ((Form.column(form.entries[0][0]), ONE),)
        return ONE, ((form, ONE),)
    match lone(e):
        case weight, Term("power", form, p):
            return weight, ((form, p),)
        case weight, Product(factors):
            return weight, factors
    return None


def _monomial(weight: fmpq, factors: _Factors) -> Expression:
    if any(abs(p) > MAX_POWER for _, p in factors):
        raise InputError(f"an exponent is past the limit of {MAX_POWER} in size")
    check_digits([p for _, p in factors])
    if all(form.is_column() and p in (1, 2) for form, p in factors) and sum(p for _, p in factors) == 2:
        result = Expression()
        result.add_term(weight, factors[0][0].entries[0][0], factors[-1][0].entries[0][0])
        return result
    return single(Term("power", *factors[0]) if len(factors) == 1 else Product(factors), weight)


def _keeps_domain(p: fmpq, parts: Sequence[fmpq]) -> bool:
    """Whether t^p is undefined wherever t is outside the domain of one of these powers."""
    return (p.q > 1 or all(part.q == 1 for part in parts)) and (p < 0 or min(parts) > 0)


def multiply(a: Expression, b: Expression) -> Expression:
    if is_constant(a) or is_constant(b):
        return b.times(a.constant) if is_constant(a) else a.times(b.constant)
    left, right = factors_of(a), factors_of(b)
    if left is None or right is None:
        match lone(a), lone(b):
            case (v, Term("exp", s, _)), (w, Term("exp", t, _)):
                (total := Expression.of(s)).add(Expression.of(t), ONE)
                return exp(total).times(v * w)
        raise Misfit("multiplies two functions that are not both powers of affine forms")
    factors = list(left[1])
    for form, p in right[1]:
        for k, (other, q) in enumerate(factors):
            if other == form and _keeps_domain(p + q, (p, q)):
                factors[k] = (form, p + q)
                break
        else:
            factors.append((form, p))
    return _monomial(left[0] * right[0], tuple(factors))


def divide(a: Expression, b: Expression) -> Expression:
    if is_constant(b) and not b.constant:
        raise Misfit("divides by zero")
    return multiply(a, power(b, constant(-ONE)))


def is_even(p: fmpq) -> bool:
    return p.q == 1 and p > 0 and p.p % 2 == 0


def is_nonnegative(e: Expression) -> bool:
    """Whether the expression is, as written, a sum of parts that are nowhere negative."""
    if any(e.linear.values()) or any(i != j for i, j in e.quadratic) or min(e.numbers()) < 0:
        return False
    return all(
        isinstance(atom, Term) and (atom.phi in ("abs", "exp") or (atom.phi == "power" and is_even(atom.p)))
        for atom in e.curved
    )


def power(base: Expression, top: Expression) -> Expression:
    if not is_constant(top):
        if not is_constant(base) or base.constant <= 0:
            raise Misfit("has a variable in its exponent, and no positive number as its base")
        return exp(top.times(in_doubles(math.log, base.constant)))
    p = exponent(top.constant)
    if is_constant(base):
        value = exact_power(base.constant, p)
        return constant(in_doubles(math.pow, base.constant, p) if value is None else value)
    if p in (0, 1):
        return base if p else constant(ONE)
    if base.is_affine():
        return _monomial(ONE, ((base.affine_part(), p),))
    part = lone(base)
    if part and (weight := exact_power(part[0], p)) and (result := _power_of_atom(part[1], p)):
        return result.times(weight)
    if any(isinstance(atom, Raised) for atom in base.curved):
        raise Misfit("is a power of a sum that holds another such power")
    return single(Raised(base, p))


def _power_of_atom(atom: Atom, p: fmpq) -> Expression | None:
    match atom:
        case Term("exp", form, _):
            return exp(Expression.of(form).times(p))
        case Term(phi, form, q) if phi == "abs" or (phi == "power" and is_even(q)):
            result = _monomial(ONE, ((form, p * q),))
            if q < 0 < p * q:
                return None
            return result if is_even(p * q) else single(Term("abs", form, p * q))
        case Term("power", form, q) if _keeps_domain(p * q, (p, q)) and (p.q == 1 or q > 0 or q.q > 1):
            return _monomial(ONE, ((form, p * q),))
        case Product(factors) if p.q == 1 and all(_keeps_domain(p * q, (p, q)) for _, q in factors):
            return _monomial(ONE, tuple((form, p * q) for form, q in factors))
        case Raised(inner, q) if is_nonnegative(inner) and min(p, q) > 0:
            return power(inner.times(ONE), constant(p * q))
    return None


def exp(e: Expression) -> Expression:
    if is_constant(e):
        return constant(in_doubles(math.exp, e.constant))
    if not e.is_affine():
        raise Misfit("is the exponential of a function that is not affine")
    check_digits(e.numbers())
    return single(Term("exp", e.affine_part()))


def log(e: Expression) -> Expression:
    """The logarithm of a product is a sum, whose terms then need each factor to be positive on D."""
    if is_constant(e):
        return constant(in_doubles(math.log, e.constant))
    if e.is_affine():
        return single(Term("log", e.affine_part()))
    if (product := factors_of(e)) is None:
        raise Misfit("is the logarithm of a function that is neither affine nor a product of affine forms")
    return logarithms(*product)


def logarithms(weight: fmpq, factors: _Factors) -> Expression:
    """The logarithm of a product. Its weight goes into a factor, since log(weight) is no rational."""
    result = Expression()
    for form, p in factors:
        if abs(p) == 1:
            form, weight = form.times(weight if p > 0 else 1 / weight), ONE
        result.add_atom(p, Term("log", form))
    if weight != 1:
        result.add_atom(ONE, Term("log", Form((), weight)))
    return result


def absolute(e: Expression) -> Expression:
    if is_constant(e):
        return constant(abs(e.constant))
    if e.is_affine():
        return single(Term("abs", e.affine_part()))
    if not is_nonnegative(e):
        raise Misfit("is the absolute value of a function that is not affine")
    return e


def pieces_of(e: Expression) -> list[Form] | None:
    """The forms whose largest the expression is, or None where it is not convex and piecewise linear."""
    if e.quadratic or not all(weight > 0 and is_piecewise(atom) for atom, weight in e.curved.items()):
        return None
    pieces = [e.affine_part()]
    for atom, weight in e.curved.items():
        options = (atom.form, atom.form.times(-ONE)) if isinstance(atom, Term) else atom.forms()
        if len(pieces) > 1 and len(pieces) * len(options) > MAX_PIECES:
            raise InputError(f"its minima, maxima and absolute values make more than {MAX_PIECES} pieces")
        pieces = [_combined(piece, option, weight) for piece in pieces for option in options]
    return pieces


def is_piecewise(atom: Atom) -> bool:
    return isinstance(atom, Largest) or (isinstance(atom, Term) and atom.phi == "abs" and atom.p == 1)


def _combined(first: Form, second: Form, weight: fmpq) -> Form:
    if weight == 1 and not first.entries and not first.constant:
        return second
    (total := Expression.of(first)).add(Expression.of(second), weight)
    check_digits(total.numbers())
    return total.affine_part()


def largest(*options: Expression) -> Expression:
    if len(options) == 1:
        return options[0]
    if all(map(is_constant, options)):
        return constant(max(option.constant for option in options))
    pieces: list[Form] = []
    for option in options:
        if (more := pieces_of(option)) is None:
            raise Misfit("compares functions that are not affine")
        pieces += more
    return single(Largest(tuple(pieces)))


def smallest(*options: Expression) -> Expression:
    return largest(*(option.times(-ONE) for option in options)).times(-ONE)


def choice(condition: Expression, then: Expression, otherwise: Expression) -> Expression:
    """`then` where `condition` >= 0. It is a maximum or a minimum if the two meet where that is 0."""
    (gap := then.times(ONE)).add(otherwise, -ONE)
    if condition.is_affine() and gap.is_affine() and (test := condition.affine_part()).entries:
        j, a = test.entries[0]
        if (ratio := gap.linear.get(j, ZERO) / a) and test.times(ratio) == gap.affine_part():
            return (largest if ratio > 0 else smallest)(then, otherwise)
    raise Misfit("is a choice that is neither the larger nor the smaller of two affine forms")


def broken_line(*parts: Expression) -> Expression:
    """AMPL's piecewise-linear term, which is 0 at 0: slopes with the breakpoints between them, and then t."""
    *numbers, t = parts
    if not all(map(is_constant, numbers)):
        raise Misfit("has a slope or a breakpoint that is no number")
    slopes, points = [part.constant for part in numbers[::2]], [part.constant for part in numbers[1::2]]
    result = t.times((slopes[0] + slopes[-1]) / 2)
    for before, after, point in zip(slopes, slopes[1:], points):
        (moved := t.times(ONE)).add_term(-point)
        result.add(absolute(moved), (after - before) / 2)
        result.add_term((before - after) / 2 * abs(point))
    return result
