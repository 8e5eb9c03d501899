"""The other route to D's graph: cddlib's double description, made exact. It shares no step with the walk."""

import importlib
import math
from collections import defaultdict
from fractions import Fraction
from functools import cache
from itertools import combinations
from types import ModuleType

from flint import fmpq

from rcbench.model.rational import ONE, ZERO, Vector, flint_matrix, negative, primitive, times, to_float
from rcbench.truth.graph import Graph, Ray, Vertex, mask
from rcbench.truth.polyhedron import Polyhedron

# A call cannot be interrupted, and costs the square of the largest intermediate list.
MAX_VERTICES = 2000
_MAX_POSSIBLE = 60_000
_MAX_ROWS = 400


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
    m = len(polyhedron.inequalities) + 1
    d = max(1, polyhedron.n - flint_matrix([a for a, _ in polyhedron.equalities], polyhedron.n).rank())
    possible = math.comb(m - (d + 1) // 2, d // 2) + math.comb(m - d // 2 - 1, (d - 1) // 2)
    return vertices <= MAX_VERTICES and m <= _MAX_ROWS and possible <= _MAX_POSSIBLE


def cddlib_graph(polyhedron: Polyhedron) -> Graph:
    """The true vertices and rays among those that cddlib lists. The edges are right if none is missing."""
    n, m = polyhedron.n, len(polyhedron.inequalities)
    # Each row is homogeneous, row.(t, x) >= 0. Row m is t >= 0, without which a cone has no apex.
    rows = [(b, *negative(a)) for a, b in polyhedron.inequalities] + [(ONE,) + (ZERO,) * n]
    equalities = [(b, *negative(a)) for a, b in polyhedron.equalities]
    everything = flint_matrix(rows, n + 1)

    generators: dict[int, Vector] = {}
    for tight in _incidence(rows, equalities):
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
    for u, w in _adjacent(list(generators), n - flint_matrix(equalities, n + 1).rank()):
        u, w = (u, w) if u in graph.vertices else (w, u)
        if w in graph.vertices:
            graph.add_edge(u, w)
        elif u in graph.vertices:  # Two adjacent rays are no edge.
            graph.rays[u & w] = Ray(graph.vertices[u], primitive(generators[w][1:]), u & w)
    graph.vertex_count, graph.edge_count = len(graph.vertices), len(graph.edges)
    return graph


def _incidence(rows: list[Vector], equalities: list[Vector]) -> list[set[int]]:
    cdd = backend()
    if cdd.__name__ == "cdd.gmp":
        array: list[list[Fraction | float]] = [
            [Fraction(int(a.p)) for a in primitive(r)] for r in rows + equalities
        ]
    else:
        array = [[to_float(a / (max(map(abs, row)) or ONE)) for a in row] for row in rows + equalities]
    kind = importlib.import_module("cdd").RepType.INEQUALITY
    try:
        matrix = cdd.matrix_from_array(array, lin_set=range(len(rows), len(array)), rep_type=kind)
        return list(cdd.copy_incidence(cdd.polyhedron_from_matrix(matrix)))
    except (RuntimeError, ValueError) as error:
        raise CddlibFailed(" ".join(str(error).split())) from None


def _adjacent(keys: list[int], dimension: int) -> list[tuple[int, int]]:
    """Two generators are adjacent when no third is tight on all the rows that they share."""
    holders: dict[int, int] = defaultdict(int)
    for position, key in enumerate(keys):
        for i in range(key.bit_length()):
            holders[i] |= (key >> i & 1) << position
    pairs = []
    for u, w in combinations(keys, 2):
        if (shared := u & w).bit_count() >= dimension - 1:
            both = (1 << len(keys)) - 1
            for i in range(shared.bit_length()):
                both &= holders[i] if shared >> i & 1 else both
            if both.bit_count() == 2:
                pairs.append((u, w))
    return pairs
