"""Where to split a box: at the term whose secant costs the floor the most."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rcbench.model.rational import Floats
from rcbench.truth.tree.search.model import Model
from rcbench.truth.tree.search.relaxation import Relaxation
from rcbench.truth.tree.search.step import Trial

_SHORTEST = 2.0**-36
_TRUST = 0.8  # The power at which what earlier splits have shown counts.
_PULL = 0.4  # A split lies this far from the LP's point towards the middle of the range.


class Gaps(NamedTuple):
    """At an LP's point: the cost, how far g is below 0, and what each secant's error is worth in cost."""

    cost: float
    depth: float
    errors: Floats
    #: For each function, the weight on its terms that is best at this point.
    on_terms: list[float]


def gaps_at(model: Model, relaxation: Relaxation, trial: Trial, point: Floats, cutoff: float) -> Gaps:
    terms, values, on_terms = model.terms_at(point), [0.0, 0.0], [1.0, 1.0]
    secants = relaxation.slopes * point + relaxation.intercepts
    errors = secants - terms
    if relaxation.is_open:
        errors[np.isnan(errors)] = math.inf
    for function, piece in enumerate(relaxation.pieces):
        total, scale = float(terms[function].sum()), model.frame.scales[function]
        if model.rooted[function]:
            squares = float(secants[function].sum())
            radius = math.sqrt(max(squares if math.isfinite(squares) else total, 0.0) / scale)
            on_terms[function] = 0.5 / min(max(radius, 0.02 / relaxation.on_terms[function]), 1e100)
            errors[function] *= on_terms[function]
            total = math.sqrt(max(total, 0.0) * scale)
        if piece is not None:
            total += float(model.linear[function][piece] @ point) + model.constants[function][piece]
        values[function] = total
    cost, depth = -values[0], max(-values[1], 0.0)
    if not depth:
        return Gaps(cost, depth, errors[0], on_terms)
    # Whatever f's errors leave between the cost and the cutoff must come from g's.
    f_weight, g_weight = trial.step.weights[:2]
    left = cutoff - cost if cutoff < math.inf else float(errors[0].sum()) + trial.size / (f_weight or 1.0)
    price = max(g_weight / f_weight if f_weight else 0.0, left / (float(errors[1].sum()) + 1e-300), 1e-200)
    return Gaps(cost, depth, errors[0] + price * errors[1], on_terms)


class Brancher:
    """Learns, for each coordinate and side, how much of a secant's error a split turns into floor."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.gained, self.count = np.zeros((2, model.size)), np.zeros((2, model.size))

    def learn(self, origin: tuple[int, int, float], rise: float) -> None:
        j, side, hope = origin
        if math.isfinite(hope + rise):
            self.gained[side, j] += max(rise, 0.0) / hope
            self.count[side, j] += 1

    def choose(self, box: Floats, point: Floats, errors: Floats, noise: float) -> tuple[int, float] | None:
        widths = box[0, 1] - box[0, 0]
        errors = np.where((widths > _SHORTEST) & (errors > noise), errors, 0.0)
        usual = (self.gained.sum() + 0.3) / (self.count.sum() + 1)
        shares = (self.gained + usual) / (self.count + 1) + 0.01 * usual
        j = int(np.argmax(errors * (shares[0] * shares[1]) ** _TRUST))
        if not errors[j] > 0:
            return None
        low, high, at = float(box[0, 0, j]), float(box[0, 1, j]), float(point[j])
        if math.isinf(widths[j]):
            reach = max(1.0, abs(at))
            return (
                (j, at + (reach if math.isfinite(low) else -reach if math.isfinite(high) else 0.0))
                if reach < 2**40
                else None
            )
        return j, at + ((low + high) / 2 - at) * _PULL
