"""Proposition 1: the points on D's edges that can be optimal, and the best of them."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

from flint import fmpq

from rcbench.model.errors import Undecided
from rcbench.model.kinds.base import Bracket, Function
from rcbench.model.rational import ONE, ZERO, Vector, dot, step
from rcbench.model.real import Real, Surd, TooLarge, bounds, compare, guess_surd, sign
from rcbench.model.roots import ROOT_BITS
from rcbench.truth.budget import Budget
from rcbench.truth.graph import Graph
from rcbench.truth.unbounded import ends_feasible


@dataclass(frozen=True)
class Candidate:
    """A feasible vertex, or the point start + t direction at which an edge crosses g = 0.

    `outward` is the sign of a change in t that stays feasible, and 0 at a vertex. `value` is f there,
    and is a bracket only where t is.
    """

    value: Real | Bracket
    start: Vector
    direction: Vector = ()
    t: fmpq | Surd | Bracket = ZERO
    outward: int = 0

    @cached_property
    def span(self) -> tuple[fmpq, fmpq]:
        return span(self.value)

    def rank(self) -> tuple[bool, fmpq, Vector, Vector]:
        """The order among equal optima, which depends on the problem alone. Stored truths rely on it."""
        return bool(self.outward), dot(tie_weights(len(self.start)), self.start), self.start, self.direction


@cache
def tie_weights(n: int) -> Vector:
    return tuple(fmpq(1, j + 2) for j in range(n))


def span(value: Real | Bracket, bits: int = ROOT_BITS) -> tuple[fmpq, fmpq]:
    return (value.low, value.high) if isinstance(value, Bracket) else bounds(value, bits)


def crossing(f: Function, g: Function, start: Vector, direction: Vector, end: fmpq | None) -> Candidate:
    t, outward = g.crossing(start, direction, end), -sign(g.exact(start))
    if not isinstance(t, Bracket):
        return Candidate(f.along(start, direction, t), start, direction, t, outward)
    # f is concave: above its chord across the bracket, and below the extension of any earlier chord.
    before, first, last = (span(f.along(start, direction, s)) for s in (t.low / 2, t.low, t.high))
    slope = max((first[1] - before[0]) / (t.low / 2), ZERO)
    value = Bracket(min(first[0], last[0]), first[1] + slope * (t.high - t.low))
    return Candidate(value, start, direction, t, outward)


class _End(NamedTuple):
    """A vertex with f there, bounds on f and on g, and the sign of g where that can be proved."""

    point: Vector
    value: Real
    f: tuple[fmpq, fmpq]
    g: tuple[fmpq, fmpq] | None
    side: int | None

    @classmethod
    def at(cls, point: Vector, f: Function, g: Function | None) -> _End:
        value, height = f.exact(point), ONE if g is None else g.exact(point)
        try:
            heights = bounds(height, 64)
        except TooLarge:
            heights = None
        return cls(point, value, bounds(value, 64), heights, order_of(height, ZERO))


def _floor(inside: _End, outside: _End) -> fmpq:
    """A lower bound on f at the crossing: g crosses 0 no earlier than its chord, and f is above its own."""
    rise = outside.f[0] - inside.f[0]
    if inside.g is None or outside.g is None:
        return inside.f[0] + min(rise, ZERO)
    depth = max(-inside.g[1], ZERO)
    return inside.f[0] + min(rise, rise * depth / (depth + outside.g[1]))


def candidates(
    graph: Graph, f: Function, g: Function | None, budget: Budget, *, prune: bool = True
) -> Iterator[Candidate]:
    """Every candidate, or with `prune` at least those that are optimal. f must not fall on a feasible ray."""
    ends: dict[int, _End] = {}
    best: fmpq | None = None

    def matters(floor: fmpq | None) -> bool:
        return floor is None or best is None or not prune or floor <= best

    for key, vertex in graph.vertices.items():
        budget.check()
        end = ends[key] = _End.at(vertex.point, f, g)
        if end.side in (0, 1) and matters(end.f[0]):
            best = end.f[1] if best is None else min(best, end.f[1])
            yield Candidate(end.value, end.point)
    if g is None:
        return

    # Edges that change side, each with a lower bound on f at its crossing where there is one.
    edges: list[tuple[fmpq | None, _End, Vector, fmpq | None]] = []
    # The same bounds, for whatever hangs on a sign that could not be proved.
    doubts = [end.f[0] for end in ends.values() if end.side is None]
    for pair in graph.edges:
        for u, w in (pair, pair[::-1]):
            inside, outside = ends[u], ends[w]
            if inside.side not in (-1, None) or outside.side not in (1, None) or not matters(inside.f[0]):
                continue
            if None in (inside.side, outside.side):
                doubts.append(_floor(inside, outside))
            # Unless f is lower at the infeasible end, the feasible end is as good as the crossing.
            elif not prune or order_of(inside.value, outside.value) not in (0, 1):
                edges.append((_floor(inside, outside), inside, step(outside.point, -ONE, inside.point), ONE))
    for ray in graph.rays.values():
        budget.check()
        start, feasible = ends[ray.start.tight], ends_feasible(ray, g)
        if start.side in (-1 if feasible else 1, None):
            floor = start.f[0] if feasible else None
            if start.side is None:
                doubts.append(floor)
            else:
                edges.append((floor, start, ray.direction, None))

    for floor, start, direction, length in sorted(
        edges, key=lambda edge: (edge[0] is not None, edge[0] or ZERO)
    ):
        if not matters(floor):
            break
        budget.check()
        found = crossing(f, g, start.point, direction, length)
        best = found.span[1] if best is None else min(best, found.span[1])
        yield found
    if any(map(matters, doubts)):
        raise Undecided("g is too near zero, at a vertex that matters, for its sign to be proved")


@dataclass(frozen=True)
class Optimum:
    """The best candidate, and the optimal value: its own, or a bracket where a tie could not be settled."""

    candidate: Candidate
    value: Real | Bracket
    settled: bool = True


def best_of(found: Sequence[Candidate], f: Function, g: Function | None, budget: Budget) -> Optimum | None:
    if not found:
        return None
    ceiling = min(candidate.span[1] for candidate in found)
    close = sorted((c for c in found if c.span[0] <= ceiling), key=Candidate.rank)
    best, *rivals = [_in_closed_form(c, f, g, budget) for c in close]
    settled = True
    for rival in rivals:
        budget.check()
        order = order_of(rival.value, best.value)
        settled &= order is not None
        best = rival if order == -1 else best
    return Optimum(best, best.value if settled else Bracket(min(c.span[0] for c in close), ceiling), settled)


def order_of(x: Real | Bracket, y: Real | Bracket) -> int | None:
    """The sign of x - y, or None where it cannot be proved."""
    if isinstance(x, Bracket) or isinstance(y, Bracket):
        (a, b), (c, d) = span(x), span(y)
        return -1 if b < c else 1 if a > d else 0 if a == d and b == c else None
    try:
        return compare(x, y)
    except Undecided:
        return None


def _in_closed_form(candidate: Candidate, f: Function, g: Function | None, budget: Budget) -> Candidate:
    """Replace a bracketed crossing by a rational or a surd that is proved to be the root."""
    t, line = candidate.t, (candidate.start, candidate.direction)
    if g is None or not isinstance(t, Bracket):
        return candidate
    budget.check()
    # The root may be simple as a share of the edge, or as a coordinate of the point.
    for origin, rate in ((ZERO, ONE), next(pair for pair in zip(*line) if pair[1])):
        coordinate = guess_surd(origin + rate * t.low, ROOT_BITS - 20)
        if coordinate is None:
            continue
        guess = (coordinate + -origin) * (1 / rate)
        if compare(t.low, guess) < 0 < compare(t.high, guess) and order_of(g.along(*line, guess), ZERO) == 0:
            return dataclasses.replace(candidate, t=guess, value=f.along(*line, guess))
    return candidate


def count_below(graph: Graph, f: Function, value: Real | Bracket, budget: Budget) -> int | None:
    """How many vertices have f below the value. None where some comparison cannot be proved."""
    count, points = 0, [vertex.point for vertex in graph.vertices.values()]
    if graph.ranking is not None:
        count, points = graph.ranking(*span(value))
    low, high = span(value, 64)
    for point in points:
        budget.check()
        below, above = bounds(here := f.exact(point), 64)
        order = -1 if above < low else 1 if below > high else order_of(here, value)
        if order is None:
            return None
        count += order < 0
    return count
