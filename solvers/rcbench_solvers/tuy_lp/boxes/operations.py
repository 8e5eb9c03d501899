"""The elementary operations of Section 3, on the range of one form.

A *test row* is a convex h that is nonnegative at every point that still matters. It is the sum of a constant,
its `room`, and of one nonpositive function of each variable. So h with all but one of these left out is a
test row for that variable alone, and Section 3 applies to its range:

I    h is negative at both ends, and the box is deleted;
II   h is negative at one end, which moves in to the zero of h;
III  h is negative in between, and the range is split. The two parts end at the zeros of h.

There are two. One is g itself, the paper's h_{m+1}. The other is cutoff - f plus the LP's rows times their
multipliers.
"""

import numpy as np

from rcbench_solvers.common.compiled import Record, inner
from rcbench_solvers.tuy_lp.boxes.state import MINUS_F, G, Model
from rcbench_solvers.tuy_lp.boxes.terms import excess
from rcbench_solvers.tuy_lp.lp.state import EPSILON, LP, OPTIMAL

#: The room of the row from the multipliers, the room of g, and g's multiplier.
TestRows = tuple[float, float, float]
#: One of them for one form: its room, the weights of the two sides, and the slope of its linear part.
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
def _room_of_g(model: Model, lp: LP) -> float:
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
def multiplier_of_g(model: Model, lp: LP) -> float:
    return max(lp.variables[-1].reduced, 0.0) * model.sides[G].row_scale


@inner
def read_test_rows(model: Model, lp: LP, end: int) -> TestRows:
    """From the LP that has just bounded the box. A row with infinite room tests nothing."""
    ledger, constant = model.ledger[0], model.sides[MINUS_F].constant
    bound, room_of_g = lp.tally[0].bound - constant, _room_of_g(model, lp)
    room = (ledger.cutoff - bound) * (1 + 1e-9) + 4 * EPSILON * (abs(bound) + abs(constant))
    room = room if ledger.operations and end == OPTIMAL and room >= 0 else np.inf
    return room, room_of_g if ledger.operations and room_of_g >= 0 else np.inf, multiplier_of_g(model, lp)


@inner
def _test_row(model: Model, lp: LP, column: int, rows: TestRows, side: int) -> TestRow:
    v = lp.variables[column]
    if side == G:
        return rows[1], 0.0, 1.0, model.slopes[G, column] * (1 - 1e-12)
    return rows[0], 1.0, rows[2], -np.sign(v.reduced) * max(abs(v.reduced) - v.noise, 0.0)


@inner
def _zero(model: Model, form: Record, v: Record, row: TestRow, end: float, inside: float) -> float:
    """Section 3's v, between an end of the range and a point. It is that point unless h is negative there.

    A chord of a convex function lies above it, so each step of the false position stays where h <= 0.
    """
    room, f_weight, g_weight, slope = row
    if not (room < np.inf and form.least_width < abs(inside - end) and v.high - v.low < np.inf):
        return inside
    top, sign = v.high if slope > 0 else v.low, np.sign(inside - end)
    at_end = room - abs(slope * (end - top))
    for _ in range(6):
        at_inside = room - abs(slope * (inside - top)) - form_excess(model, form, inside, f_weight, g_weight)
        if not at_inside < 0:
            break
        share = min(at_end / (at_end - at_inside) * (1 + 1e-9), 1.0) if at_end > 0 else 0.0
        moved = end + sign * max(share * abs(inside - end), form.least_width)
        inside = moved + sign * min(2 * EPSILON * abs(moved), abs(inside - moved))
        if not 0 < share < 0.95:
            break
    return inside


@inner
def operation_ii(model: Model, lp: LP, rows: TestRows) -> bool:
    """On every range, by both test rows. Returns False where that leaves nothing, which is operation I."""
    for form in model.forms:
        v = lp.variables[form.column]
        low, high = v.low, v.high
        for side in range(2):
            row = _test_row(model, lp, form.column, rows, side)
            if row[3] * (v.high - v.low) > row[0]:
                low = max(low, _zero(model, form, v, row, v.high, v.low))
            elif -row[3] * (v.high - v.low) > row[0]:
                high = min(high, _zero(model, form, v, row, v.low, v.high))
        if low > high:
            return False
        v.low, v.high = low, high
    return True


@inner
def operation_iii(model: Model, lp: LP, form: Record, rows: TestRows, place: float) -> tuple[float, float]:
    """Where the low part of a range that is split at `place` ends, and where the high part starts."""
    v, below, above = lp.variables[form.column], place, place
    for side in range(2):
        row = _test_row(model, lp, form.column, rows, side)
        below = min(below, _zero(model, form, v, row, v.low, place))
        above = max(above, _zero(model, form, v, row, v.high, place))
    return below, above
