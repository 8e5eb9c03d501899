"""The plain walk: follow every edge of every vertex in exact arithmetic until nothing new appears.

The graph of a polyhedron with no line is connected, so closure proves that nothing is missing.
"""

import dataclasses
from collections import deque
from collections.abc import Iterator

from rcbench.truth.budget import Budget
from rcbench.truth.graph import Graph, Ray, mask, rows_of
from rcbench.truth.walk.dictionary import Dictionary


def plain_walk(root: Dictionary, budget: Budget) -> Graph:
    graph = Graph()
    for _ in walk_into(graph, root, budget):
        pass
    return graph


def walk_into(graph: Graph, root: Dictionary, budget: Budget) -> Iterator[set[int]]:
    """Fill in the graph. After each vertex this yields all those seen so far, so a caller may stop it."""
    seen = {mask(root.tight)}
    waiting = deque([(root, mask(root.tight))])
    half_walked: set[int] = set()  # The bounded edges of which only one end has been visited.
    while waiting:
        neighbour, here = waiting.popleft()
        current = neighbour.moved_to(rows_of(here))
        vertex = graph.vertices[here] = current.vertex()
        # The queue holds this copy, without the lists that `current` caches.
        bare = dataclasses.replace(current)
        for column, tight in current.directions(budget):
            if tight in half_walked:
                half_walked.remove(tight)
                continue
            if not (blocking := current.ending_rows(column)):
                graph.rays[tight] = Ray(vertex, current.direction(column), tight)
                continue
            half_walked.add(tight)
            graph.add_edge(here, there := tight | mask(blocking))
            if there not in seen:
                seen.add(there)
                waiting.append((bare, there))
        budget.check(len(seen))
        yield seen
    graph.vertex_count, graph.edge_count, graph.exact_steps = len(seen), len(graph.edges), len(seen)
