"""What the kernels share.

Both -f and g are convex, so (P) with an incumbent asks for a point of D at which two convex functions are
large: cutoff - f >= 0 and g >= 0. These are its two *sides*. Each is affine but for *terms* in one *form*
each, and every form is a variable of the LP. The LP's rows are those of D, those that define the forms, and
last one for each side.
"""

from typing import NamedTuple

import numpy as np

from rcbench.model.rational import Floats
from rcbench_solvers.common.compiled import Integers, Records

#: The sides.
MINUS_F, G = range(2)
#: The shapes of a term in t: t^2, |t|^p with p >= 1, t^p with p < 1, log t and e^t.
SQUARE, ABS, ROOT, LOG, EXP = range(5)

#: weight * shape(scale * z + offset), where z is its form.
TERM = np.dtype(
    [
        ("column", int),
        ("side", int),
        ("shape", int),
        ("weight", float),
        ("p", float),
        ("scale", float),
        ("offset", float),
        ("slope", float),  # Of the secant over the current range.
        ("intercept", float),  # Infinite where the term has no secant.
    ]
)
FORM = np.dtype(
    [
        ("column", int),
        ("first_term", int),
        ("end_term", int),
        ("least_width", float),  # Below it a root's secant is so steep that it drowns the rest of its row.
        ("error", float),  # What its secants cost the bound, at the LP's point.
        ("place", float),  # Its value at that point.
        ("width", float),  # Of its range, when the error was measured.
        ("seen_low", float),  # Its least and greatest values in this round of LPs.
        ("seen_high", float),
        ("spent", float),  # The work of the LPs on its range, in boxes, and the shares of it that they took.
        ("taken", float),
    ]
)
#: The largest of some affine pieces, plus the terms, or for a norm plus the root of their sum.
SIDE = np.dtype(
    [
        ("first_piece", int),
        ("end_piece", int),
        ("is_norm", int),
        ("allowance", float),  # How far rounding in its forms may have lowered it.
        ("piece", int),  # From here on the fields belong to the current node.
        ("radius", float),  # A norm's root is replaced by its tangent at the square of this.
        ("factor", float),  # The slope of that tangent, and otherwise 1.
        ("constant", float),  # Of the affine function above the side. Infinite where there is none.
        ("row_scale", float),
        ("value", float),  # At the last point, with the size of its terms and its norm.
        ("size", float),
        ("norm", float),
    ]
)
NODE = np.dtype(
    [
        ("bound", float),
        ("key", float),
        ("depth", int),
        ("failures", int),  # How many LPs have failed on the way to it.
        ("f_piece", int),
        ("g_piece", int),
        ("f_radius", float),
        ("g_radius", float),
    ]
)
#: The settings, and what the search has found.
LEDGER = np.dtype(
    [
        ("operations", int),
        ("range_lps", int),
        ("local_search", int),
        ("crowd", int),  # With this many boxes open the search turns depth first.
        ("gap", float),  # Relative.
        ("least_gap", float),  # Absolute.
        ("value", float),
        ("cutoff", float),  # A node is deleted where its bound reaches this.
        ("unsettled_bound", float),  # The least bound of the nodes that could be neither deleted nor split.
        ("unsettled", int),
        ("open", int),
        ("nodes", int),
        ("range_splits", int),
        ("rays", int),
        ("wanderings", int),
        ("bounding_work", float),  # Of all the LPs that have bounded a box.
        ("credit", float),  # The work that local search may do beyond its share.
        ("tangent_scale", float),  # The factor in the row of g's tangent.
        ("kicks", int),  # For the next local search from the anchor.
        ("zeal", float),  # What a kick that finds a better point adds to that, as a multiple of its own work.
        ("anchor_depth", float),  # With no incumbent, the largest g that local search has reached.
    ]
)


class Model(NamedTuple):
    terms: Records
    forms: Records
    sides: Records
    pieces: Floats  #: A row for each affine piece: its coefficients, and last its constant.
    slopes: Floats  #: For each side: the coefficients of the affine function above it.
    gradients: Floats  #: For each side, at the last point.
    point: Floats  #: x, and then the forms that are not a single variable.
    incumbent: Floats
    anchor: Floats  #: Where local search starts again from.
    prices: Floats  #: Of x, by the multipliers of the rows that local search has set aside.
    saved: Floats  #: The point before a trial move.
    rays: Floats  #: The latest rays of unbounded LPs.
    ledger: Records


class Pool(NamedTuple):
    """Slots for nodes. `order` starts with a heap of the open ones, and the rest of it is free."""

    nodes: Records
    ranges: Floats  #: By slot and form: low and high.
    states: np.ndarray  #: By slot: the basis to start from.
    order: Integers

    @classmethod
    def sized(cls, slots: int, forms: int, variables: int) -> "Pool":
        states = np.empty((slots, variables), np.int8)
        return cls(np.zeros(slots, NODE), np.empty((slots, forms, 2)), states, np.arange(slots))

    def grown(self, slots: int) -> "Pool":
        pool = Pool.sized(slots, self.ranges.shape[1], self.states.shape[1])
        for old, new in zip(self, pool):
            new[: len(old)] = old
        return pool
