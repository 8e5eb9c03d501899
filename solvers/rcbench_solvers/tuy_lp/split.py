"""Choosing the row s and the pair p, q for operation III. Each rule returns s = 0 where it finds none."""

import numpy as np

from rcbench.model.rational import Floats
from rcbench_solvers.common.compiled import inner
from rcbench_solvers.tuy_lp.forms import evaluate
from rcbench_solvers.tuy_lp.operations import can_cut
from rcbench_solvers.tuy_lp.state import G_SECANT, HOLE, F, G, Model, Space


@inner
def paper_split(n: int, U: Floats, k: int) -> tuple[int, int, int]:
    """The test row and its first p and q. This is the rule for which the tree is proved finite."""
    for row in range(n + 1, U.shape[1] + F):
        for p in range(k):
            for q in range(k):
                if U[p, row] > 0 > U[q, row] and can_cut(n, U[p], U[q], row):
                    return row, p, q
    return 0, 0, 0


@inner
def _most_negative(U: Floats, q: int, first: int, last: int) -> int:
    row = 0
    for e in range(first, last):
        if U[q, e] < (U[q, row] if row else 0.0):
            row = e
    return row


@inner
def _partner(n: int, U: Floats, k: int, row: int, q: int) -> int:
    """The vector with the largest entry in a row among those that can be cut with q, or -1."""
    p = -1
    for j in range(k):
        if U[j, row] > (U[p, row] if p >= 0 else 0.0) and can_cut(n, U[j], U[q], row):
            p = j
    return p


@inner
def direction_split(n: int, U: Floats, k: int) -> tuple[int, int, int]:
    """Work on a direction along which f or g is infinite, since the LP has to leave that function out."""
    hole = U.shape[1] + G
    for j in range(k):
        if U[j, F] == -np.inf:
            row = _most_negative(U, j, n + 1, hole + 1)
            if row and _partner(n, U, k, row, j) >= 0:
                return row, _partner(n, U, k, row, j), j
    for j in range(k):
        if U[j, G] == np.inf:
            deepest = -1
            for q in range(k):
                if U[q, n] and U[q, G] < (U[deepest, G] if deepest >= 0 else 0.0):
                    deepest = q
            if deepest >= 0:
                return hole, j, deepest
    return 0, 0, 0


@inner
def _sag(model: Model, a: Floats, b: Floats, price: float, probe: Floats) -> float:
    """How far f - price g rises above its interpolation, half way between two vectors."""
    n = model.n
    t = a[n] + b[n]
    if not t:
        return 0.0
    for j in range(n):
        probe[j] = (a[j] + b[j]) / t
    sag = -t * evaluate(model.minus_f, probe, 1.0) - a[F] - b[F]
    if price:
        sag += price * (a[G] + b[G] - t * evaluate(model.g, probe, 1.0))
    return sag


@inner
def multiplier_of_g(space: Space, first: int, m: int, scale: float) -> float:
    """What the LP pays for a unit of g. The cuts start at row `first`, and g's secant is `scale` times g."""
    price = 0.0
    for i in range(m):
        cut = space.rows[i] - first
        price += space.duals[i] * (1.0 if cut == HOLE else scale if cut == G_SECANT else 0.0)
    return price


@inner
def guided_split(model: Model, space: Space, U: Floats, k: int, m: int, price: float) -> tuple[int, int, int]:
    """The cut whose new vector takes most from the interpolation's error at the LP's point."""
    weights, choice, best = space.weights, (0, 0, 0), 0.0
    for a in range(k):
        for b in range(a if weights[a] and not model.alarm[0] else 0):
            sag = _sag(model, U[a], U[b], price, space.probe) if weights[b] else 0.0
            for i in range(m if sag > 0 else 0):
                row = space.rows[i]
                if row <= U.shape[1] + G and U[a, row] * U[b, row] < 0:
                    share = U[a, row] / (U[a, row] - U[b, row])
                    score = sag * np.sqrt(share * (1 - share) * weights[a] * weights[b])
                    if score > best:
                        choice, best = (row, a, b) if U[a, row] > 0 else (row, b, a), score
    return choice
