"""A small D as its vertices and directions."""

from dataclasses import dataclass

from rcbench.model.problem import Problem
from rcbench.model.rational import Vector
from rcbench.truth.budget import Budget
from rcbench.truth.polyhedron import Polyhedron
from rcbench.truth.walk.survey import Survey


@dataclass(frozen=True)
class Outline:
    """D is the convex hull of `points`, plus the cone of `directions`. An empty D has neither."""

    n: int
    points: list[Vector]
    directions: list[Vector]


def outline_of(problem: Problem, max_vertices: int) -> Outline:
    """Raises `Undecided` past that many vertices. A D with a line gives those of its pointed pieces."""
    pieces = Polyhedron.of(problem).pointed_pieces()
    graphs = [Survey(piece, Budget(max_vertices), plain=True).graph(problem.f, None) for piece in pieces]
    points = dict.fromkeys(vertex.point for graph in graphs for vertex in graph.vertices.values())
    directions = dict.fromkeys(ray.direction for graph in graphs for ray in graph.rays.values())
    return Outline(problem.n, list(points), list(directions))
