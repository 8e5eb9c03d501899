"""From the search's multipliers in doubles to the certificate's integers."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from flint import fmpq, fmpq_mat

from rcbench.formats.own.proof import Derive, Multipliers
from rcbench.model.rational import pivot_columns
from rcbench.truth.tree.checker.box import Box
from rcbench.truth.tree.search.model import Model
from rcbench.truth.tree.search.step import Step

#: A coordinate, and the slopes of each function's terms along it.
Slopes = tuple[int, fmpq, fmpq]


def multipliers(model: Model, step: Step, level: Sequence[Slopes] = ()) -> Multipliers:
    """The same multipliers in integers, changed just enough that the inequality is level where it must be."""
    if step.repaired is not None and not level:
        return step.repaired
    rows = np.flatnonzero(step.y)
    weights = step.weights if any(model.rooted) else step.weights[:2]
    ratios = [a.as_integer_ratio() for a in weights + (step.y[rows] / model.scales[model.n + rows]).tolist()]
    common = max([denominator for _, denominator in ratios])
    integers = [numerator * (common // denominator) for numerator, denominator in ratios]
    found = Multipliers(integers[: len(weights)], rows.tolist(), integers[len(weights) :])
    level = [*level, *(_far_slopes(model, side, j) for side, j in step.flat)]
    return _levelled(model, step, found, level) if level else found


def is_near(model: Model, step: Step, found: Multipliers) -> bool:
    """Whether integer multipliers are a multiple of the step's, to within the margin that it allows for."""
    weights, rows, y = found
    integers = [*weights[:2], *y]
    largest = max(map(abs, integers)) or 1
    new = np.array([a / largest for a in integers]) * [1.0, 1.0, *model.scales[model.n + np.array(rows, int)]]
    old = np.array([*step.weights[:2], *step.y[rows]])
    if not new.any():
        return False
    k = int(np.argmax(np.abs(old[2:]))) + 2 if len(rows) else int(np.argmax(old))
    sizes = np.array([*np.abs(old[:2]), *[abs(old[k])] * len(rows)])
    return bool(old[k] * new[k] > 0 and (np.abs(new * (old[k] / new[k]) - old) <= 2.0**-37 * sizes).all())


def derivation(model: Model, step: Step) -> Derive:
    scales = model.scales
    return Derive(multipliers(model, step), [(j, side, at * float(scales[j])) for j, side, at in step.claims])


def _far_slopes(model: Model, side: int, j: int) -> Slopes:
    slopes = [fmpq(slope or 0) * (1 if side else -1) for slope in model.frame.end(j, None, side)[1:]]
    return j, slopes[0], slopes[1]


def secant_slopes(box: Box, j: int) -> Slopes:
    (a, *first), (b, *last) = box.ends[0][j], box.ends[1][j]
    f, g = (fmpq((v or 0) - (u or 0), b - a) for u, v in zip(first, last))
    return j, f, g


def _safest_first(model: Model, step: Step, rows: list[int], level: list[int]) -> list[int]:
    """Places in `rows`, by complete pivoting, so that solving for the first moves them little."""
    y = np.abs(step.y[rows])
    effects = np.hstack([model.M[rows], -np.eye(len(model.M))[rows]])[:, level]
    effects *= np.minimum(y / y.max(initial=1e-300) * 1e3, 1.0)[:, None]
    order = []
    for _ in range(min(effects.shape)):
        i, j = np.unravel_index(np.argmax(np.abs(effects)), effects.shape)
        if not abs(effects[i, j]) > 1e-13:
            break
        order.append(int(i))
        effects -= np.outer(effects[:, j], effects[i] / effects[i, j])
    return order + sorted(set(range(len(rows))) - set(order))


def _levelled(model: Model, step: Step, found: Multipliers, level: list[Slopes]) -> Multipliers:
    """Solve exactly for some multipliers, keeping the rest. A norm's two weights keep their ratio."""
    frame, (weights, rows, y) = model.frame, found
    used = [function for function in (1, 0) if weights[function]]
    order = _safest_first(model, step, list(rows), [j for j, _, _ in level])
    ratios = {h: fmpq(weights[2 + h], weights[h]) if model.rooted[h] else fmpq(1) for h in used}
    equations = []
    for j, *slopes in level:
        on_rows = [frame.rows[rows[k]][j] if j < frame.n else -(rows[k] == j - frame.n) for k in order]
        linear = {h: frame.linear[h][step.pieces[h] or 0][j] if j < frame.n else 0 for h in used}
        equations.append(on_rows + [linear[h] + ratios[h] * slopes[h] for h in used])
    unknowns = [fmpq(a) for a in [y[k] for k in order] + [weights[h] for h in used]]
    if not unknowns:
        return found
    reduced, rank = fmpq_mat(equations).rref()
    pivots = pivot_columns(reduced, rank)
    kept = sorted(set(range(len(unknowns))) - set(pivots))
    for i, column in enumerate(pivots):
        unknowns[column] = -sum((reduced[i, k] * unknowns[k] for k in kept), fmpq(0))
    solved = dict(zip(used, unknowns[len(rows) :]))
    exact = [solved.get(h, 0) for h in (0, 1)] + [solved[h] * ratios[h] if h in used else 0 for h in (0, 1)]
    entries = fmpq_mat([exact + unknowns[: len(rows)]]).numer_denom()[0].entries()
    integers = list(map(int, entries))
    return Multipliers([max(a, 0) for a in integers[: len(weights)]], [rows[k] for k in order], integers[4:])
