"""All of a degenerate D at once: the extreme rays of the cone over it.

At each degenerate vertex the plain walk builds a cone afresh. One cone over all of D is often far cheaper,
but may pass through many more rays than D has vertices. So it is built in instalments, beside the walk.
"""

from collections.abc import Iterator

from flint import fmpq, fmpz_mat

from rcbench.truth.budget import Budget
from rcbench.truth.graph import Graph, Ray, Vertex, mask
from rcbench.truth.walk.dictionary import Column, Dictionary
from rcbench.truth.walk.tangent import TangentCone

_PAIRS_A_STEP = 1500  # Comparing this many pairs of rays costs about as much as following one edge.
_BATCH = 1000
_MAX_RAYS = 150_000
_MAX_STEPS = 2_000_000


class ConeOverD:
    """The points t (1, y), where t >= 0 and y holds the slacks of the first dictionary's basis."""

    def __init__(self, root: Dictionary, budget: Budget) -> None:
        self.root, self.budget = root, budget
        self.cone = TangentCone(len(root.basis) + 1)
        self.waiting = sorted(set(range(len(root.order))) - set(root.basis), key=root.sweep.__getitem__)[::-1]
        self.steps = 0

    def advance(self, steps: int) -> Graph | None:
        """D's graph, if the work on it so far and from here comes to no more than following so many edges."""
        while self.waiting:
            if self.steps > min(steps, _MAX_STEPS) or len(self.cone.rays) > _MAX_RAYS:
                return None
            self.budget.check()
            heights = self.cone.heights([int(column[self.waiting[-1]]) for column in self.root.columns])
            below = sum([height < 0 for height in heights.values()])
            self.steps += len(heights) // 2
            pairs = below * (len(heights) - below) // _PAIRS_A_STEP
            if self.steps + pairs > min(steps, _MAX_STEPS):
                return None
            self.cone.cut(heights, self.budget)
            self.steps += pairs + max(0, len(self.cone.rays) - len(heights) + below)
            self.waiting.pop()
        return self._graph()

    def _graph(self) -> Graph:
        """A ray with t > 0 is a vertex, and one with t = 0 a direction. Adjacent rays give the edges."""
        root, m, graph = self.root, len(self.root.order), Graph()
        vertices, directions = {}, {}
        for key, ray, column in zip(self.cone.rays, self.cone.rays.values(), self._columns()):
            tight = mask([i for i in range(m) if not column[i]])
            if scale := ray[0] * root.det:
                graph.vertices[tight] = Vertex(tuple([fmpq(a, scale) for a in column[m:]]), tight)
                vertices[key] = tight
            else:
                directions[key] = root.direction(column), tight
        self.budget.check(len(vertices))
        for pair in self.cone.adjacent_pairs(self.budget):
            u, w = pair if pair[0] in vertices else pair[::-1]
            if w in vertices:
                graph.add_edge(vertices[u], vertices[w])
            elif u in vertices:
                direction, tight = directions[w][0], directions[w][1] & vertices[u]
                graph.rays[tight] = Ray(graph.vertices[vertices[u]], direction, tight)
        graph.vertex_count = graph.exact_steps = len(vertices)
        graph.edge_count = len(graph.edges)
        return graph

    def _columns(self) -> Iterator[Column]:
        rays = list(self.cone.rays.values())
        for start in range(0, len(rays), _BATCH):
            self.budget.check()
            yield from (fmpz_mat(rays[start : start + _BATCH]) * self.root.table).tolist()
