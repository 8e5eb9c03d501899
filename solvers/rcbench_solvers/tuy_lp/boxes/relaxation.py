"""The LP in place of mu, (19): each side is replaced by an affine function above it on the box."""

import numpy as np

from rcbench.model.rational import Floats
from rcbench_solvers.common.compiled import inner
from rcbench_solvers.tuy_lp.boxes.state import MINUS_F, Model
from rcbench_solvers.tuy_lp.boxes.terms import set_secant
from rcbench_solvers.tuy_lp.lp.basis import replace_row
from rcbench_solvers.tuy_lp.lp.state import EPSILON, LP


@inner
def _aim_tangent(model: Model, lp: LP, side: int) -> None:
    """For a norm: sqrt(S) <= S / 2r + r / 2, for the r nearest to the last that the box allows."""
    own, least, most = model.sides[side], 0.0, 0.0
    for term in model.terms:
        if term.side == side:
            v = lp.variables[term.column]
            first, last = term.scale * v.low + term.offset, term.scale * v.high + term.offset
            least += term.weight * min(first * first, last * last) if first * last > 0 else 0.0
            most += term.weight * max(first * first, last * last)
    if most < np.inf:
        wanted = own.radius if own.radius else np.sqrt(most) / 2
        own.radius = min(max(wanted, np.sqrt(least), 1e-4 * np.sqrt(most)), np.sqrt(most)) + 1e-100
        own.factor = 0.5 / own.radius * (1 + 2 * EPSILON)


@inner
def overestimate(model: Model, lp: LP, side: int) -> None:
    """Add up a side's piece and secants, into its `slopes` and its `constant`."""
    own, slopes = model.sides[side], model.slopes[side]
    piece, constant, lost, own.factor = model.pieces[own.piece], 0.0, 0.0, 1.0
    if own.is_norm:
        _aim_tangent(model, lp, side)
        constant = own.radius / 2
    for j in range(len(slopes)):
        slopes[j] = piece[j]
    for term in model.terms:
        if term.side == side:
            v = lp.variables[term.column]
            set_secant(term, v.low, v.high)
            slope, far = own.factor * term.slope, max(abs(v.low), abs(v.high))
            slopes[term.column] += slope
            constant += own.factor * term.intercept
            lost += EPSILON * abs(constant)
            if slope and abs(slopes[term.column]) < 100 * EPSILON * abs(slope):
                lost += abs(slopes[term.column]) * far if far < np.inf else 0.0
                slopes[term.column] = 0.0
    own.constant = constant + own.factor * own.allowance + lost + piece[-1] + 2 * EPSILON * abs(piece[-1])


@inner
def write_row(lp: LP, side: int, slopes: Floats, least: float) -> float:
    """Make the side's row say slopes.v >= least. Returns the factor that scales it."""
    (m, n), largest = lp.A.shape, 0.0
    for j in range(n):
        largest = max(largest, abs(slopes[j]))
    factor = 1 / largest if 1e-300 < largest < np.inf else 1.0
    if least > -np.inf:
        replace_row(lp, m - 2 + side, slopes, factor)
    lp.variables[n + m - 2 + side].low = factor * least if least > -np.inf else -np.inf
    return factor


@inner
def relax(model: Model, lp: LP, cutoff: float) -> None:
    """Write the rows g >= 0 and f <= cutoff for the LP's box, and make f's estimate its cost."""
    for side in range(2):
        own = model.sides[side]
        overestimate(model, lp, side)
        level = cutoff + 2 * EPSILON * abs(cutoff) if side == MINUS_F else 0.0
        own.row_scale = write_row(lp, side, model.slopes[side], -level - own.constant)
    known = model.sides[MINUS_F].constant < np.inf
    for j in range(lp.A.shape[1]):
        lp.variables[j].cost = -model.slopes[MINUS_F, j] if known else 0.0


@inner
def keep_ray(model: Model, lp: LP) -> None:
    """Leave an unbounded LP's ray for the test of Remark 3."""
    ledger = model.ledger[0]
    for j in range(model.rays.shape[1]):
        model.rays[ledger.rays % len(model.rays), j] = lp.row[j]
    ledger.rays += 1
