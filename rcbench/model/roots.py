"""A proved bracket around a root that has no closed form."""

import bisect
from collections.abc import Callable

from flint import fmpq

from rcbench.model.errors import Undecided
from rcbench.model.rational import ZERO
from rcbench.model.real import Real, TooLarge, bounds, sign

ROOT_BITS = 320
_MAX_STEPS = 6000
_MAX_REACH = 1100  # As a power of two: past the range of doubles.


def bracket_root(function: Callable[[fmpq], Real], end: fmpq | None) -> tuple[fmpq, fmpq]:
    """Bracket the one sign change in (0, end), to 2**-ROOT_BITS of its distance from either end.

    Secant steps only propose points. The bracket moves on exact signs alone.
    """
    start = sign(function(ZERO))
    low, high = ZERO, end
    if high is None:
        powers = range(_MAX_REACH)
        power = bisect.bisect_left(powers, True, key=lambda k: sign(function(fmpq(2) ** k)) == -start)
        if power == _MAX_REACH:
            raise Undecided("g = 0 is crossed too far out on an unbounded edge")
        high = fmpq(2) ** power

    def height(t: fmpq) -> tuple[int, fmpq]:
        value = function(t)
        try:
            below, above = bounds(value, 2 * ROOT_BITS)
        except TooLarge:  # A level secant proposes nothing, so the bracket is halved.
            return sign(value), fmpq(sign(value) << _MAX_REACH)
        return (sign(below) if below * above > 0 else sign(value)), (below + above) / 2

    recent, widths = [(t, height(t)[1]) for t in (low, high)], [high]
    for _ in range(_MAX_STEPS):
        goal = (low if end is None else min(low, end - high)) / 2**ROOT_BITS
        if high - low <= goal:
            return low, high
        (s, at_s), (t, at_t) = recent
        guess = t - at_t * (t - s) / (at_t - at_s) if at_t != at_s else low
        stalled = len(widths) > 6 and 2 * widths[-1] > widths[-7]
        if stalled or not low < guess < high:
            guess = (low + high) / 2
        # Overshoot a little, so that a converged secant closes the bracket from its other side.
        nudge = min(guess - low, high - guess, high / 2 ** (ROOT_BITS + 8)) / 2
        guess = _short(guess + sign(guess - t) * nudge, nudge / 2)
        side, value = height(guess)
        if side == 0:
            return guess, guess
        low, high = (guess, high) if side == start else (low, guess)
        recent = [recent[1], (guess, value)]
        widths.append(high - low)
    raise Undecided("a crossing of g = 0 could not be bracketed")


def _short(t: fmpq, tolerance: fmpq) -> fmpq:
    """A binary fraction within `tolerance` of t, which keeps the secant's numbers from growing."""
    scale = fmpq(2) ** (tolerance.q.bit_length() - tolerance.p.bit_length() + 1)
    return (t * scale).floor() / scale
