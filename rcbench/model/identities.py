"""Sums of roots and of logarithms of rationals, rewritten so that whatever can cancel does.

Every rational is written over pairwise coprime integers, which greatest common divisors suffice to find.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

from flint import fmpq, fmpz

from rcbench.model.rational import ONE, ZERO


def logs_cancel(logs: Sequence[tuple[fmpq, fmpq]]) -> bool:
    """Whether the sum of w log(t) is 0. Logarithms of coprime integers are linearly independent."""
    return not any(
        sum((w * _exponent(t, factor) for w, t in logs), ZERO) for factor in _coprime(t for _, t in logs)
    )


def merged_roots(terms: Sequence[tuple[fmpq, fmpq, fmpq]]) -> list[tuple[fmpq, fmpq, fmpq]]:
    """The same sum of w base^p, with the terms whose ratio is rational added up.

    What is left is linearly independent over the rationals, so a sum that is 0 comes back empty.
    """
    factors = _coprime(base for _, base, _ in terms)
    classes: dict[tuple[tuple[int, fmpq], ...], list[tuple[fmpq, fmpq, fmpq, fmpq]]] = defaultdict(list)
    for w, base, p in terms:
        exponents = [(factor, e * p) for factor in factors if (e := _exponent(base, factor))]
        whole = math.prod((fmpq(factor) ** int(e.floor()) for factor, e in exponents), start=ONE)
        classes[tuple((factor, e - e.floor()) for factor, e in exponents if e.q != 1)].append(
            (w, base, p, whole)
        )
    merged = []
    for key, members in classes.items():
        total, (_, base, p, whole) = sum((w * whole for w, _, _, whole in members), ZERO), members[0]
        if total:
            merged.append((total / whole, base, p) if key else (total, ONE, ONE))
    return merged


def _coprime(numbers: Iterable[fmpq]) -> list[int]:
    """Pairwise coprime integers, none a perfect power, whose powers give each numerator and denominator."""
    found: list[int] = []
    waiting = list({int(part) for number in numbers for part in (number.p, number.q)})
    while waiting:
        number = waiting.pop()
        other = next((factor for factor in found if math.gcd(factor, number) > 1), None)
        if other is not None:
            found.remove(other)
            common = math.gcd(other, number)
            waiting += [common, _divided(other, common)[0], _divided(number, common)[0]]
        elif number > 1:
            found.append(number)
    return [_least_root(fmpz(number)) for number in found]


def _least_root(number: fmpz) -> int:
    while number.is_perfect_power():
        number = next(
            root for k in range(2, number.bit_length() + 1) if (root := number.root(k)) ** k == number
        )
    return int(number)


def _divided(number: int, factor: int) -> tuple[int, int]:
    """What is left once the factor has been divided out, and how often it was."""
    count = 0
    while number % factor == 0:
        number, count = number // factor, count + 1
    return number, count


def _exponent(number: fmpq, factor: int) -> int:
    return _divided(int(number.p), factor)[1] - _divided(int(number.q), factor)[1]
