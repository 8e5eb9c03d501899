"""The plain walk: pivot along every edge in exact arithmetic until nothing new appears.

The perturbed polyhedron is simple and its graph is connected, so closure visits all of its bases. Every
vertex and edge of D is the limit of one of its own.
"""

from collections import deque

from rcbench.truth.budget import Budget
from rcbench.truth.dictionary import Dictionary
from rcbench.truth.graph import Graph, Ray, mask


def plain_walk(root: Dictionary, budget: Budget, max_bases: int | None = None) -> Graph | None:
    """The whole graph, or None where there are more than `max_bases` bases."""
    graph = Graph()
    first_end: dict[int, int] = {}
    seen = {mask(root.basis)}
    waiting: deque[tuple[Dictionary, int, int]] = deque()
    current = root
    while True:
        here, basis = mask(current.tight), mask(current.basis)
        if here not in graph.vertices:
            graph.vertices[here] = current.vertex()
        # The queue holds this copy, without the lists that `current` caches.
        bare = Dictionary(current.table, current.det, current.basis, current.order)
        for k, row, moves in current.steps():
            kept = basis ^ 1 << current.basis[k - 1]
            edge = kept if here == basis else current.edge_mask(k)
            if row is None:
                graph.rays[edge] = Ray(graph.vertices[here], current.direction(k), edge)
                continue
            if moves and first_end.setdefault(edge, here) != here:
                graph.add_edge(first_end[edge], here)
            if kept | 1 << row not in seen:
                seen.add(kept | 1 << row)
                waiting.append((bare, k, row))
        budget.check(len(graph.vertices))
        if max_bases is not None and len(seen) > max_bases:
            return None
        if not waiting:
            break
        parent, k, row = waiting.popleft()
        current = parent.pivot(k, row)
    graph.vertex_count, graph.edge_count, graph.exact_steps = len(graph.vertices), len(graph.edges), len(seen)
    return graph
