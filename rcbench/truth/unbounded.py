"""Proposition 2: whether f falls without bound on the feasible set. docs/proofs.md has the argument."""

from collections.abc import Iterator
from typing import NamedTuple

from flint import fmpq

from rcbench.model.kinds.base import Function
from rcbench.model.problem import Problem
from rcbench.model.rational import ONE, ZERO, Vector, dot, primitive, step
from rcbench.model.real import Surd, compare, sign
from rcbench.model.rows import labelled_values
from rcbench.truth.budget import Budget
from rcbench.truth.cones import entry
from rcbench.truth.graph import Graph, Ray
from rcbench.truth.polyhedron import contains


class Descent(NamedTuple):
    """Every point + t ray with t >= 0 is feasible, and f falls without bound along it."""

    point: Vector
    ray: Vector


def is_descent(problem: Problem, descent: Descent) -> bool:
    """The exact test of a point and a ray, wherever they came from."""
    (x, v), g = descent, problem.g
    if (
        not len(x) == len(v) == problem.n
        or not contains(problem, x)
        or (g is not None and sign(g.exact(x)) < 0)
    ):
        return False
    ahead = zip(labelled_values(problem, x), labelled_values(problem, step(x, ONE, v)))
    if any(there > here for (_, here, _), (_, there, _) in ahead) or any(dot(a, v) for a in problem.A_eq):
        return False
    if problem.minimisation().f.negated().growth(v) <= 0:
        return False
    if g is None or (growth := g.growth(v)) == 0:
        # With no growth a convex function never rises, so its limit is its lowest value.
        return g is None or g.limit_sign(x, v) >= 0
    behind = step(x, -ONE, v)
    return growth > 0 and contains(problem, behind) and compare(g.exact(behind), g.exact(x)) <= 0


def ends_feasible(ray: Ray, g: Function | None) -> bool:
    """Whether an unbounded edge is feasible from some point on."""
    return g is None or (g.growth(ray.direction) or g.limit_sign(ray.start.point, ray.direction)) >= 0


def find_descent(graph: Graph, f: Function, g: Function | None, budget: Budget) -> Descent | None:
    """A feasible ray on which f falls, or None where there is none."""
    if not graph.rays:
        return None
    minus_f, directions = f.negated(), graph.directions()
    if not (falling := [v for v in directions if minus_f.growth(v) > 0]):
        return None
    rays = sorted(graph.rays.values(), key=lambda ray: (ray.direction, ray.start.point))
    falls = set(falling)
    for ray in rays:
        if ray.direction in falls and ends_feasible(ray, g):
            return past_the_hole(ray.start.point, ray.direction, g, budget)
    if g is None:
        return None
    growing = [v for v in directions if g.growth(v) > 0]
    for direction in _between(falling, growing, minus_f, g, budget):
        return past_the_hole(rays[0].start.point, direction, g, budget)
    return None


def _between(
    falling: list[Vector], growing: list[Vector], minus_f: Function, g: Function, budget: Budget
) -> Iterator[Vector]:
    """Directions between two extreme ones along which f falls and g grows."""
    rising = minus_f.recession_cone()
    for v in falling:
        for w in growing:
            budget.check()
            # f does not fall along w, or that edge would have served. So it falls on [v, v + end (w - v)).
            end, towards = entry(rising, v, w), step(w, -ONE, v)
            if isinstance(end, Surd):
                end = _rational_before(end, -entry(g.recession_cone(), w, v) + ONE)
            if g.growth(step(v, end, towards)) > 0:
                # g grows on an open part of the segment, so also a little before `end`.
                short = end / 2
                while g.growth(step(v, end - short, towards)) <= 0:
                    short /= 2
                yield primitive(step(v, end - short, towards))


def _rational_before(end: Surd, start: fmpq | Surd) -> fmpq:
    """A binary fraction in (start, end), or 0 where there is none."""
    if compare(start, end) >= 0:
        return ZERO
    low, high = ZERO, ONE
    while compare(low, start) <= 0:
        middle = (low + high) / 2
        low, high = (middle, high) if compare(middle, end) < 0 else (low, middle)
    return low


def past_the_hole(x: Vector, v: Vector, g: Function | None, budget: Budget) -> Descent:
    """Move along the ray until g is nonnegative and rising. Being convex, it then stays so."""
    if g is None or g.growth(v) == 0:
        return Descent(x, v)
    before, t = g.exact(x), ONE
    while sign(value := g.exact(step(x, t, v))) < 0 or compare(value, before) < 0:
        budget.check()
        before, t = value, 2 * t
    return Descent(step(x, t, v), v)
