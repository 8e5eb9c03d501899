"""Keeping, of all the vertices and edges, only those that could hold an optimum.

Everything is dropped on a proved inequality against `ceiling`, an upper bound on the optimum. What is
left is solved again exactly, so floating point never supplies a number of the truth.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from rcbench.model.kinds import Function, Linear
from rcbench.model.kinds.base import ROUNDING, UNDERFLOW
from rcbench.model.rational import Floats, Vector, to_float
from rcbench.truth.budget import Budget
from rcbench.truth.candidates import tie_weights
from rcbench.truth.graph import Graph
from rcbench.truth.walk.compiled import kernel
from rcbench.truth.walk.compiled.search import Bases, Batch, Search
from rcbench.truth.walk.dictionary import Dictionary, Edge

_PROBES = 24  # Enough to leave a handful of edges. Only speed depends on it.
_POINTS = 8192  # Neighbours evaluated at once, so that the arrays stay in the cache.


class _Kept(NamedTuple):
    """Vertices with bounds on f, and the sign of g where it is sure and otherwise 0."""

    low: Floats
    high: Floats
    side: NDArray[np.int8]
    bases: Bases


def screened_graph(
    root: Dictionary, f: Function, g: Function | None, budget: Budget, *, rank_all: bool = False
) -> Graph:
    # Under a constant f every feasible vertex is optimal, so screen by what breaks the tie.
    level = f.is_constant()
    with np.errstate(all="ignore"):
        screen = _Screen(Search(root, budget), Linear(tie_weights(f.n)) if level else f, g)
        for batch in screen.search:
            screen.add(batch, rank_all, np.min_scalar_type(len(root.order)))
        if g is not None and not level:
            screen.add_crossings(g)
        screen.add_vertices()
    graph = screen.search.graph
    graph.ranking = (lambda low, high: (0, [])) if level else screen.ranking
    return graph


def _interval(function: Function, X: Floats, radius: Floats) -> tuple[Floats, Floats]:
    """Bounds on the function near each column of X. Overflow gives the whole line."""
    value, error = function.enclose(X, radius)
    error = error * (1 + 4 * ROUNDING) + ROUNDING * np.abs(value)
    low, high = value - error, value + error
    if not (finite := np.isfinite(high - low)).all():
        low[~finite], high[~finite] = -np.inf, np.inf
    return low, high


class _Screen:
    def __init__(self, search: Search, f: Function, g: Function | None) -> None:
        self.search, self.f, self.g = search, f, g
        self.ceiling = np.inf
        self.kept: list[_Kept] = []

    def add(self, batch: Batch, rank_all: bool, row_type: np.dtype) -> None:
        low, high = _interval(self.f, batch.X, batch.radius)
        side = np.ones(len(low), np.int8)
        if self.g is not None:
            below, above = _interval(self.g, batch.X, batch.radius)
            side = (below > 0).astype(np.int8) - (above < 0)
        self.ceiling = high[side > 0].min(initial=self.ceiling)
        keep = np.flatnonzero((low <= self.ceiling) | rank_all | ((side >= 0) & (self.g is not None)))
        self.kept.append(_Kept(low[keep], high[keep], side[keep], batch.bases[keep].astype(row_type)))

    def add_vertices(self) -> None:
        for kept in self.kept:
            for basis in kept.bases[(kept.side >= 0) & (kept.low <= self.ceiling)]:
                vertex = self.search.exact(basis).vertex()
                self.search.graph.vertices[vertex.tight] = vertex

    def add_crossings(self, g: Function) -> None:
        """An optimal crossing joins a feasible vertex to an infeasible one that is below the ceiling.

        Such edges are sought from whichever kind of end is the rarer.
        """
        inside = [(kept.side <= 0) & (kept.low <= self.ceiling) for kept in self.kept]
        outside = [kept.side >= 0 for kept in self.kept]
        outwards = sum(map(np.count_nonzero, inside)) <= sum(map(np.count_nonzero, outside))
        unsure: list[Bases] = []
        edges: list[tuple[float, Bases, int]] = []
        for bases in self._regrouped(inside if outwards else outside):
            self.search.budget.check()
            columns = bases.shape[1] + 1
            Y, errors = np.zeros((len(bases) * columns, columns)), np.zeros(len(bases) * columns)
            released, sure = np.empty((len(bases), columns), np.uint32), np.empty(len(bases), np.bool_)
            kernel.neighbours(self.search.frame.state, bases, Y, errors, released, sure)
            unsure.extend(bases[~sure])
            X, radius = self.search.frame.points(Y, errors)
            wanted = (
                _interval(g, X, radius)[1] > 0
                if outwards
                else _interval(self.f, X, radius)[0] <= self.ceiling
            )
            ends = np.flatnonzero(wanted.reshape(-1, columns) & sure[:, None] & (np.arange(columns) > 0))
            starts = ends - ends % columns
            near, far = (starts, ends) if outwards else (ends, starts)
            left, floors = self._narrow(g, X[:, near], X[:, far], np.maximum(radius[near], radius[far]))
            edges.extend(zip(floors, bases[ends[left] // columns], released.ravel()[ends[left]]))

        for floor, basis, row in edges:
            if floor <= self.ceiling:
                dictionary = self.search.exact(basis)
                column = dictionary.columns[dictionary.basis.index(row) + 1]
                self._add_edge(dictionary, dictionary.edge(column))
        for dictionary in map(self.search.exact, unsure):
            for edge in dictionary.edges(self.search.budget):
                self._add_edge(dictionary, edge)

    def _regrouped(self, chosen: list[NDArray[np.bool_]]) -> Iterator[Bases]:
        """The chosen bases, in groups with about _POINTS neighbours."""
        size = max(1, _POINTS // (self.search.dimension + 1))
        rest = np.empty((0, self.search.dimension), np.uint32)
        for kept, rows in zip(self.kept, chosen):
            rest = np.concatenate([rest, kept.bases[rows]])
            while len(rest) >= size:
                yield rest[:size]
                rest = rest[size:]
        if len(rest):
            yield rest

    def _narrow(
        self, g: Function, near: Floats, far: Floats, radius: Floats
    ) -> tuple[NDArray[np.intp], Floats]:
        """The edges that stay in contention, each with a lower bound on f at a crossing that matters.

        Past a probe that is surely in the hole, the concave f is at least its value at the probe or at
        the far end. A crossing that is no better than the feasible far end does not matter.
        """
        size = np.maximum(np.abs(near).max(axis=0, initial=0), np.abs(far).max(axis=0, initial=0))
        radius = radius * (1 + 4 * ROUNDING) + 4 * ROUNDING * size + UNDERFLOW
        floor = _interval(self.f, near, radius)[0]
        left, along = np.arange(len(floor)), far - near
        inner, outer = np.zeros(len(floor)), np.ones(len(floor))
        # First try just past where f's chord meets the ceiling, which settles most edges at once.
        guess = 1.001 * (self.ceiling - floor) / (self.f.enclose(far, radius)[0] - floor)
        t = np.where((guess > 0) & (guess < 1), guess, 0.5)
        for _ in range(_PROBES):
            if not len(left):
                break
            probes = near + t * along
            (low, high), (below, above) = (_interval(h, probes, radius) for h in (self.f, g))
            self.ceiling = high[below > 0].min(initial=self.ceiling)
            floor = np.where(above < 0, np.maximum(floor, low), floor)
            inner, outer = np.where(above < 0, t, inner), np.where(above < 0, outer, t)
            stay = np.flatnonzero(floor <= self.ceiling)
            near, along = near[:, stay], along[:, stay]
            left, radius, floor, inner, outer = (
                left[stay],
                radius[stay],
                floor[stay],
                inner[stay],
                outer[stay],
            )
            t = (inner + outer) / 2
        return left, floor

    def _add_edge(self, dictionary: Dictionary, edge: Edge) -> None:
        if edge.blocking:
            ends = dictionary.vertex(), dictionary.far_end(edge)
            self.search.graph.vertices.update((end.tight, end) for end in ends)
            self.search.graph.add_edge(ends[0].tight, ends[1].tight)

    def ranking(self, low: fmpq, high: fmpq) -> tuple[int, list[Vector]]:
        under, over = np.nextafter(to_float(low), -np.inf), np.nextafter(to_float(high), np.inf)
        count, points = 0, []
        for kept in self.kept:
            count += int(np.count_nonzero(kept.high < under))
            for basis in kept.bases[(kept.high >= under) & (kept.low <= over)]:
                points.append(self.search.exact(basis).vertex().point)
        return count, points
