"""One convex term over one range.

A range is a generalized simplex of Section 2 in one dimension: two points, or a point and a direction. The
secant interpolates the term at these, with the limit (14) for a direction, and so lies above it.
"""

import math

import numpy as np

from rcbench_solvers.common.compiled import Record, inner
from rcbench_solvers.tuy_lp.boxes.state import ABS, EXP, LOG, ROOT, SQUARE
from rcbench_solvers.tuy_lp.lp.state import EPSILON

_STEEP = 1e-9  # Slopes are taken this far from zero, where a root's is infinite.
_HUGE = 1e150  # A secant through a larger value could overflow in the LP.


@inner
def evaluate_term(term: Record, z: float) -> tuple[float, float, float]:
    """The value, the slope, and a bound on the value's rounding, that of the data included."""
    t, extra = term.scale * z + term.offset, 0.0
    if term.shape == SQUARE:
        value, slope = t * t, 2 * t
    elif term.shape == LOG:
        value, slope = np.log(max(t, 0.0)), 1 / max(t, 1e-300)
    elif term.shape == EXP:
        value = slope = np.exp(t)
    else:
        base = abs(t) if term.shape == ABS else max(t, 0.0)
        value = np.sqrt(base) if term.p == 0.5 else base**term.p
        # The exponent is rounded too.
        extra = abs(term.p * np.log(base)) if base and term.p != 0.5 else 0.0
        slope = term.p * value / t if value else 0.0
        if term.shape == ROOT and not base:
            slope = term.p * (_STEEP * abs(term.scale)) ** (term.p - 1)
    size = abs(value) * (1 + extra) + abs(slope) * (abs(term.scale * z) + abs(term.offset))
    return term.weight * value, term.weight * term.scale * slope, 3 * EPSILON * abs(term.weight) * size


@inner
def recession(term: Record, sign: float) -> float:
    """(14) at t = 0: how fast the term grows as its form goes to sign * infinity."""
    if term.shape == ABS and term.p == 1:
        return term.weight * abs(term.scale)
    steep = term.shape == SQUARE or term.shape == ABS or (term.shape == EXP and sign * term.scale > 0)
    return np.inf if steep else 0.0


@inner
def set_secant(term: Record, low: float, high: float) -> None:
    """Whatever its slope, a line that is above a convex term at both ends is above it in between."""
    slope = 0.0
    if high == np.inf:
        slope, high = recession(term, 1.0), low
    elif low == -np.inf:
        slope, low = -recession(term, -1.0), high
    at_low, _, low_error = evaluate_term(term, low)
    at_high, _, high_error = evaluate_term(term, high)
    if low < high:
        slope = (at_high - at_low) / (high - low)
    low_error += 2 * EPSILON * abs(slope * low)
    high_error += 2 * EPSILON * abs(slope * high)
    if low < high:
        # The tilt keeps the rounding at a far end from loosening the line at the near one.
        slope += 2 * (high_error - low_error) / (high - low)
    term.slope = slope
    term.intercept = max(at_low + low_error - slope * low, at_high + high_error - slope * high)
    if not (math.isfinite(low) and abs(slope) + abs(at_low) + abs(at_high) < _HUGE):
        term.slope, term.intercept = 0.0, np.inf


@inner
def excess(term: Record, z: float) -> float:
    """How far the secant is above the term at z, at least."""
    value, _, error = evaluate_term(term, z)
    line = term.slope * z + term.intercept
    over = line - value - 4 * error - 4 * EPSILON * (abs(term.slope * z) + abs(term.intercept))
    return over if over > 0 else 0.0
