"""Reverse search over every basis, in floating point where that is sure and exactly where it is not.

Bland's rule leads from each basis of the perturbed polyhedron to the first one. The search undoes those
pivots, so it meets each basis once and needs no record of where it has been.
"""

from collections.abc import Iterator
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from flint import fmpz
from numpy.typing import NDArray

from rcbench.model.kinds.base import ROUNDING, UNDERFLOW
from rcbench.model.rational import Floats, Vector, float_matrix
from rcbench.truth.budget import Budget
from rcbench.truth.graph import Graph, Ray, Vertex, mask
from rcbench.truth.walk.compiled import kernel
from rcbench.truth.walk.compiled.frame import Frame
from rcbench.truth.walk.dictionary import Column, Dictionary

Bases = NDArray[np.unsignedinteger]
BATCH = 4096


class Batch(NamedTuple):
    """Vertices not seen before: the columns of X, each within its radius of the true one, with a basis."""

    X: Floats
    radius: Floats
    bases: Bases


class Search:
    """Iterating gives every vertex once. It leaves the counts and the unbounded edges in `graph`."""

    def __init__(self, root: Dictionary, budget: Budget) -> None:
        self.frame, self.budget, self.graph = Frame(root), budget, Graph()
        self.dimension = len(root.basis)
        self._last = root
        self._degenerate: set[int] = set()
        self._directions: dict[bytes, Vector] = {}
        self._edge_ends = 0

    def exact(self, basis: Bases) -> Dictionary:
        self.budget.check(self.graph.vertex_count)
        self._last = self._last.moved_to(map(int, basis))
        return self._last

    def __iter__(self) -> Iterator[Batch]:
        d, graph = self.dimension, self.graph
        Y, errors = np.empty((BATCH, d + 1)), np.empty(BATCH)
        bases, doubtful = np.empty((BATCH, d), np.uint32), np.empty((BATCH, d), np.uint32)
        pending = np.array([self._last.basis], np.uint32)
        cursor = np.array([-1, 1, 0])
        while cursor[0] >= 0 or cursor[1]:
            count = kernel.search(self.frame.state, cursor, pending, Y, errors, bases, doubtful)
            graph.float_steps += count
            graph.vertex_count += count
            self._edge_ends += count * d
            if count:
                yield Batch(*self.frame.points(Y[:count], errors[:count]), bases[:count])
            if cursor[2]:
                roots: list[tuple[int, ...]] = []
                yield from self._exact_steps(doubtful[: cursor[2]], roots)
                pending = np.concatenate([pending[: cursor[1]], np.array(roots, np.uint32).reshape(-1, d)])
                cursor[1:] = len(pending), 0
            self.budget.check(graph.vertex_count)
        # The kernel counts d ends at each vertex, since one with an unbounded edge is always in doubt.
        graph.edge_count = self._edge_ends // 2

    def _exact_steps(self, doubtful: Bases, roots: list[tuple[int, ...]]) -> Iterator[Batch]:
        """Settle these bases, and the descendants that would be in doubt too. The others join `roots`."""
        points, bases = [], []
        for basis in doubtful:
            stack = [self.exact(basis)]
            while stack:
                current = stack.pop()
                self.budget.check(self.graph.vertex_count)
                self.graph.exact_steps += 1
                costs, is_simple = self.frame.reduced_costs(current), len(current.tight) == self.dimension
                # A falling edge is bounded, and leads to no child.
                rising = {
                    j: current.blocking_rows(c) for j, c in enumerate(current.columns) if j and costs[j] >= 0
                }
                open_edges = [j for j, rows in rising.items() if not rows]
                if vertex := self._record(current, open_edges) if is_simple else self._record_once(current):
                    points.append(vertex.point)
                    bases.append(current.basis)
                for j, row in _children(current, costs, rising):
                    keeps_a_ray = any(not current.columns[k][row] for k in open_edges)
                    if is_simple and len(rising[j]) == 1 and not keeps_a_ray:
                        roots.append((*current.basis[: j - 1], row, *current.basis[j:]))
                    elif len((child := current.pivot(j, row)).tight) > self.dimension or keeps_a_ray:
                        stack.append(child)
                    else:
                        roots.append(child.basis)
                if len(points) == BATCH:
                    yield _rounded(points, bases)
                    points, bases = [], []
        if points:
            yield _rounded(points, bases)

    def _record(self, current: Dictionary, open_edges: list[int]) -> Vertex:
        """Count a simple vertex and its edges, of which those in these columns are unbounded."""
        vertex = current.vertex()
        for j in open_edges:
            self._add_ray(current, vertex, current.columns[j], vertex.tight ^ 1 << current.basis[j - 1])
        self._edge_ends += self.dimension - len(open_edges)
        self.graph.vertex_count += 1
        return vertex

    def _record_once(self, current: Dictionary) -> Vertex | None:
        """The same for a degenerate vertex. None where another of its bases has counted it."""
        if (here := mask(current.tight)) in self._degenerate:
            return None
        self._degenerate.add(here)
        vertex = current.vertex()
        for column, tight, blocking in current.edges(self.budget):
            if blocking:
                self._edge_ends += 1
            else:
                self._add_ray(current, vertex, column, tight)
        self.graph.vertex_count += 1
        return vertex

    def _add_ray(self, current: Dictionary, start: Vertex, column: Column, tight: int) -> None:
        # An extreme direction is fixed by the rows that it leaves, and many edges share it.
        left = bytes(map(bool, column[: len(current.order)]))
        if left not in self._directions:
            self._directions[left] = current.direction(column)
        self.graph.vertices[start.tight] = start
        self.graph.rays[tight] = Ray(start, self._directions[left], tight)


def _children(
    current: Dictionary, costs: list[fmpz], rising: dict[int, list[int]]
) -> Iterator[tuple[int, int]]:
    """The pivots to neighbours whose least falling row is the one that has just become tight."""
    columns, places = current.columns, sorted(enumerate(current.basis, 1), key=itemgetter(1))
    for j, rows in rising.items():
        if costs[j] > 0 and rows:
            row = current.first_blocking(j, rows)
            cost, rate = costs[j], columns[j][row]
            for k, label in places:
                if label < row and cost * columns[k][row] < costs[k] * rate:
                    break
            else:
                yield j, row


def _rounded(points: list[Vector], bases: list[tuple[int, ...]]) -> Batch:
    X = float_matrix(points, len(points[0])).T
    return Batch(X, ROUNDING * np.abs(X).max(axis=0) + UNDERFLOW, np.array(bases, np.uint32))
