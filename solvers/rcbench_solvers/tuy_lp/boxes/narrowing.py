"""Narrowing ranges by LPs: the least and greatest value of a form where f <= cutoff and g >= 0 may hold."""

import numpy as np

from rcbench_solvers.common.compiled import Record, inner
from rcbench_solvers.tuy_lp.boxes.relaxation import keep_ray, relax
from rcbench_solvers.tuy_lp.boxes.splitting import BLIND
from rcbench_solvers.tuy_lp.boxes.state import Model
from rcbench_solvers.tuy_lp.lp.basis import remember, restore
from rcbench_solvers.tuy_lp.lp.solve import reach
from rcbench_solvers.tuy_lp.lp.state import CUT_OFF, LP, OPTIMAL, UNBOUNDED

#: A form gets LPs while they take this share of its range for the work of bounding one box.
_WORTHWHILE = 0.1
#: That record fades by this factor with each box, so that a form is tried again now and then.
_FADING = 0.996
#: The most work for one box, in multiplications.
_WORK = 2e9


@inner
def _narrow(model: Model, lp: LP, form: Record) -> bool:
    ledger, tally, v = model.ledger[0], lp.tally[0], lp.variables[form.column]
    for upper in range(2):
        # An earlier LP's point may show already that this end can hardly move.
        if (v.high - form.seen_high if upper else form.seen_low - v.low) < 0.02 * form.width:
            continue
        width, work = v.high - v.low, tally.work
        end = reach(lp, form.column, -1.0 if upper else 1.0)
        if end == CUT_OFF:
            return False
        if end == UNBOUNDED:
            keep_ray(model, lp)
        if 0 < width < np.inf:
            form.spent += (tally.work - work) * ledger.nodes / ledger.bounding_work
            form.taken += 1 - (v.high - v.low) / width
        for other in model.forms:
            z = lp.variables[other.column].value if end == OPTIMAL else other.seen_low
            other.seen_low, other.seen_high = min(other.seen_low, z), max(other.seen_high, z)
    return True


@inner
def narrow_by_lps(model: Model, lp: LP) -> bool:
    """Two LPs for each form whose error matters, while that pays. Returns whether any of the box is left."""
    ledger, until, worst, stale = model.ledger[0], lp.tally[0].work + _WORK, 0.0, True
    for form in model.forms:
        form.seen_low = form.seen_high = form.place
        form.spent, form.taken, worst = _FADING * form.spent, _FADING * form.taken, max(worst, form.error)
    for form in model.forms:
        pays = ledger.range_lps and form.taken + 0.5 >= _WORTHWHILE * form.spent and form.error > worst / 10
        if (pays or form.error >= BLIND) and lp.tally[0].work < until and not lp.alarm[0]:
            if stale:
                remember(lp)
                relax(model, lp, ledger.cutoff)
                restore(lp, False)
            if not _narrow(model, lp, form):
                return False
            stale = lp.variables[form.column].high - lp.variables[form.column].low < 0.9 * form.width
    return True
