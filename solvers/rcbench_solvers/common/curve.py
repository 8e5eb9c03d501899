"""f or g as the partition sees it: at points, along directions, and where it crosses zero."""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from rcbench.model.errors import InputError
from rcbench.model.kinds import Function
from rcbench.model.rational import Floats
from rcbench_solvers.common.tolerances import ZERO

_FAR = 2.0**20


class Curve:
    """A function kind, or a plain callable that is asked only about points above the lower bounds.

    A callable may carry its own `recession(v)`. Otherwise that limit is estimated from far values.
    """

    def __init__(self, function: Callable[[Floats], float], lower: Floats) -> None:
        self.function, self.lower = function, lower
        #: Whether it keeps its curvature only above the lower bounds.
        self.confined = True
        self._slopes = np.zeros(len(lower))
        self._uneven = np.arange(1, len(lower) + 1) * (math.sqrt(5) - 1) / 2 % 1
        if isinstance(function, Function):
            self.confined = function.domain_fault([None] * function.n) is not None
            for name in {"A", "c"} & set(function.shapes):
                self._slopes += np.abs(np.atleast_2d(getattr(function.floats, name))).max(axis=0)

    def __call__(self, x: Floats) -> float:
        value = float(self.function(np.maximum(x, self.lower) if self.confined else x))
        if math.isnan(value) and not isinstance(self.function, Function):
            raise InputError(f"f or g is nan at {x.tolist()}; both must be defined above the lower bounds")
        return value

    def size(self, x: Floats) -> float:
        """About how large the terms of the value at x are, judged by the values at two points beside it."""
        return abs(self(x + np.abs(x) / 2)) + abs(self(x + np.abs(x) * self._uneven))

    def rounded(self, x: Floats, tolerance: float) -> float:
        """The value, or zero where it is negative by no more than this share of its terms."""
        value = self(x)
        return 0.0 if 0 > value >= -tolerance * self.size(x) else value

    def recession(self, v: Floats) -> float:
        """The limit (14) along a direction, with rounding set to zero."""
        if not hasattr(self.function, "recession"):
            return self._estimated_recession(v / np.abs(v).max())
        slope = float(self.function.recession(v))
        return slope if abs(slope) > 100 * ZERO * (self._slopes @ np.abs(v)) else 0.0

    def _estimated_recession(self, v: Floats) -> float:
        start = np.where(np.isfinite(self.lower), self.lower, 0.0)
        values = [self(start + t * v) for t in (_FAR, 2 * _FAR, _FAR**2, 2 * _FAR**2)]
        if math.isinf(values[-1]):
            return values[-1]
        near, far = (values[1] - values[0]) / _FAR, (values[3] - values[2]) / _FAR**2
        noise = 100 * ZERO * self.size(start + _FAR**2 * v) / _FAR**2
        if abs(far) < abs(near) / 2 or abs(far) <= noise < math.inf:
            return 0.0
        return math.copysign(math.inf, far) if abs(far) > 2 * abs(near) > 0 else far

    def crossing(self, x: Floats, v: Floats, end: float) -> float:
        """The step in [0, end] at which the sign changes along x + step v. `end` may be infinite."""
        inside = self(x) < 0

        def along(step: float) -> float:
            return self(x + step * v)

        if math.isinf(end):
            end = (np.abs(x).max() or 1.0) / np.abs(v).max()
            while (along(end) < 0) == inside and end < 1e150:
                end *= 4
        if (along(end) < 0) == inside:
            return end
        return float(brentq(along, 0.0, end, xtol=1e-300, rtol=1e-15, maxiter=400, disp=False))
