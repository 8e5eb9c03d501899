"""The other route to D's graph: cddlib's double description, made exact. It shares no step with the walk."""

import importlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache
from itertools import chain
from types import ModuleType
from typing import Any

from flint import fmpq

from rcbench.model.rational import ONE, ZERO, Vector, flint_matrix, negative, primitive, times, to_float
from rcbench.truth.budget import Budget
from rcbench.truth.graph import Graph, Ray, Vertex, mask, rows_of
from rcbench.truth.polyhedron import Polyhedron
from rcbench.truth.walk import listing

# A call cannot be interrupted, and costs the square of the largest intermediate list.
MAX_VERTICES = 2000
_MAX_POSSIBLE = 60_000
_MAX_ROWS = 400

#: From the inequalities and the equalities to the tight rows of each vertex and ray.
Lister = Callable[[list[Vector], list[Vector]], list[set[int]]]


class CddlibFailed(Exception):
    """Floating-point cddlib gave up."""


@cache
def backend() -> ModuleType:
    """The exact module where this build of pycddlib has it, and otherwise the floating-point one."""
    try:
        return importlib.import_module("cdd.gmp")
    except ImportError:
        return importlib.import_module("cdd")


def is_affordable(polyhedron: Polyhedron, vertices: int) -> bool:
    """Judged by the vertices that D has, and by McMullen's bound on what a subset of its rows can have."""
    rows = len(polyhedron.inequalities) + 1
    return vertices <= MAX_VERTICES and rows <= _MAX_ROWS and polyhedron.most_vertices() <= _MAX_POSSIBLE


def cddlib_graph(polyhedron: Polyhedron, budget: Budget | None = None, lister: Lister | None = None) -> Graph:
    """The true vertices and rays among those that cddlib lists. The edges are right if none is missing."""
    n, m, budget = polyhedron.n, len(polyhedron.inequalities), budget or Budget()
    # Each row is homogeneous, row.(t, x) >= 0. Row m is t >= 0, without which a cone has no apex.
    rows = [(b, *negative(a)) for a, b in polyhedron.inequalities] + [(ONE,) + (ZERO,) * n]
    equalities = [(b, *negative(a)) for a, b in polyhedron.equalities]
    everything = flint_matrix(rows, n + 1)

    generators: dict[int, Vector] = {}
    for tight in (lister or _incidence)(rows, equalities):
        budget.check()
        system = flint_matrix([rows[i] for i in tight if i <= m] + equalities, n + 1)
        kernel, nullity = system.numer_denom()[0].nullspace()
        if nullity == 1:
            vector = tuple(fmpq(kernel[j, 0]) for j in range(n + 1))
            slack = times(everything, vector)
            if min(slack) >= 0 or max(slack) <= 0:
                key = mask(i for i, value in enumerate(slack) if not value)
                generators[key] = vector if min(slack) >= 0 else negative(vector)

    graph = Graph()
    for key, (t, *x) in generators.items():
        if t:
            graph.vertices[key] = Vertex(tuple(a / t for a in x), key)
    budget.check(len(graph.vertices))
    for u, w in _adjacent(list(generators), n - flint_matrix(equalities, n + 1).rank(), budget):
        u, w = (u, w) if u in graph.vertices else (w, u)
        if w in graph.vertices:
            graph.add_edge(u, w)
        elif u in graph.vertices:  # Two adjacent rays are no edge.
            graph.rays[u & w] = Ray(graph.vertices[u], primitive(generators[w][1:]), u & w)
    graph.vertex_count, graph.edge_count = len(graph.vertices), len(graph.edges)
    return graph


def request(rows: list[Vector], equalities: list[Vector]) -> tuple[str, list[list[Any]], int]:
    """The arguments of `listing.incidence`, as plain JSON values."""
    module, array = backend().__name__, rows + equalities
    if module == "cdd.gmp":
        return module, [[hex(int(a.p)) for a in primitive(row)] for row in array], len(rows)
    sizes = [max(map(abs, row)) or ONE for row in array]
    return module, [[to_float(a / size) for a in row] for row, size in zip(array, sizes)], len(rows)


def _incidence(rows: list[Vector], equalities: list[Vector]) -> list[set[int]]:
    if isinstance(listed := listing.incidence(*request(rows, equalities)), str):
        raise CddlibFailed(listed)
    return list(map(set, listed))


def _adjacent(keys: list[int], dimension: int, budget: Budget) -> Iterator[tuple[int, int]]:
    """Two generators are adjacent when no third is tight on all the rows that they share."""
    holders: dict[int, int] = defaultdict(int)
    faces: dict[int, list[int]] = defaultdict(list)
    crowded = []
    for position, key in enumerate(keys):
        for i in rows_of(key):
            holders[i] |= 1 << position
        if key.bit_count() > dimension:
            crowded.append(key)
            continue
        for i in rows_of(key):
            faces[key ^ 1 << i].append(key)
    # With no row to spare a generator's rows are independent, so all but one of them hold it and one more.
    yield from ((ends[0], ends[1]) for ends in faces.values() if len(ends) == 2)
    plain = [key for key in keys if key.bit_count() <= dimension]
    for position, u in enumerate(crowded):
        budget.check()
        for w in chain(crowded[position + 1 :], plain):
            if (shared := u & w).bit_count() >= dimension - 1:
                both = (1 << len(keys)) - 1
                for i in rows_of(shared):
                    both &= holders[i]
                if both.bit_count() == 2:
                    yield u, w
