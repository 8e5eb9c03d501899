"""Reverse search over every basis, in floating point where that is sure and exactly where it is not.

Bland's rule leads from each basis of the perturbed polyhedron to the first one. The search undoes those
pivots, so it meets each basis once and needs no record of where it has been.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rcbench.model.kinds.base import ROUNDING, UNDERFLOW
from rcbench.model.rational import Floats, Vector, float_matrix
from rcbench.truth.budget import Budget
from rcbench.truth.graph import Graph, Ray, mask
from rcbench.truth.walk.compiled import kernel
from rcbench.truth.walk.compiled.frame import Frame
from rcbench.truth.walk.dictionary import Dictionary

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
        """Settle these bases and their degenerate descendants. Their other children are added to `roots`."""
        points, bases = [], []
        for basis in doubtful:
            stack = [self.exact(basis)]
            while stack:
                current = stack.pop()
                self.budget.check(self.graph.vertex_count)
                if self._record(current):
                    points.append(current.vertex().point)
                    bases.append(current.basis)
                for child in self._children(current):
                    if len(child.tight) > self.dimension:
                        stack.append(child)
                    else:
                        roots.append(child.basis)
                if len(points) == BATCH:
                    yield _rounded(points, bases)
                    points, bases = [], []
        if points:
            yield _rounded(points, bases)

    def _record(self, current: Dictionary) -> bool:
        """Count this basis's vertex and its edges, unless another basis has already. True where it is new."""
        graph, here = self.graph, mask(current.tight)
        graph.exact_steps += 1
        if here in self._degenerate:
            return False
        if len(current.tight) > self.dimension:
            self._degenerate.add(here)
        for column, tight, blocking in current.edges(self.budget):
            if blocking:
                self._edge_ends += 1
            else:
                start = graph.vertices.setdefault(here, current.vertex())
                graph.rays[tight] = Ray(start, current.direction(column), tight)
        graph.vertex_count += 1
        return True

    def _children(self, current: Dictionary) -> Iterator[Dictionary]:
        """The neighbours whose least falling row is the one that has just become tight."""
        costs, columns = self.frame.reduced_costs(current), current.columns
        for j in range(1, len(columns)):
            if costs[j] > 0 and (rows := current.blocking_rows(columns[j])):
                row = current.first_blocking(j, rows)
                earlier = (k for k, label in enumerate(current.basis, 1) if label < row and k != j)
                if all(costs[j] * columns[k][row] >= costs[k] * columns[j][row] for k in earlier):
                    yield current.pivot(j, row)


def _rounded(points: list[Vector], bases: list[tuple[int, ...]]) -> Batch:
    X = float_matrix(points, len(points[0])).T
    return Batch(X, ROUNDING * np.abs(X).max(axis=0) + UNDERFLOW, np.array(bases, np.uint32))
