"""Choosing between the plain and the compiled walk."""

import sys
from functools import cached_property

from rcbench.model.kinds.base import Function
from rcbench.truth.budget import Budget
from rcbench.truth.dictionary import Dictionary, first_dictionary
from rcbench.truth.graph import Graph
from rcbench.truth.polyhedron import Polyhedron
from rcbench.truth.walk import plain_walk

# The plain walk takes about as long for this many bases as loading the compiled one takes, or as
# starting it takes once loaded.
_COLD_BASES, _WARM_BASES = 3000, 150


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
        small = _WARM_BASES if "rcbench.truth.compiled.screen" in sys.modules else _COLD_BASES
        return plain_walk(self.root, self.budget, None if self.plain else small)

    def graph(self, f: Function, g: Function | None, *, rank_all: bool = False) -> Graph:
        """A graph that holds the optimum. With `rank_all` it can rank any value among the vertices."""
        if self._whole is not None:
            return self._whole
        from rcbench.truth.compiled.screen import screened_graph

        assert self.root is not None
        return screened_graph(self.root, f, g, self.budget, rank_all=rank_all)
