"""The elementary operations of Section 3, on the range of one form.

A *test row* is a convex h that is nonnegative at every point that still matters, and is the sum of a constant,
its `room`, and of one nonpositive function of each variable. So h with all but one of these left out is a test
row for that variable alone, and Section 3 applies to its range:

I    h is negative at both ends, and the box is deleted;
II   h is negative at one end, which moves in to the zero of h;
III  h is negative in between, and the range is split. The two parts end at the zeros of h.

There are two. One is g itself, the paper's h_{m+1}. The other is cutoff - f plus the LP's rows times their
multipliers.
"""

import numpy as np

from rcbench_solvers.common.compiled import Record, inner
from rcbench_solvers.tuy_lp.boxes.state import G, Model
from rcbench_solvers.tuy_lp.boxes.terms import excess
from rcbench_solvers.tuy_lp.lp.state import EPSILON, LP

#: room, the weights of the two sides, and the slope of the linear part along the form.
TestRow = tuple[float, float, float, float]


@inner
def form_excess(model: Model, form: Record, z: float, f_weight: float, g_weight: float) -> float:
    """The weighted sum of how far the form's secants are above its terms."""
    total = 0.0
    for index in range(form.first_term, form.end_term):
        term = model.terms[index]
        weight = g_weight if term.side == G else f_weight
        if weight > 0 and term.intercept < np.inf:
            total += weight * model.sides[term.side].factor * excess(term, z)
    return total


@inner
def room_of_g(model: Model, lp: LP) -> float:
    """The largest value of g's estimate on the box."""
    room = model.sides[G].constant
    lost = 0.0
    for j in range(model.slopes.shape[1]):
        slope = model.slopes[G, j]
        if slope:
            largest = slope * (lp.variables[j].high if slope > 0 else lp.variables[j].low)
            room += largest
            lost += EPSILON * (2 * abs(largest) + abs(room))
    return room + lost


@inner
def boundary(model: Model, form: Record, row: TestRow, top: float, end: float, inside: float) -> float:
    """Section 3's v, between an end of the range and a point at which the test row may be negative.

    The linear part is largest at `top`. A chord of a convex function lies above it, so each step of the
    false position stays where h <= 0. Returns `inside` if h is not negative there.
    """
    room, f_weight, g_weight, slope = row
    at_end = room - abs(slope * (end - top))
    for _ in range(6):
        at_inside = room - abs(slope * (inside - top)) - form_excess(model, form, inside, f_weight, g_weight)
        if not at_inside < 0:
            break
        if at_end < 0:
            return end
        share = min(at_end / (at_end - at_inside) * (1 + 1e-9), 1.0)
        moved = end + share * (inside - end)
        inside = moved + np.sign(inside - end) * min(2 * EPSILON * abs(moved), abs(inside - moved))
        if share > 0.95:
            break
    return inside


@inner
def cut_range(model: Model, form: Record, v: Record, row: TestRow, place: float) -> tuple[float, float]:
    """Operation III: the low part's new end and the high part's new start. At an end it is operation II."""
    top = v.high if row[3] > 0 else v.low
    if not (row[0] < np.inf and v.high - v.low < np.inf):
        return place, place
    below = boundary(model, form, row, top, v.low, place) if place > v.low else place
    above = boundary(model, form, row, top, v.high, place) if place < v.high else place
    return max(below, min(v.low + form.least_width, place)), min(above, max(v.high - form.least_width, place))


@inner
def test_row(model: Model, v: Record, column: int, which: int, room: float, multiplier: float) -> TestRow:
    """For one form: g's row if `which` is G, and otherwise the one from the LP's multipliers."""
    if which == G:
        return room, 0.0, 1.0, model.slopes[G, column] * (1 - 1e-12)
    return room, 1.0, multiplier, -np.sign(v.reduced) * max(abs(v.reduced) - v.noise, 0.0)
