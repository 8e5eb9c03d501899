"""Choosing which range to split, and where. The paper leaves its p and q free."""

import numpy as np

from rcbench_solvers.common.compiled import Record, inner
from rcbench_solvers.tuy_lp.boxes.operations import form_excess, multiplier_of_g
from rcbench_solvers.tuy_lp.boxes.state import MINUS_F, G, Model
from rcbench_solvers.tuy_lp.lp.state import FAILED, LP, OPTIMAL, SPACIOUS

#: The error of a form whose range is too wide to give a bound. Any other is less.
BLIND = 1e300
#: No range is split further out than this, where a typical value is about 1.
_FAR = 1e15
#: A box is split no more after this many LPs have failed on the way to it.
_FAILURES = 5


@inner
def _price_of_g(model: Model, lp: LP, bound: float) -> float:
    """The weight of g's error against f's: its multiplier, or more where only g can rule the point out."""
    f, g, cutoff = -model.sides[MINUS_F].value, model.sides[G].value, model.ledger[0].cutoff
    if g >= 0:
        return multiplier_of_g(model, lp)
    shortfall = cutoff - f if cutoff < np.inf else 1.0 + abs(f) + (abs(bound) if bound > -np.inf else 0.0)
    return max(multiplier_of_g(model, lp), min(shortfall / -g, 1e100), 1e-100)


@inner
def _error(model: Model, form: Record, z: float, price: float) -> float:
    """How far this form's secants leave the LP's estimate of f - price g off, at z."""
    error = form_excess(model, form, z, 1.0, price)
    for index in range(form.first_term, form.end_term):
        term = model.terms[index]
        own, weight = model.sides[term.side], 1.0 if term.side == MINUS_F else price
        if term.intercept == np.inf and weight > 0:
            return BLIND
        if own.is_norm and own.constant < np.inf:
            # The tangent of the root errs too, and only a smaller box cures that.
            miss = min(abs(own.norm - own.radius), abs(term.scale) * form.width * np.sqrt(term.weight))
            error += weight * own.factor * miss * miss / 4
    return error


@inner
def worst_form(model: Model, lp: LP, node: Record, end: int) -> int:
    """Measure each form's error at the LP's point. Returns the worst, or -1 where no split would help."""
    f, g, tally, worst = model.sides[MINUS_F], model.sides[G], lp.tally[0], -1
    price, gap = _price_of_g(model, lp, node.bound), model.ledger[0].cutoff + f.constant - tally.bound
    # Wide ranges are at fault where the LP is unbounded, or rounding holds its bound down.
    stuck = end != OPTIMAL or tally.estimate - tally.bound > gap / 10
    # A steep secant's rounding can hide its error at the point, though not in the middle of the range.
    hidden = g.value < -1e-9 * g.size or -f.value - (tally.estimate - f.constant) > 1e-9 * f.size
    for attempt in range(2 if (node.failures < _FAILURES if end == FAILED else hidden) else 1):
        for index in range(len(model.forms)):
            form = model.forms[index]
            v = lp.variables[form.column]
            form.place, form.width = min(max(v.value, v.low), v.high), v.high - v.low
            form.error = _error(model, form, (v.low + v.high) / 2 if attempt else form.place, price)
            if stuck and form.width > SPACIOUS * (1 + abs(form.place)):
                form.error = max(form.error, BLIND)
            near = abs(min(max(0.0, v.low), v.high))
            if form.width <= 1e-13 * near + 1e-100 or (form.width == np.inf and near > _FAR):
                form.error = 0.0
            if form.error > (model.forms[worst].error if worst >= 0 else 0.0):
                worst = index
        if worst >= 0:
            break
    return worst


@inner
def split_place(form: Record, v: Record) -> float:
    """Near the LP's point, or in a wide range at a step from it that grows with its distance from 0."""
    z, near = form.place, 1 + abs(form.place)
    if form.width < SPACIOUS * near:
        return z + ((v.low + v.high) / 2 - z) / 4
    if v.low == -np.inf and v.high == np.inf:
        return z
    step = 8 * near if form.width == np.inf else np.sqrt(form.width * near)
    return z + step if v.high - z > z - v.low else z - step


@inner
def is_much_narrower(model: Model, lp: LP, worst: Record) -> bool:
    """Whether narrowing has halved the errors, which go with the squares of the widths."""
    before = after = 0.0
    for form in model.forms:
        width = lp.variables[form.column].high - lp.variables[form.column].low
        if worst.error < BLIND or form.column == worst.column:
            before += form.error
            after += form.error * (1.0 if width == form.width else (width / form.width) ** 2)
    return after < before / 2
