"""Steps 2 and 3 for one box: bound it, look for better points, narrow it, and choose where to split it."""

import numpy as np

from rcbench_solvers.common.compiled import Record, inner
from rcbench_solvers.tuy_lp.boxes.operations import form_excess
from rcbench_solvers.tuy_lp.boxes.relaxation import keep_ray, relax
from rcbench_solvers.tuy_lp.boxes.state import MINUS_F, G, Model
from rcbench_solvers.tuy_lp.lp.basis import remember, restore
from rcbench_solvers.tuy_lp.lp.solve import reach
from rcbench_solvers.tuy_lp.lp.state import CUT_OFF, LP, OPTIMAL, UNBOUNDED, WIDE

#: No range is split further out than this, where a typical value is about 1.
_FAR = 1e15
#: The error of a form that has no secant. Any other is less.
BLIND = 1e300


@inner
def measure_errors(model: Model, lp: LP, price: float, stuck: bool) -> None:
    """Share out among the forms how far the LP's estimate of f - price g is off at its point.

    Where the LP is `stuck`, since it is unbounded or rounding holds its bound down, the wide ranges are at
    fault.
    """
    for form in model.forms:
        v = lp.variables[form.column]
        form.place, form.width = min(max(v.value, v.low), v.high), v.high - v.low
        form.error = form_excess(model, form, form.place, 1.0, price)
        for index in range(form.first_term, form.end_term):
            term = model.terms[index]
            own = model.sides[term.side]
            weight = 1.0 if term.side == MINUS_F else price
            if term.intercept == np.inf and weight > 0:
                form.error = BLIND
            elif own.is_norm and own.constant < np.inf:
                # The root's tangent errs by at most this, and only a smaller box cures that.
                miss = min(abs(own.norm - own.radius), abs(term.scale) * form.width * np.sqrt(term.weight))
                form.error += weight * own.factor * miss * miss / 4
        if stuck and form.width > WIDE / 100 * (1 + abs(form.place)):
            form.error = max(form.error, BLIND / 10)
        near = min(max(0.0, v.low), v.high)
        if form.width <= 1e-13 * abs(near) + 1e-100 or (form.width == np.inf and abs(near) > _FAR):
            form.error = 0.0


@inner
def narrow_by_lps(model: Model, lp: LP, until: float, root: bool) -> bool:
    """Two LPs over the better feasible points for each form that matters. Returns whether any is left."""
    ledger, worst = model.ledger[0], 0.0
    for form in model.forms:
        form.seen_low = form.seen_high = form.place
        worst = max(worst, form.error)
    stale = True
    for form in model.forms:
        v, width = lp.variables[form.column], form.width
        pays = form.taken + 1 >= ledger.t1 * (form.trials + 1)
        if not (form.error >= BLIND / 10 or (ledger.range_lps and pays and form.error > ledger.t0 * worst)):
            continue
        if lp.tally[0].work > until or lp.alarm[0]:
            break
        if stale:
            remember(lp)
            relax(model, lp, ledger.cutoff)
            restore(lp, False)
        for side in range(2):
            if (v.high - form.seen_high if side else form.seen_low - v.low) < ledger.t2 * width:
                continue
            before = v.high - v.low
            end = reach(lp, form.column, -1.0 if side else 1.0)
            if end == CUT_OFF:
                return False
            if end == UNBOUNDED:
                keep_ray(model, lp)
            if before < np.inf:
                form.trials += 1
                form.taken += 1 - (v.high - v.low) / before if before else 0.0
            for other in model.forms:
                z = lp.variables[other.column].value if end == OPTIMAL else other.seen_low
                other.seen_low, other.seen_high = min(other.seen_low, z), max(other.seen_high, z)
        stale = v.high - v.low < ledger.t3 * width
    return True


@inner
def split_place(form: Record, v: Record) -> float:
    """Near the LP's point, or in a wide range at a step from it that grows with its distance from 0."""
    z, width = min(max(form.place, v.low), v.high), v.high - v.low
    near = 1 + abs(z)
    if width < WIDE / 100 * near:
        return z + ((v.low + v.high) / 2 - z) / 4
    if v.low == -np.inf and v.high == np.inf:
        return z
    step = 8 * near if width == np.inf else np.sqrt(width * near)
    return z + step if v.high - z > z - v.low else z - step


@inner
def price_of_g(model: Model, multiplier: float, bound: float) -> float:
    """The weight of g's error against f's: its multiplier, or more where only g can rule the point out."""
    f, g, cutoff = -model.sides[MINUS_F].value, model.sides[G].value, model.ledger[0].cutoff
    if g >= 0:
        return multiplier
    shortfall = cutoff - f if cutoff < np.inf else 1.0 + abs(f) + (abs(bound) if bound > -np.inf else 0.0)
    return max(multiplier, min(shortfall / -g, 1e100), 1e-100)
