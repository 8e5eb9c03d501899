"""The checker's frame in doubles, with each coordinate divided by a power of two that brings it near 1.

Function 0 is minus the *cost*, which is f less a constant and times the frame's scale. Function 1 is g
times its scale. A *box* is an array indexed by [place, terms of function 0, terms of function 1], then by
side, then by coordinate.
"""

from __future__ import annotations

import math

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from rcbench.model.errors import Undecided
from rcbench.model.kinds.curve import FloatCurves
from rcbench.model.problem import Problem
from rcbench.model.rational import Floats, float_vector, from_float, to_float
from rcbench.truth.tree.checker.box import Box
from rcbench.truth.tree.checker.frame import Frame
from rcbench.truth.tree.checker.separable import far_slope

Integers = NDArray[np.int64]

#: Every end that the search proposes is a multiple of this, which the frame's unit holds exactly.
GRID = 2.0**-50
OUTWARD = np.array([[-1.0], [1.0]])


def likely_exponents(problem: Problem) -> Integers:
    """The size of each variable as a power of two, by its bounds, or else by the rows that it is in."""
    region = problem.floats
    A, b = np.vstack([region.A_ub, region.A_eq]), np.concatenate([region.b_ub, region.b_eq])
    steps = np.log2(np.abs(b[:, None] / A))
    known = np.isfinite(steps)
    by_rows = np.where(known, steps, 0.0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    ends = np.log2(np.abs([region.lower, region.upper]))
    by_bounds = np.where(np.isfinite(ends), ends, -np.inf).max(axis=0)
    boxed = np.isfinite(region.lower - region.upper) & np.isfinite(by_bounds)
    return np.ceil(np.where(boxed, by_bounds, np.maximum(by_rows, by_bounds))).astype(np.int64)


class Model:
    def __init__(self, frame: Frame, exponents: Integers) -> None:
        self.frame, self.n, self.size = frame, frame.n, frame.size
        try:
            M = np.ldexp(np.array(frame.rows, dtype=float).reshape(-1, self.n), exponents)
            linear = [np.ldexp(np.array(pieces, dtype=float), exponents) for pieces in frame.linear]
        except OverflowError:
            raise Undecided("the data have too many digits for the tree's floating-point search") from None
        of_rows = np.frexp(np.abs(M).max(axis=1, initial=0.0))[1]
        self.M, self.exponents = np.ldexp(M, -of_rows[:, None]), np.concatenate([exponents, of_rows])
        self.sizes = np.abs(self.M)
        self.scales = np.ldexp(1.0, self.exponents)
        self.linear = [np.hstack([part, np.zeros((len(part), len(M)))]) for part in linear]
        self.base = -frame.functions[0].pieces[0].k
        self.constants = [
            float_vector((piece.k + base) * scale for piece in h.pieces)
            for h, scale, base in zip(frame.functions, frame.scales, (self.base, 0))
        ]
        self.rooted = [h.rooted for h in frame.functions]
        #: D's own rows and bounds, by side. They are infinite for a coordinate that has none.
        self.walls = self._ranges([*frame.sides, *[(None, None)] * (self.size - len(frame.sides))])
        self.start = self._ranges(frame.start)
        self._exact_start = Box.root(frame)
        self._read_terms()
        if not all(np.isfinite(part).all() for part in (self.M, *self.linear, *self.constants, self._rate)):
            raise Undecided("the data are past the range of the tree's floating-point search")

    def _ranges(self, pairs: list[tuple[fmpq | None, fmpq | None]]) -> Floats:
        ends = [[far if pair[side] is None else to_float(pair[side]) for pair in pairs]
                for side, far in enumerate((-math.inf, math.inf))]  # fmt: skip
        return np.array(ends) / self.scales

    def _read_terms(self) -> None:
        frame = self.frame
        terms = [(j, term) for j, placed in frame.terms.items() for term in placed]
        self.curved = np.array(sorted(frame.terms), dtype=np.int64)
        self._curves = FloatCurves([term.curve for _, term in terms])
        self._at = np.array([j for j, _ in terms], dtype=np.int64)
        functions = np.array([term.function for _, term in terms], dtype=np.int64)
        self._slots = functions * self.size + self._at
        self.has_terms = np.bincount(self._slots, minlength=2 * self.size).reshape(2, -1) > 0
        #: A size whose rounding error covers the checker's rounding of the terms to whole steps.
        self.resolution = to_float(fmpq(len(terms) << 50, frame.unit))
        self._end_slots = ((2 * functions * self.size + self._at)[:, None] + [0, self.size]).ravel()
        self._weight = float_vector(term.curve.w * frame.scales[term.function] for _, term in terms)[:, None]
        self._rate = (float_vector(term.rate for _, term in terms) * self.scales[self._at])[:, None]
        self._offset = float_vector(term.offset for _, term in terms)[:, None]
        #: The slopes of each function's terms towards each infinite end.
        self.far = np.zeros((2, 2, self.size))
        for j, (function, curve, rate, _) in terms:
            for side in np.flatnonzero(np.isinf(self.start[:, j])):
                slope = far_slope(curve, rate if side else -rate)
                scaled = math.inf if slope is None else to_float(slope * frame.scales[function])
                self.far[function, side, j] += scaled * self.scales[j]

    def box(self, places: Floats) -> Floats:
        box = np.zeros((3, 2, self.size))
        box[0] = places
        self.measure(box)
        return box

    def measure(self, box: Floats) -> None:
        """Put each term's value at the box's ends, erring upwards where its argument is uncertain."""
        if not len(self._at):
            return
        moved = self._rate * box[0].T[self._at]
        error = (np.abs(moved) + np.abs(self._offset)) * 2.0**-51
        moved += self._offset
        values = self._weight * self._curves.values(np.concatenate([moved - error, moved + error], axis=1))
        highest = np.maximum(values[:, :2], values[:, 2:])
        box[1:] = np.bincount(self._end_slots, highest.ravel(), 4 * self.size).reshape(2, 2, -1)

    def terms_at(self, point: Floats) -> Floats:
        """Each function's terms at a point, by coordinate."""
        values = self._weight * self._curves.values(self._rate * point[self._at, None] + self._offset)
        return np.bincount(self._slots, values[:, 0], 2 * self.size).astype(float).reshape(2, -1)

    def cost(self, value: fmpq) -> float:
        """The cost at which f has this value, rounded up."""
        return math.nextafter(to_float((value - self.base) * self.frame.scales[0]), math.inf)

    def value(self, cost: float) -> fmpq:
        return self.base + from_float(cost) / self.frame.scales[0]

    def x(self, point: Floats) -> Floats:
        return point[: self.n] * self.scales[: self.n]

    def exact_box(self, box: Floats, pieces: list[int | None]) -> Box:
        """The box that the checker will have."""
        frame, exact = self.frame, self._exact_start.copy()
        exact.pieces = pieces
        for side, j in np.argwhere(box[0] != self.start).tolist():
            exact.move(j, side, frame.end(j, frame.steps(box[0, side, j] * self.scales[j]), side))
        return exact
