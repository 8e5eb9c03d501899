"""Stating an optimum in numbers that are the same on every machine."""

from typing import Any

from flint import fmpq

from rcbench.model.errors import Undecided
from rcbench.model.kinds.base import Bracket
from rcbench.model.problem import Problem, Sense
from rcbench.model.rational import ZERO, Vector, step, to_float
from rcbench.model.real import HALF, MAX_BITS, Radicals, Real, bounds, guess_surd, sign
from rcbench.model.roots import ROOT_BITS
from rcbench.model.rows import labelled_values
from rcbench.truth.candidates import Candidate, Optimum, order_of, span
from rcbench.truth.polyhedron import contains

DIGITS = 36
_TEN = fmpq(10)


def state_optimum(problem: Problem, optimum: Optimum) -> dict[str, Any]:
    """The fields of an optimal truth. `optimum` is that of the problem as a minimisation."""
    value = _simplest(optimum.value)
    minimisation, best = problem.minimisation(), optimum.candidate
    low, high = _enclosure(value) or _around_zero(value, minimisation.f.exact(best.start))
    if (witness := _witness(minimisation, best, low, high)) is None:
        # The optimum is rational and its point is not, so the enclosure needs room for a witness.
        high += _last_place(high or span(minimisation.f.exact(best.start))[1], DIGITS)
        witness = _witness(minimisation, best, low, high)
        assert witness is not None
    exact = None if isinstance(value, Bracket | Radicals) else value
    if problem.sense == Sense.MAX:
        low, high, exact = -high, -low, None if exact is None else -exact
    objective, x = (
        to_float(exact if isinstance(exact, fmpq) else (low + high) / 2),
        tuple(map(to_float, witness)),
    )
    if float("inf") in map(abs, (objective, *x)):
        raise Undecided("the optimum is past the range of floating-point numbers")
    rates = labelled_values(problem, best.direction or (ZERO,) * problem.n)
    rows = zip(labelled_values(problem, witness), rates)
    tight = [label for (label, at, b), (_, rate, _) in rows if at == b and not rate]
    return {
        "objective": objective,
        "x": x,
        "enclosure": (low, high),
        "exact": None if exact is None else str(exact),
        "witness": witness,
        "tight_rows": tuple(tight) if optimum.settled else None,
    }


def is_feasible(problem: Problem, x: Vector) -> bool:
    return contains(problem, x) and (problem.g is None or sign(problem.g.exact(x)) >= 0)


def _simplest(value: Real | Bracket) -> Real | Bracket:
    """A sum of radicals as the rational or surd that it is proved to equal."""
    if isinstance(value, Bracket) and value.low == value.high:
        return value.low
    if isinstance(value, Radicals):
        guess = ZERO if sign(value) == 0 else guess_surd(bounds(value, 4 * ROOT_BITS)[0], 3 * ROOT_BITS)
        if guess is not None and order_of(value, guess) == 0:
            return guess
    return value


def _last_place(value: fmpq, digits: int) -> fmpq:
    """The worth of the last of so many significant digits."""
    size = abs(value) * (1 + _TEN ** -(DIGITS + 10))  # So that a power of ten is on no boundary.
    exponent = len(str(size.p)) - len(str(size.q))
    return _TEN ** (exponent + (size >= _TEN**exponent) - digits)


def _enclosure(value: Real | Bracket) -> tuple[fmpq, fmpq] | None:
    """A rational is its own enclosure. Otherwise round to DIGITS digits, and widen by one in the last.

    Rounding to the nearest, not outwards, keeps the result free of how tight the computed ball was.
    None where the value is too near zero for that.
    """
    if isinstance(value, fmpq):
        return value, value
    bits = ROOT_BITS
    while bits <= MAX_BITS:
        low, high = span(value, bits)
        if (high - low) * _TEN ** (DIGITS + 20) < min(abs(low), abs(high)):
            middle = (low + high) / 2
            last = _last_place(middle, DIGITS)
            digits = (middle / last + HALF).floor()
            return (digits - 1) * last, (digits + 1) * last
        bits *= 4
    return None


def _around_zero(value: Real | Bracket, at_start: Real) -> tuple[fmpq, fmpq]:
    """For a value that may be 0: the last of DIGITS digits of f where the edge starts, on either side."""
    (low, high), (least, most) = span(value), span(at_start)
    if least * most > 0 and -(last := _last_place(most, DIGITS)) < 2 * low <= 0 <= 2 * high < last:
        return -last, last
    raise Undecided("the optimum is too near zero to enclose to 30 digits")


def _witness(problem: Problem, best: Candidate, floor: fmpq, ceiling: fmpq) -> Vector | None:
    """A rational, exactly feasible point whose value lies in the enclosure. None where that is too narrow."""
    if isinstance(best.t, fmpq):
        point = step(best.start, best.t, best.direction) if best.outward else best.start
        if not is_feasible(problem, point) or order_of(problem.f.exact(point), ceiling) == 1:
            raise AssertionError("the optimal point fails its own check")
        return point
    for digits in (40, 60, 80, *(100 * 2**k for k in range(8))):
        # Round t to the feasible side, and only where its ball is too tight to show in the result.
        low, high = span(best.t, 4 * digits + ROOT_BITS)
        last = _last_place(high, digits) * best.outward
        if (low / last).ceil() != (high / last).ceil():
            continue
        point = step(best.start, (high / last).ceil() * last, best.direction)
        if is_feasible(problem, point):
            if order_of(problem.f.exact(point), ceiling) in (-1, 0):
                return point
            if floor == ceiling:  # Being concave, f is higher at every point nearer the crossing too.
                return None
    raise Undecided("no rational feasible point was found within the optimum's enclosure")
