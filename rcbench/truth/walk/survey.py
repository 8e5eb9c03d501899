"""Choosing between the plain walk, the compiled one, and the cone over a degenerate D."""

import sys
from functools import cached_property

from rcbench.model.kinds.base import Function
from rcbench.truth.budget import Budget
from rcbench.truth.graph import Graph
from rcbench.truth.polyhedron import Polyhedron
from rcbench.truth.walk.dictionary import Dictionary, first_dictionary
from rcbench.truth.walk.homogeneous import ConeOverD
from rcbench.truth.walk.plain import plain_walk, walk_into

# The plain walk finds about this many vertices in the time that the compiled one takes to load, or to
# start once it is loaded.
_COLD_VERTICES, _WARM_VERTICES = 3000, 150
_MAX_SPARE_ROWS = 8
# Past this many edges of a degenerate D, the cone over it gets this many steps for each one of the walk's.
_FIRST_TURN, _CONE_SHARE = 2000, 4


def _suits_compiled(vertices: set[int], dimension: int) -> bool:
    """The compiled walk visits every basis of a degenerate vertex, and each by the exact step."""
    spare = [tight.bit_count() - dimension for tight in vertices]
    return max(spare) <= _MAX_SPARE_ROWS and spare.count(0) >= 0.9 * len(spare)


class Survey:
    """The graph of one polyhedron with no line, for as many pairs f, g as are asked about."""

    def __init__(self, polyhedron: Polyhedron, budget: Budget, *, plain: bool = False) -> None:
        self.polyhedron, self.budget, self.plain = polyhedron, budget, plain

    @cached_property
    def root(self) -> Dictionary | None:
        return first_dictionary(self.polyhedron, self.budget)

    @cached_property
    def _whole(self) -> Graph | None:
        if self.root is None:
            return Graph()
        if self.plain:
            return plain_walk(self.root, self.budget)
        dimension, graph, cone = len(self.root.basis), Graph(), None
        next_look = _WARM_VERTICES if "rcbench.truth.walk.compiled.screen" in sys.modules else _COLD_VERTICES
        next_turn = _FIRST_TURN
        for seen in walk_into(graph, self.root, self.budget):
            if len(seen) > next_look:
                next_look *= 2
                if _suits_compiled(seen, dimension):
                    return None
            if len(graph.edges) > next_turn:
                next_turn = len(graph.edges) * 3 // 2
                if not _suits_compiled(seen, dimension):
                    cone = cone or ConeOverD(self.root, self.budget)
                    if whole := cone.advance(_CONE_SHARE * len(graph.edges)):
                        return whole
        return graph

    def graph(self, f: Function, g: Function | None, *, rank_all: bool = False) -> Graph:
        """A graph that holds the optimum. With `rank_all` it can rank any value among the vertices."""
        if self._whole is not None:
            return self._whole
        from rcbench.truth.walk.compiled.screen import screened_graph

        assert self.root is not None
        return screened_graph(self.root, f, g, self.budget, rank_all=rank_all)
