"""Choosing between the plain and the compiled walk."""

import sys
from functools import cached_property

from rcbench.model.kinds.base import Function
from rcbench.truth.budget import Budget
from rcbench.truth.graph import Graph
from rcbench.truth.polyhedron import Polyhedron
from rcbench.truth.walk.dictionary import Dictionary, first_dictionary
from rcbench.truth.walk.plain import plain_walk

# The plain walk finds about this many vertices in the time that the compiled one takes to load, or to
# start once it is loaded.
_COLD_VERTICES, _WARM_VERTICES = 3000, 150
_MAX_SPARE_ROWS = 8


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
        dimension = len(self.root.basis)
        next_look = _WARM_VERTICES if "rcbench.truth.walk.compiled.screen" in sys.modules else _COLD_VERTICES

        def give_up(vertices: set[int]) -> bool:
            nonlocal next_look
            if len(vertices) <= next_look:
                return False
            next_look *= 2
            return _suits_compiled(vertices, dimension)

        return plain_walk(self.root, self.budget, None if self.plain else give_up)

    def graph(self, f: Function, g: Function | None, *, rank_all: bool = False) -> Graph:
        """A graph that holds the optimum. With `rank_all` it can rank any value among the vertices."""
        if self._whole is not None:
            return self._whole
        from rcbench.truth.walk.compiled.screen import screened_graph

        assert self.root is not None
        return screened_graph(self.root, f, g, self.budget, rank_all=rank_all)
