"""The `edge` rule: Proposition 1 within one box.

Some optimum is a feasible vertex of D, or the point where an edge with one feasible and one infeasible end
crosses g = 0. Such a candidate has tight rows of rank n or n - 1, and only some rows can be tight in a box.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from flint import fmpq, fmpz_mat

from rcbench.model.rational import ZERO, Vector, negative, pivot_columns, primitive, step
from rcbench.truth.budget import Budget
from rcbench.truth.candidates import Candidate, candidates, order_of
from rcbench.truth.graph import Graph, Ray, Vertex
from rcbench.truth.tree.checker.box import Box
from rcbench.truth.tree.checker.frame import Frame
from rcbench.truth.tree.checker.separable import BadProof, value_bounds

MAX_LINES = 5000

#: A row or bound of D held tight: its coordinate, and its place in steps.
Wall = tuple[int, int]


class Flat(NamedTuple):
    """Where some walls meet. `point` is None where they do not, and `direction` is given for a line."""

    rank: int
    point: Vector | None
    direction: Vector | None = None


class Skeleton:
    """The vertices and edges of D that lie on given walls."""

    def __init__(self, frame: Frame, budget: Budget) -> None:
        self.frame, self.budget, self.n = frame, budget, frame.n
        walls = [
            {(j, int(end * frame.unit)) for end in pair if end is not None}
            for j, pair in enumerate(frame.sides)
        ]
        fixed = [low is not None and low == high for low, high in frame.sides]
        self.equalities = [wall for group, equal in zip(walls, fixed) if equal for wall in group]
        self.inequalities = [
            wall for group, equal in zip(walls, fixed) if not equal for wall in sorted(group)
        ]
        self._found: dict[tuple[Vector | None, Vector | None], list[Candidate]] = {}

    def has_line(self) -> bool:
        return self.meet(self.equalities + self.inequalities).rank < self.n

    def candidates_in(self, box: Box, max_lines: int = MAX_LINES) -> list[Candidate]:
        """Feasible points, among them every candidate that lies in the box."""
        walls = [wall for wall in self.inequalities if box.holds(*wall)]
        # A crossing has g = 0, so where g is positive only a vertex counts.
        vertices_only = self.frame.g is None or _g_is_positive(self.frame, box)
        needed = self.n if vertices_only else self.n - 1
        if (
            len(self.equalities + walls) < needed
            or (flat := self.meet(self.equalities + walls)).rank < needed
        ):
            return []
        if flat.point is not None and (
            flat.direction or vertices_only or self._starts_no_crossing(flat.point)
        ):
            return self.candidates_on(flat)
        count = max(needed - self.meet(self.equalities).rank, 0)
        if math.comb(len(walls), count) > max_lines:
            raise BadProof(f"{len(walls)} rows can be tight in an `edge` leaf, on too many edges to list")
        found = []
        for some in combinations(walls, count):
            self.budget.check()
            found += self.candidates_on(self.meet([*self.equalities, *some]))
        return found

    def _starts_no_crossing(self, point: Vector) -> bool:
        """At a vertex with g = 0, an edge is infeasible from its start, or has two feasible ends."""
        g = self.frame.g
        return g is not None and self.is_in_D(point) and order_of(g.exact(point), ZERO) == 0

    def meet(self, walls: Sequence[Wall]) -> Flat:
        n, unit = self.n, self.frame.unit
        fixed = {j: place for j, place in walls if j < n}
        free, moved = [j for j in range(n) if j not in fixed], [pair for pair in fixed.items() if pair[1]]
        system = [
            [*(row[j] for j in free), place - sum([row[j] * value for j, value in moved])]
            for row, place in ((self.frame.rows[j - n], place) for j, place in walls if j >= n)
        ]
        reduced, divisor, rank = (fmpz_mat(system) if system else fmpz_mat(0, len(free) + 1)).rref()
        pivots = pivot_columns(reduced, rank)
        if len(free) in pivots or any(j < n and fixed[j] != place for j, place in walls):
            return Flat(len(fixed) + rank - (len(free) in pivots), None)
        point = [fmpq(fixed.get(j, 0), unit) for j in range(n)]
        for i, column in enumerate(pivots):
            point[free[column]] = fmpq(reduced[i, len(free)], divisor * unit)
        if len(free) - rank != 1:
            return Flat(len(fixed) + rank, tuple(point))
        direction, (spare,) = [ZERO] * n, set(range(len(free))) - set(pivots)
        direction[free[spare]] = fmpq(1)
        for i, column in enumerate(pivots):
            direction[free[column]] = fmpq(-reduced[i, spare], divisor)
        return Flat(n - 1, tuple(point), primitive(direction))

    def candidates_on(self, flat: Flat) -> list[Candidate]:
        """The best candidates of the vertex or edge that a point or line is, found as the walk finds them."""
        if flat.point is None or flat.rank < self.n - 1:
            return []
        if (key := (flat.point, flat.direction)) not in self._found:
            graph = self._face(flat.point, flat.direction or (ZERO,) * self.n)
            self._found[key] = list(candidates(graph, self.frame.f, self.frame.g, self.budget))
        return self._found[key]

    def is_in_D(self, point: Vector) -> bool:
        return all(
            (low is None or low <= value) and (high is None or value <= high)
            for value, (low, high) in zip(self.frame.coordinates(point), self.frame.sides)
        )

    def _face(self, point: Vector, direction: Vector) -> Graph:
        """The part of point + t direction that lies in D."""
        graph, limits = Graph(), (list[fmpq](), list[fmpq]())
        values, rates = self.frame.coordinates(point), self.frame.coordinates(direction)
        for value, rate, pair in zip(values, rates, self.frame.sides):
            for side, end in enumerate(pair):
                if end is not None and rate:
                    limits[side == (rate > 0)].append((end - value) / rate)
                elif end is not None and (value > end if side else value < end):
                    return graph
        first, last = max(limits[0], default=None), min(limits[1], default=None)
        if first is not None and last is not None and first > last:
            return graph
        ends = {t for t in (first, last) if t is not None} or {ZERO}
        graph.vertices = {key: Vertex(step(point, t, direction), key) for key, t in enumerate(sorted(ends))}
        if len(ends) == 2:
            graph.add_edge(0, 1)
        elif (first is None) != (last is None):
            graph.rays[0] = Ray(graph.vertices[0], direction if last is None else negative(direction), 0)
        return graph


def _g_is_positive(frame: Frame, box: Box) -> bool:
    """Whether the least value of each part of g in the box adds up to more than 0."""
    g, piece = frame.functions[1], box.pieces[1]
    if piece is None or box.open:
        return False
    low, high = ([fmpq(end[0], frame.unit) for end in side] for side in box.ends)
    affine = sum(
        (c * (a if c > 0 else b) for c, a, b in zip(g.pieces[piece].c, low, high)), g.pieces[piece].k
    )
    curved = ZERO
    for j, terms in frame.terms.items():
        for curve, rate, offset in (term[1:] for term in terms if term.function == 1):
            # A curve is monotone, or else it is a power of |t|, which is least where t is 0.
            ends = rate * low[j] + offset, rate * high[j] + offset
            if not (curve.is_even and ends[0] * ends[1] < 0):
                curved += min(bounds[0] for t in ends if (bounds := value_bounds(curve, t)))
    if g.rooted:
        return bool(affine > 0 or curved > affine * affine)
    return bool(affine + curved * g.share > 0)
