"""Variants whose optimum is delicate: an isolated point, a grazing crossing, a near tie."""

import dataclasses
from collections.abc import Callable
from typing import Any

from flint import fmpq

from rcbench.generate.algebra import on_grid, plus, plus_affine, power_of_two_near
from rcbench.generate.holes import Ground, Hole
from rcbench.generate.source import Source, require
from rcbench.model.kinds import Function
from rcbench.model.problem import Problem
from rcbench.model.rational import ONE, Vector, dot, step
from rcbench.model.real import sign
from rcbench.truth.candidates import Candidate, candidates
from rcbench.truth.graph import Vertex

_TINY = fmpq(1, 2**24)
_FINE = fmpq(1, 2**100)


def _snapped(ground: Ground, hole: Hole) -> tuple[Ground, Vertex, Function]:
    """A vertex that sticks out of the swallowed part of D, and the g that is 0 there.

    Its rows first move a little, so that it has short coordinates and g's constant is a double.
    """
    assert hole.outermost is not None
    require(not hole.outermost.candidate.outward, "no vertex stuck out of the hole")
    old, region = hole.outermost.candidate.start, ground.region
    new = tuple(on_grid(a, fmpq(1, 16)) for a in old)
    sides = [dot(new, row) if dot(old, row) == b else b for row, b in zip(region.A_ub, region.b_ub)]
    moved = Ground(dataclasses.replace(region, b_ub=sides), ground.budget, plain=True)
    vertices = [vertex for vertex in moved.graph.vertices.values() if vertex.point == new]
    require(vertices, "the vertex was lost in rounding")
    return moved, vertices[0], plus(hole.shape, -hole.shape.exact(new))


def _edges_at(ground: Ground, vertex: Vertex) -> list[Vector]:
    graph = ground.graph
    ends = [u if w == vertex.tight else w for u, w in graph.edges if vertex.tight in (u, w)]
    rays = [ray.direction for ray in graph.rays.values() if ray.start == vertex]
    return sorted([step(graph.vertices[end].point, -ONE, vertex.point) for end in ends] + rays)


def _finished(
    problem: Problem, ground: Ground, g: Function, expected: Callable[[Candidate], bool]
) -> Problem:
    best = ground.optimum(problem.f, g)
    require(expected(best.candidate), "the optimum lay elsewhere")
    lowest = ground.optimum(problem.f, None).candidate.start
    require(
        sign(g.exact(lowest)) < 0 and lowest != best.candidate.start, "the lowest vertex was not swallowed"
    )
    return dataclasses.replace(problem, g=g, b_ub=ground.region.b_ub)


def _isolated(source: Source, problem: Problem, ground: Ground, hole: Hole | None) -> Problem:
    """The optimum is a vertex with g = 0, all of whose edges lead into the hole."""
    assert hole is not None
    ground, vertex, g = _snapped(ground, hole)
    inward = (sign(g.exact(step(vertex.point, _TINY, v))) < 0 for v in _edges_at(ground, vertex))
    require(all(inward), "the vertex was not isolated")
    return _finished(problem, ground, g, lambda best: not best.outward and best.start == vertex.point)


def _tangent(source: Source, problem: Problem, ground: Ground, hole: Hole | None) -> Problem:
    """The optimal edge starts 6e-8 inside the hole, in a direction along which g is level."""
    assert hole is not None
    ground, vertex, g = _snapped(ground, hole)
    x, quadratic = vertex.point, g
    edges = _edges_at(ground, vertex)

    def slope(v: Vector) -> Any:
        return (quadratic.exact(step(x, ONE, v)) - quadratic.exact(step(x, -ONE, v))) / 2  # type: ignore[operator]

    edge = max(edges, key=lambda v: slope(v) / max(map(abs, v)))
    rows = ground.survey.polyhedron.inequalities
    released = [row for i, row in enumerate(rows) if vertex.tight >> i & 1 and dot(row[0], edge)]
    require(len(released) == 1, "the vertex was degenerate")
    # Adding a multiple of the released row changes g's slope along this edge alone.
    (a, b), weight = released[0], on_grid(-slope(edge) / dot(released[0][0], edge), _TINY)
    g = plus_affine(g, [weight * entry for entry in a], -weight * b - _TINY)
    return _finished(problem, ground, g, lambda best: (best.start, best.direction) == (x, edge))


def _leaders(ground: Ground, f: Function, g: Function | None) -> list[tuple[fmpq, Vector]]:
    """The best candidate, and the best of those that lie a unit or more from it."""
    found = []
    for c in candidates(ground.graph, f, g, ground.budget, prune=False):
        point = step(c.start, on_grid(c.t, _FINE), c.direction) if c.outward else c.start
        found.append((on_grid(c.value, _FINE), point))
    found.sort()
    rivals = [rival for rival in found if max(map(abs, step(rival[1], -ONE, found[0][1]))) >= 1]
    require(rivals, "there was no second candidate")
    return [found[0], rivals[0]]


def _tie(source: Source, problem: Problem, ground: Ground, hole: Hole | None) -> Problem:
    """f is tilted until two distant candidates differ by about 1e-8 of the optimum."""
    (first, x), (second, y) = _leaders(ground, problem.f, problem.g)
    j = max(range(problem.n), key=lambda j: abs(x[j] - y[j]))
    gap = power_of_two_near(max(ONE, abs(first))) / 2**27
    weight = on_grid((second - first - source.sign() * gap) / (x[j] - y[j]), gap / 2**10)
    f = plus_affine(problem.f, [weight * (k == j) for k in range(problem.n)])
    (first, _), (second, _) = _leaders(ground, f, problem.g)
    require(0 < second - first < max(ONE, abs(first)) / 10**7, "the tilt made a third candidate the best")
    return dataclasses.replace(problem, f=f)


DELICATE: dict[str, Callable[[Source, Problem, Ground, Hole | None], Problem]] = {
    "isolated": _isolated,
    "tangent": _tangent,
    "tie": _tie,
}
