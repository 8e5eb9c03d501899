"""The two statistics of a solver comparison."""

import math
from collections.abc import Sequence

import numpy as np

from rcbench.model.rational import Floats

#: Seconds. Times below this are noise, and their ratios mean nothing.
TIME_FLOOR = 0.001


def shifted_geometric_mean(values: Sequence[float], shift: float) -> float | None:
    """exp(mean(log(value + shift))) - shift, for a positive shift. None where there are no values."""
    if not values:
        return None
    return shift * math.expm1(math.fsum(math.log1p(value / shift) for value in values) / len(values))


def performance_ratios(seconds: Floats) -> Floats:
    """Dolan and More's ratios: each time over the best on its instance.

    A row is a solver and a column is an instance. A failure is infinite, and so is its ratio.
    """
    floored = np.maximum(seconds, TIME_FLOOR)
    best = floored.min(axis=0)
    return floored / np.where(np.isfinite(best), best, 1.0)


def profile(ratios: Floats, taus: Floats) -> Floats:
    """For each tau, the share of one solver's ratios that are at most tau."""
    return np.searchsorted(np.sort(ratios), taus, side="right") / len(ratios)
