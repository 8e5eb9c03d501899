"""Evaluating f and g at an LP's point, and updating the incumbent.

`plain` is a second LP, in x alone, which local search uses. Its bounds and rows are those of D.
"""

import numpy as np

from rcbench_solvers.common.compiled import inner
from rcbench_solvers.tuy_lp.boxes.state import MINUS_F, G, Model
from rcbench_solvers.tuy_lp.boxes.terms import evaluate_term
from rcbench_solvers.tuy_lp.lp.state import BASIC, EPSILON, LP
from rcbench_solvers.tuy_lp.lp.vectors import copy, dot

#: g counts as zero within this share of its terms.
HOLE = 1e-14
#: The same in a box that cannot be split, where rounding could otherwise lose an isolated optimum.
LAST_HOLE = 3e-13


@inner
def evaluate(model: Model, side: int) -> float:
    """A side's value at `model.point`. It leaves its gradient, and the size of its terms."""
    own, gradient, point = model.sides[side], model.gradients[side], model.point
    best, own.value = own.first_piece, -np.inf
    for index in range(own.first_piece, own.end_piece):
        value, size = dot(point, model.pieces[index])
        if value + model.pieces[index, -1] > own.value:
            best, own.value, own.size = index, value + model.pieces[index, -1], size
    for j in range(len(gradient)):
        gradient[j] = 0.0
    total = size = 0.0
    for term in model.terms:
        if term.side == side:
            value, slope, error = evaluate_term(term, point[term.column])
            total, size = total + value, size + error / (9 * EPSILON)
            gradient[term.column] += slope
    factor = 1.0
    if own.is_norm:
        total = own.norm = np.sqrt(total)
        factor = 0.5 / total if total else 0.0
    for j in range(len(gradient)):
        gradient[j] = factor * gradient[j] + model.pieces[best, j]
    own.value, own.size = own.value + total, own.size + factor * size
    return own.value


@inner
def take_point(model: Model, source: LP, lp: LP, plain: LP) -> tuple[float, float]:
    """Make an LP's x the current point, put on the bounds that it all but touches. Returns f and g there."""
    (rows, n), point = plain.A.shape, model.point
    for j in range(n):
        v, x = plain.variables[j], source.variables[j].value
        near = max(source.variables[j].tolerance if source.states[j] == BASIC else 0.0, 1e-11) / 10
        point[j] = v.low if x < v.low + near else v.high if x > v.high - near else x
    for j in range(n, len(point)):
        i = rows - 2 + j - n
        total, size = dot(point[:n], lp.A[i])
        total -= lp.variables[len(point) + i].low
        point[j] = total if abs(total) > EPSILON * size else 0.0
    return -evaluate(model, MINUS_F), evaluate(model, G)


@inner
def _is_met(value: float, size: float, share: float, scale: float) -> bool:
    """Whether value >= 0 but for rounding. Terms that dwarf the row's scale excuse only their last digits."""
    return -value <= min(share * size, 1e-8 * scale) + min(4 * EPSILON * size, 1e-5 * scale) and size < np.inf


@inner
def offer(model: Model, plain: LP, hole: float) -> bool:
    """Update the incumbent, as in Step 3, with the point that has just been evaluated."""
    (rows, n), point, ledger = plain.A.shape, model.point, model.ledger[0]
    f, g, value = model.sides[MINUS_F], model.sides[G], -model.sides[MINUS_F].value
    scale = 1.0 + abs(model.pieces[g.first_piece, -1])
    if not (-np.inf < value < ledger.value and (g.value >= 0 or _is_met(g.value, g.size, hole, scale))):
        return False
    # Far out, the terms of f may cancel until its value is mostly rounding.
    if not EPSILON * f.size <= 5e-7 * abs(value) + 5e3 * ledger.least_gap:
        return False
    for i in range(rows - 2):
        v, (total, size) = plain.variables[n + i], dot(plain.A[i], point)
        if not _is_met(min(total - v.low, v.high - total), size + 1e-2, 20 * hole, 1.0 + abs(total)):
            return False
    # A large constant in f does not widen the gap: it is a share of how much f can change nearby.
    change = 0.0
    for j in range(len(point)):
        width = plain.variables[j].high - plain.variables[j].low if j < n else np.inf
        change += abs(model.gradients[MINUS_F, j]) * min(width, 1.0 + abs(point[j]))
    copy(point, model.incumbent)
    copy(point, model.anchor)
    gap = max(ledger.gap * min(abs(value), change), ledger.least_gap, 20 * EPSILON * abs(value))
    gap = max(gap, min(1e-11 * f.size, 100 * ledger.least_gap), min(1e-13 * f.size, ledger.gap * abs(value)))
    ledger.value, ledger.cutoff = value, min(ledger.cutoff, value - gap)
    return True
