"""Exact irrational numbers: quadratic surds, and sums of roots, logarithms and exponentials."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import TypeAlias

from flint import arb, ctx, fmpq, fmpz, fmpz_mat

from rcbench.model.errors import Undecided
from rcbench.model.identities import logs_cancel, merged_roots
from rcbench.model.rational import ONE, ZERO, primitive

HALF = fmpq(1, 2)
MAX_BITS = 1 << 17  # The most precision spent on one sign.
_LONG = 1 << 20  # The most bits in a product that stands for a sum of logarithms.


class TooLarge(Undecided):
    """An exponential is too large to write out as a rational."""


@dataclass(frozen=True, slots=True)
class Surd:
    """The irrational number a + b sqrt(d). Arithmetic stays within one d."""

    a: fmpq
    b: fmpq
    d: fmpq

    def _with(self, a: fmpq, b: fmpq) -> fmpq | Surd:
        return Surd(a, b, self.d) if b else a

    def _parts(self, other: fmpq | Surd) -> tuple[fmpq, fmpq]:
        if not isinstance(other, Surd):
            return other, ZERO
        if other.d != self.d:
            raise ArithmeticError("surds of different fields")
        return other.a, other.b

    def __add__(self, other: fmpq | Surd) -> fmpq | Surd:
        a, b = self._parts(other)
        return self._with(self.a + a, self.b + b)

    def __mul__(self, other: fmpq | Surd) -> fmpq | Surd:
        a, b = self._parts(other)
        return self._with(self.a * a + self.b * b * self.d, self.a * b + self.b * a)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Surd:
        return Surd(-self.a, -self.b, self.d)

    def __pow__(self, exponent: int) -> fmpq | Surd:
        norm = self.a * self.a - self.b * self.b * self.d
        base = self if exponent >= 0 else Surd(self.a / norm, -self.b / norm, self.d)
        result: fmpq | Surd = ONE
        for bit in bin(abs(exponent))[2:]:
            result = result * result
            result = base * result if bit == "1" else result
        return result

    def __str__(self) -> str:
        """The form a + sqrt(r) is unique, and needs no factoring."""
        root = f"sqrt({self.b * self.b * self.d})"
        if not self.a:
            return root if self.b > 0 else f"-{root}"
        return f"{self.a} {'+' if self.b > 0 else '-'} {root}"


Term: TypeAlias = tuple[fmpq, fmpq | Surd, fmpq]
Weighted: TypeAlias = tuple[fmpq, fmpq | Surd]


@dataclass(frozen=True, slots=True)
class Radicals:
    """`constant` + the sum of weight * base ** exponent over `terms`, with every base positive.

    To that are added weight * log(t) over `logs`, with t positive, and weight * e ** t over `exps`.
    `merges` lets `sign` add up roots whose ratio is rational. Sums from the kind `power` do without, since a
    stored truth records which of their ties were settled.
    """

    constant: fmpq
    terms: tuple[Term, ...]
    logs: tuple[Weighted, ...] = ()
    exps: tuple[Weighted, ...] = ()
    merges: bool = False

    def __neg__(self) -> Radicals:
        logs, exps = (tuple((-w, t) for w, t in part) for part in (self.logs, self.exps))
        terms = tuple((-w, base, p) for w, base, p in self.terms)
        return Radicals(-self.constant, terms, logs, exps, self.merges)


Real: TypeAlias = fmpq | Surd | Radicals


def rational_power(base: fmpq, exponent: fmpq) -> fmpq | None:
    """base ** exponent where that is rational, for a positive base."""
    if base == 1:
        return ONE
    degree = int(exponent.q)
    if degree > base.height_bits():
        return None
    root = fmpq(base.p.root(degree), base.q.root(degree))
    return root ** int(exponent.p) if root**degree == base else None


def surd(a: fmpq, b: fmpq, d: fmpq) -> fmpq | Surd:
    """a + b sqrt(d), as a rational where it is one."""
    if not b or not d:
        return a
    root = rational_power(d, HALF)
    return Surd(a, b, d) if root is None else a + b * root


def radicals(
    constant: fmpq | Surd,
    terms: Iterable[Term],
    logs: Iterable[Weighted] = (),
    exps: Iterable[Weighted] = (),
    *,
    merges: bool = False,
) -> Real:
    """A `Radicals` whose bases may be 0, with rational terms folded in and like terms merged."""
    if isinstance(constant, Surd):
        constant, terms = constant.a, [*terms, (constant.b, constant.d, HALF)]
    weights: dict[tuple[fmpq | Surd, fmpq], fmpq] = {}
    for w, base, p in terms:
        if not isinstance(base, Surd) and (power := rational_power(base, p) if base else ZERO) is not None:
            constant += w * power
        else:
            weights[base, p] = weights.get((base, p), ZERO) + w
    kept = tuple((w, base, p) for (base, p), w in weights.items() if w)
    (_, logs), (ones, exps) = _merged(logs, ONE), _merged(exps, ZERO)
    return Radicals(constant + ones, kept, logs, exps, merges) if kept or logs or exps else constant + ones


def _merged(parts: Iterable[Weighted], plain: fmpq) -> tuple[fmpq, tuple[Weighted, ...]]:
    """The weight of the argument `plain`, and each other argument once with its weight."""
    weights: dict[Hashable, Weighted] = {}
    for w, t in parts:
        key = _identity(t)
        weights[key] = (weights[key][0] + w if key in weights else w, t)
    apart = weights.pop(_identity(plain), (ZERO, plain))[0] if weights else ZERO
    return apart, tuple(part for part in weights.values() if part[0])


def _identity(t: fmpq | Surd) -> Hashable:
    """A key that equal numbers share, however a surd is written."""
    return (t.a, t.b * abs(t.b) * t.d) if isinstance(t, Surd) else (t.p, t.q, None)


def _as_sum(x: Real) -> Radicals:
    if isinstance(x, Surd):
        return Radicals(x.a, ((x.b, x.d, HALF),))
    return x if isinstance(x, Radicals) else Radicals(x, ())


def _ball(x: Real) -> arb:
    if isinstance(x, fmpq):
        return arb(x)
    x = _as_sum(x)
    value = sum((arb(w) * _ball(base) ** arb(p) for w, base, p in x.terms), arb(x.constant))
    value = sum((arb(w) * _ball(t).log() for w, t in x.logs), value)
    return sum((arb(w) * _exp(t) for w, t in x.exps), value)


def _exp(t: fmpq | Surd) -> arb:
    """A very small value is only bounded, so that its ball can still be written as rationals."""
    exponent = _ball(t)
    if exponent > MAX_BITS:
        raise TooLarge(f"e^t is too large to work with where t passes {MAX_BITS:,}; bound t more tightly")
    if not exponent < 2 * MAX_BITS:
        return arb("nan")  # More precision is needed.
    return arb(0, arb(2) ** -MAX_BITS) if exponent < -MAX_BITS else exponent.exp()


def ball(x: Real, bits: int) -> arb:
    """A finite ball that contains x, computed with at least this many bits."""
    while True:
        with ctx.workprec(bits):
            value = _ball(x)
        if value.is_finite():
            return value
        bits *= 2  # Cancellation left a base's ball across zero.


def bounds(x: Real, bits: int) -> tuple[fmpq, fmpq]:
    """Rationals on either side of x."""
    if isinstance(x, fmpq):
        return x, x
    value = ball(x, bits)
    middle, radius = value.mid().fmpq(), value.rad().fmpq()
    return middle - radius, middle + radius


def _separation_bits(x: Radicals) -> float:
    """A number s such that x is 0 or at least 2**-s in size.

    M x is an algebraic integer of degree at most D whose conjugates are at most M U in size. Unless it
    is 0 their product is at least 1, so |x| >= 1 / (M (M U)**(D - 1)).
    """
    if x.logs or x.exps:
        return math.inf
    degree, log_m, log_u = 1, x.constant.height_bits(), x.constant.height_bits()
    for w, base, p in x.terms:
        # `height` bounds log2 of a denominator, and of every conjugate, of the base and its inverse.
        height = _height(base) * (8 if isinstance(base, Surd) else 1)
        size = w.height_bits() + height * int(abs(p).ceil())
        degree *= int(p.q)
        log_m += size
        log_u = max(log_u, size) + 1
    degree <<= len({base.d for _, base, _ in x.terms if isinstance(base, Surd)})
    return degree * (log_m + log_u) if degree < MAX_BITS else math.inf


def sign(x: Real) -> int:
    """The exact sign. Raises `Undecided` where a sum of radicals is too near zero to tell."""
    if isinstance(x, Surd):
        return sign(x.a) if x.a * x.a > x.b * x.b * x.d else sign(x.b)
    if not isinstance(x, Radicals):
        return (x > 0) - (x < 0)
    if side := _sign_by_ball(x, 64):
        return side
    if not isinstance(x := _cancelled(x), Radicals):
        return sign(x)
    bits, separation = 256, _separation_bits(x)
    while bits <= MAX_BITS:
        if side := _sign_by_ball(x, bits):
            return side
        if separation <= MAX_BITS and 2 * ball(x, bits).rad().fmpq() * fmpq(2) ** int(separation) < 1:
            return 0
        if separation > MAX_BITS and bits >= 4096:
            break
        bits *= 4 if bits < 4096 else 2
    raise Undecided("a sum of roots, logarithms or exponentials is too near zero for its sign to be proved")


def _sign_by_ball(x: Radicals, bits: int) -> int:
    """0 where the ball holds zero. Arb's exponents have no limit, so e^t need not be written out here."""
    if not x.exps:
        value = ball(x, bits)
    else:
        with ctx.workprec(bits + max(_as_sum(t).constant.height_bits() for _, t in x.exps)):
            rest = _ball(Radicals(x.constant, x.terms, x.logs))
            value = sum((arb(w) * _ball(t).exp() for w, t in x.exps), rest)
    return (value > 0) - (value < 0)


def _cancelled(x: Radicals) -> Real:
    """x without the logarithms where they sum to 0, and with roots merged. Like exponentials already are."""
    terms = x.terms
    if x.merges:
        plain = [(w, base, p) for w, base, p in terms if isinstance(base, fmpq)]
        terms = (*merged_roots(plain), *(term for term in terms if isinstance(term[1], Surd)))
    return radicals(x.constant, terms, () if _logs_cancel(x.logs) else x.logs, x.exps)


def _logs_cancel(logs: tuple[Weighted, ...]) -> bool:
    """True only where the sum is 0. With surds, that is shown by multiplying out within each field."""
    if len(plain := [(w, t) for w, t in logs if isinstance(t, fmpq)]) == len(logs):
        return logs_cancel(plain)
    powers = [(int(w.p), t) for w, (_, t) in zip(primitive([w for w, _ in logs]), logs)]
    if sum(abs(k) * _height(t) for k, t in powers) > _LONG:
        return False
    products: dict[fmpq, fmpq | Surd] = {}
    for k, t in powers:
        if isinstance(t, Surd):
            d = next((d for d in products if rational_power(t.d / d, HALF) is not None), t.d)
            products[d] = Surd(t.a, t.b * rational_power(t.d / d, HALF), d) ** k * products.get(d, ONE)
    rational = math.prod([t**k for k, t in powers if isinstance(t, fmpq)], start=ONE)
    rational = math.prod([t for t in products.values() if isinstance(t, fmpq)], start=rational)
    return all(isinstance(t, fmpq) for t in products.values()) and rational == 1


def _height(t: fmpq | Surd) -> int:
    return sum(part.height_bits() for part in ((t.a, t.b, t.d) if isinstance(t, Surd) else (t,)))


def compare(x: Real, y: Real) -> int:
    """The exact sign of x - y."""
    if isinstance(x, fmpq) and isinstance(y, fmpq):
        return (x > y) - (x < y)
    a, b = _as_sum(x), _as_sum(-y)
    parts = a.terms + b.terms, a.logs + b.logs, a.exps + b.exps
    return sign(radicals(a.constant + b.constant, *parts, merges=a.merges or b.merges))


def guess_surd(near: fmpq, bits: int) -> fmpq | Surd | None:
    """A rational or surd of small height within about 2**-bits of `near`. The caller must prove it."""
    scale = fmpz(2) ** bits
    for degree in (1, 2):
        lattice = [
            [int(i == j) for j in range(degree + 1)] + [(near**i * scale).floor()] for i in range(degree + 1)
        ]
        relation = fmpz_mat(lattice).lll().tolist()[0]
        if max(abs(entry) for entry in relation).bit_length() > bits // 4 or not relation[degree]:
            continue
        if degree == 1:
            return fmpq(-relation[0], relation[1])
        centre = fmpq(-relation[1], 2 * relation[2])
        square = centre * centre - fmpq(relation[0], relation[2])
        if square > 0:
            return surd(centre, fmpq(sign(near - centre)), square)
    return None
