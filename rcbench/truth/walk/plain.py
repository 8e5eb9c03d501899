"""The plain walk: follow every edge of every vertex in exact arithmetic until nothing new appears.

The graph of a polyhedron with no line is connected, so closure proves that nothing is missing.
"""

import dataclasses
from collections import deque
from collections.abc import Callable

from rcbench.truth.budget import Budget
from rcbench.truth.graph import Graph, Ray, mask, rows_of
from rcbench.truth.walk.dictionary import Dictionary


def plain_walk(
    root: Dictionary, budget: Budget, give_up: Callable[[set[int]], bool] | None = None
) -> Graph | None:
    """The whole graph, or None once `give_up` holds of the vertices found so far."""
    graph, seen = Graph(), {mask(root.tight)}
    waiting = deque([(root, mask(root.tight))])
    while waiting:
        neighbour, here = waiting.popleft()
        current = neighbour.moved_to(rows_of(here))
        vertex = graph.vertices[here] = current.vertex()
        # The queue holds this copy, without the lists that `current` caches.
        bare = dataclasses.replace(current)
        for column, tight, blocking in current.edges(budget):
            if not blocking:
                graph.rays[tight] = Ray(vertex, current.direction(column), tight)
                continue
            graph.add_edge(here, there := tight | mask(blocking))
            if there not in seen:
                seen.add(there)
                waiting.append((bare, there))
        budget.check(len(seen))
        if give_up is not None and give_up(seen):
            return None
    graph.vertex_count, graph.edge_count, graph.exact_steps = len(seen), len(graph.edges), len(seen)
    return graph
