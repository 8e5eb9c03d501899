"""Proposition 1 on a product of blocks, with a multiplier that rules out nearly every edge.

An edge of the product is an edge of one block and a vertex of every other. For L >= 0, a feasible point
has f >= f - L g, which is concave: on an edge it is at least its value at the better end. So only the
vertices whose f - L g is at most the best value found, and their edges, need a visit.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from flint import fmpq

from rcbench.model.errors import RcbenchError
from rcbench.model.kinds import Function, Quadratic
from rcbench.model.problem import Problem
from rcbench.model.rational import ONE, ZERO, Vector, negative, placed, step
from rcbench.model.real import bounds, sign
from rcbench.truth.budget import Budget
from rcbench.truth.candidates import Candidate, best_of
from rcbench.truth.graph import Graph
from rcbench.truth.polyhedron import Polyhedron
from rcbench.truth.walk.survey import Survey


class BadCertificate(RcbenchError):
    """A certificate does not prove what it is stored for."""


class Edge(NamedTuple):
    """An edge from a corner, on which f and g change by a t^2 + b t for t up to `end`."""

    direction: Vector
    end: fmpq | None
    f: tuple[fmpq, fmpq]
    g: tuple[fmpq, fmpq]


class Corner(NamedTuple):
    point: Vector
    f: fmpq
    g: fmpq
    edges: list[Edge]


@dataclass(frozen=True)
class Block:
    problem: Problem
    g: Function
    graph: Graph
    corners: list[Corner]

    @classmethod
    def of(cls, problem: Problem, budget: Budget) -> Block:
        f, g = problem.f, problem.g
        if g is None or problem.sense != "min" or not {f.kind, g.kind} <= {"linear", "quadratic"}:
            raise BadCertificate("a block must be a minimisation with f and g linear or quadratic")
        piece, *others = Polyhedron.of(problem).pointed_pieces()
        if others or not (graph := Survey(piece, budget, plain=True).graph(f, g)).vertices:
            raise BadCertificate("a block has no vertex")
        corners = {
            key: Corner(v.point, f.exact(v.point), g.exact(v.point), []) for key, v in graph.vertices.items()
        }
        lines = [(ray.start.tight, ray.direction, None) for ray in graph.rays.values()]
        for u, w in graph.edges:
            direction = step(corners[w].point, -ONE, corners[u].point)
            lines += [(u, direction, ONE), (w, negative(direction), ONE)]
        for key, direction, end in lines:
            x = corners[key].point
            corners[key].edges.append(
                Edge(direction, end, _change(f, x, direction), _change(g, x, direction))
            )
        return cls(problem, g, graph, list(corners.values()))

    def ray_slopes(self) -> list[tuple[fmpq, fmpq]]:
        return [(e.f[1], e.g[1]) for corner in self.corners for e in corner.edges if e.end is None]


def _change(function: Any, x: Vector, v: Vector) -> tuple[fmpq, fmpq]:
    before, here, after = (function.exact(step(x, t, v)) for t in (-ONE, ZERO, ONE))
    return (after + before) / 2 - here, (after - before) / 2


def _rise(edge: Edge, multiplier: fmpq) -> fmpq:
    """A slope s such that f - L g changes by at least s t on the edge."""
    a, b = (f - multiplier * g for f, g in zip(edge.f, edge.g))
    if edge.end is None and (a < 0 or b < 0):
        raise BadCertificate("f - L g falls along an unbounded edge of a block")
    return a + b


def _price(rise: fmpq, edge: Edge) -> fmpq:
    """A lower bound on how much f - L g rises on the edge for each unit that g changes."""
    a, b = edge.g
    return ZERO if (a and edge.end is None) or not (a or b) else rise / (abs(a) + abs(b))


def best_of_product(blocks: Sequence[Block], multiplier: fmpq, budget: Budget) -> Candidate | None:
    """The optimum of the sum of the f subject to the sum of the g being >= 0, or None where there is none."""
    if multiplier < 0:
        raise BadCertificate("the multiplier is negative")
    ranked = [sorted(block.corners, key=lambda c: c.f - multiplier * c.g) for block in blocks]
    costs = [[c.f - multiplier * c.g for c in corners] for corners in ranked]
    # An edge on which f - L g falls is examined from its other end.
    rising = [
        [[(rise, e) for e in corner.edges if (rise := _rise(e, multiplier)) >= 0] for corner in corners]
        for corners in ranked
    ]
    prices = [[min((_price(*pair) for pair in edges), default=ZERO) for edges in block] for block in rising]
    found: list[Candidate] = []
    ceiling: fmpq | None = None
    for visited, (cost, choice) in enumerate(_cheapest_first(costs), 1):
        if ceiling is not None and cost > ceiling:
            break
        budget.check(visited)
        corners = [ranked[j][k] for j, k in enumerate(choice)]
        height = sum([corner.g for corner in corners], ZERO)
        value = cost + multiplier * height
        if height >= 0 and (ceiling is None or value <= ceiling):
            ceiling = value
            found.append(Candidate(value, _point(corners)))
        affordable = (ceiling - cost) / abs(height) if ceiling is not None and height else None
        for j, k in enumerate(choice):
            if affordable is not None and prices[j][k] > affordable:
                continue
            for rise, edge in rising[j][k]:
                reach = edge.end
                if ceiling is not None and rise and (reach is None or rise > ceiling - cost):
                    reach = (ceiling - cost) / rise
                if _may_cross(edge, height, reach) and _crosses(edge, height):
                    t = Quadratic([[2 * edge.g[0]]], [edge.g[1]], height).crossing((ZERO,), (ONE,), edge.end)
                    low, high = bounds(there := (t * edge.f[0] + edge.f[1]) * t + value, 128)
                    if ceiling is None or low <= ceiling:
                        ceiling = high if ceiling is None else min(ceiling, high)
                        found.append(_crossing(corners, j, edge, t, there, height))
    best = best_of(found, blocks[0].problem.f, None, budget)
    return None if best is None else best.candidate


def _may_cross(edge: Edge, height: fmpq, reach: fmpq | None) -> bool:
    """False where g has its starting sign at `reach`, so that the edge's one crossing lies beyond."""
    return reach is None or bool(((edge.g[0] * reach + edge.g[1]) * reach + height) * height <= 0)


def _crosses(edge: Edge, height: fmpq) -> bool:
    """Whether g has strictly opposite signs at the two ends."""
    a, b = edge.g
    return bool(height * ((a or b) if edge.end is None else a + b + height) < 0)


def _point(corners: list[Corner]) -> Vector:
    return tuple([a for corner in corners for a in corner.point])


def _crossing(corners: list[Corner], j: int, edge: Edge, t: Any, value: Any, height: fmpq) -> Candidate:
    """A bounded edge is stated from its infeasible end, whichever end it was reached from."""
    start, before = _point(corners), len(_point(corners[:j]))
    direction = placed(edge.direction, before, len(start))
    if edge.end is not None and height > 0:
        return Candidate(value, step(start, ONE, direction), negative(direction), -t + ONE, 1)
    return Candidate(value, start, direction, t, -sign(height))


def _cheapest_first(costs: list[list[fmpq]]) -> Iterator[tuple[fmpq, list[int]]]:
    """Every choice of one entry from each sorted list, in rising order of their sum.

    With the lists ordered by their first difference, each choice has one parent that costs no more: undo
    one step of its last change, or move that change back a list.
    """
    base = sum((entries[0] for entries in costs), ZERO)
    order = sorted(
        (j for j, entries in enumerate(costs) if entries[1:]), key=lambda j: costs[j][1] - costs[j][0]
    )
    extra = [[cost - costs[j][0] for cost in costs[j]] for j in order]
    heap: list[tuple[fmpq, tuple[tuple[int, int], ...]]] = [(base, ())]
    while heap:
        cost, changes = heapq.heappop(heap)
        choice = [0] * len(costs)
        for position, k in changes:
            choice[order[position]] = k
        yield cost, choice
        position, k = changes[-1] if changes else (-1, 0)
        if changes and k + 1 < len(extra[position]):
            deeper = cost - extra[position][k] + extra[position][k + 1]
            heapq.heappush(heap, (deeper, (*changes[:-1], (position, k + 1))))
        if position + 1 < len(order):
            added = cost + extra[position + 1][1]
            heapq.heappush(heap, (added, (*changes, (position + 1, 1))))
            if k == 1:
                heapq.heappush(heap, (added - extra[position][1], (*changes[:-1], (position + 1, 1))))
