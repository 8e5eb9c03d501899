"""The vertices and edges of a polyhedron that contains no line."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from flint import fmpq

from rcbench.model.rational import Vector


def mask(rows: Iterable[int]) -> int:
    """A set of rows as the bits of an integer. The set of its tight rows names a face."""
    return sum([1 << i for i in rows])


def rows_of(bits: int) -> list[int]:
    return [i for i in range(bits.bit_length()) if bits >> i & 1]


class Vertex(NamedTuple):
    point: Vector
    tight: int


class Ray(NamedTuple):
    """An unbounded edge, whose `direction` has coprime integer entries."""

    start: Vertex
    direction: Vector
    tight: int


#: Given rationals around a value: how many vertices surely have f below it, and those too near to tell.
Ranking = Callable[[fmpq, fmpq], tuple[int, list[Vector]]]


@dataclass
class Graph:
    """Vertices by their tight rows, bounded edges as pairs of those, and every unbounded edge.

    The compiled walk counts everything but keeps only the vertices and bounded edges that could hold an
    optimum. It then supplies `ranking`, which covers every vertex that could beat the optimum.
    """

    vertices: dict[int, Vertex] = field(default_factory=dict)
    edges: set[tuple[int, int]] = field(default_factory=set)
    rays: dict[int, Ray] = field(default_factory=dict)
    vertex_count: int = 0
    edge_count: int = 0
    ranking: Ranking | None = None
    #: How many bases were settled in exact arithmetic, and how many in floating point.
    exact_steps: int = 0
    float_steps: int = 0

    def directions(self) -> list[Vector]:
        """Those of the unbounded edges, each once and in order."""
        # Hashing a vector is slow, and edges often share one.
        return sorted(set({id(ray.direction): ray.direction for ray in self.rays.values()}.values()))

    def add_edge(self, u: int, w: int) -> None:
        self.edges.add((u, w) if u < w else (w, u))
