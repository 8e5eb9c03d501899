"""Conditions A and B: the sign of g's recession function on D's recession cone."""

from collections.abc import Sequence

from flint import fmpq

from rcbench.model.kinds import Norm, Terms
from rcbench.model.kinds.base import Bracket, Cone, Function
from rcbench.model.rational import ONE, ZERO, Vector, dot, flint_matrix, negative, step, times, unit
from rcbench.model.real import HALF, Surd, sign
from rcbench.model.truth import Condition
from rcbench.truth.budget import Budget


def classify(directions: Sequence[Vector], g: Function | None, budget: Budget) -> Condition:
    """The condition on the pointed cone with these extreme directions. No g is the constant 0."""
    if not directions:
        return Condition.BOUNDED
    if g is None:
        return Condition.NEITHER
    signs = {g.growth(v) for v in directions}
    # The recession function is sublinear. So the extreme directions settle A, but not B.
    if signs == {-1}:
        return Condition.A
    if signs == {1} and not _meets(directions, g.recession_cone(), budget):
        return Condition.B
    return Condition.NEITHER


def _meets(directions: Sequence[Vector], cone: Cone, budget: Budget) -> bool:
    """Whether some convex combination of the directions lies in the cone."""
    if cone.slope is None:
        rows = list(dict.fromkeys(row for row in cone.rows if any(row)))
        generators = [(*(dot(row, v) for row in rows), ONE) for v in directions]
        generators += [unit(len(rows) + 1, i) for i in range(len(rows))]
        return _distance_squared(generators, budget) == 0
    if cone.order == 1:
        return _meets_with_kinks(directions, cone, cone.slope, budget)
    # Under v -> (A v, slope.v), a direction maps to the apex or to within 45 degrees of the last axis.
    apex = Cone((*cone.norm_rows, *map(negative, cone.norm_rows), negative(cone.slope)))
    images = [(*(dot(row, v) for row in cone.norm_rows), dot(cone.slope, v)) for v in directions]
    return _distance_squared(images, budget) <= HALF or _meets(directions, apex, budget)


def _meets_with_kinks(directions: Sequence[Vector], cone: Cone, slope: Vector, budget: Budget) -> bool:
    """The same for the 1-norm, with a variable u_i >= |a_i.v| for each row, and their sum at most slope.v."""
    kinks = len(cone.norm_rows)
    rows = [*cone.norm_rows, *map(negative, cone.norm_rows), negative(slope), *cone.rows]
    generators = [(*(dot(row, v) for row in rows), ONE) for v in directions]
    generators += [unit(len(rows) + 1, i) for i in range(len(rows))]
    for i in range(kinks):
        entries = {i: -ONE, kinks + i: -ONE, 2 * kinks: ONE}
        generators.append(tuple(entries.get(k, ZERO) for k in range(len(rows) + 1)))
    return _distance_squared(generators, budget) == 0


def entry(cone: Cone, v: Vector, w: Vector) -> fmpq | Surd:
    """The least s with v + s (w - v) in the cone, which holds w and not v."""
    s = max((h / (h - dot(wall, w)) for wall in cone.rows if (h := dot(wall, v)) > 0), default=ZERO)
    if cone.slope is None:
        return s
    A, c = cone.norm_rows, negative(cone.slope)
    excess = Terms(A, w=1, phi="abs", c=c) if cone.order == 1 else Norm(A, c=c)
    towards = step(w, -ONE, v)
    if sign(excess.exact(start := step(v, s, towards))) <= 0:
        return s
    if (rate := dot(c, towards)) and not any(dot(a, step(start, -dot(c, start) / rate, towards)) for a in A):
        return s - dot(c, start) / rate  # The segment enters through the apex.
    # The excess is convex, positive here, and not positive at w. So this is its first root.
    root = excess.crossing(start, towards, 1 - s)
    assert not isinstance(root, Bracket)
    return root + s


def _distance_squared(generators: Sequence[Vector], budget: Budget) -> fmpq:
    """From the last unit vector to the generators' cone, by Lawson and Hanson's finite method."""
    size = len(generators[0])
    everything = flint_matrix(generators, size)
    target = residual = unit(size, size - 1)
    weights: dict[int, fmpq] = {}
    while True:
        budget.check()
        gains = times(everything, residual)
        if max(gains) <= 0:
            return dot(residual, residual)
        weights[gains.index(max(gains))] = ZERO
        while True:
            active = flint_matrix([generators[i] for i in weights], size)
            fit = (active * active.transpose()).solve(active * flint_matrix([target], size).transpose())
            free = dict(zip(weights, fit.entries()))
            if min(free.values()) > 0:
                break
            share = min(w / (w - free[i]) for i, w in weights.items() if free[i] <= 0)
            weights = {i: moved for i, w in weights.items() if (moved := w + share * (free[i] - w))}
        weights = free
        residual = tuple(a - b for a, b in zip(target, (active.transpose() * fit).entries()))
