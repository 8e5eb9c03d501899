"""From a problem to its truth."""

import logging
from collections.abc import Sequence
from typing import Any

from rcbench.formats.own.instance import sha256
from rcbench.model.errors import RcbenchError, Undecided
from rcbench.model.problem import Problem
from rcbench.model.rational import step, to_float
from rcbench.model.truth import Condition, Truth, TruthStatus
from rcbench.truth.budget import MAX_SIZE, MAX_VERTICES, TIME_LIMIT, Budget
from rcbench.truth.candidates import best_of, candidates, count_below, span
from rcbench.truth.cones import classify
from rcbench.truth.graph import Graph
from rcbench.truth.polyhedron import Polyhedron, size_of
from rcbench.truth.statement import is_feasible, state_optimum
from rcbench.truth.unbounded import find_descent
from rcbench.truth.walk import cddlib
from rcbench.truth.walk.survey import Survey

log = logging.getLogger("rcbench")


class RoutesDisagree(RcbenchError):
    """The walk and cddlib proved different things, which is a fault of rcbench."""


def certify(
    problem: Problem,
    *,
    max_vertices: int | None = MAX_VERTICES,
    max_size: int | None = MAX_SIZE,
    time_limit: float | None = TIME_LIMIT,
    plain: bool = False,
) -> Truth:
    """Prove a problem's optimum, or that it is infeasible or unbounded.

    Parameters
    ----------
    problem : Problem
    max_vertices, max_size, time_limit : optional
        Past this many vertices, entries in D's rows and bounds, or seconds, the status is `undecided`
        and `reason` says why. None lifts a limit.
    plain : bool
        Use the plain exact walk however large D is.

    Examples
    --------
    >>> from rcbench import Linear, Problem, Quadratic, certify
    >>> certify(Problem(f=Linear([1, 2]), g=Quadratic([[2, 0], [0, 2]], k=-2), bounds=(0, 3))).exact
    'sqrt(2)'
    """
    return prove(problem, Budget(max_vertices, max_size, time_limit), plain=plain, cross_check=True)


def prove(problem: Problem, budget: Budget, *, plain: bool = False, cross_check: bool = False) -> Truth:
    """The truth by the walk, and with `cross_check` by cddlib too wherever that is affordable."""
    facts: dict[str, Any] = {}
    try:
        budget.check_size(size_of(problem))
        pieces, f = Polyhedron.of(problem).pointed_pieces(), problem.minimisation().f
        graphs = [Survey(piece, budget, plain=plain).graph(f, problem.g) for piece in pieces]
        facts = _shape(problem, graphs, budget)
        verdict = _decide(problem, graphs, budget)
        others = [_by_cddlib(problem.name, *pair) for pair in zip(pieces, graphs)] if cross_check else [None]
        if all(others) and _decide(problem, list(filter(None, others)), budget) != verdict:
            raise RoutesDisagree(
                f"{problem.name}: the walk and cddlib give different optima; please report it"
            )
    except Undecided as error:
        verdict = {"status": TruthStatus.UNDECIDED, "reason": str(error)}
    return Truth(name=problem.name, sha256=sha256(problem), **facts, **verdict)


def _shape(problem: Problem, graphs: Sequence[Graph], budget: Budget) -> dict[str, Any]:
    """The counts and the condition. A D with a line has several pieces, and no vertex of its own."""
    conditions = {
        classify(sorted({ray.direction for ray in graph.rays.values()}), problem.g, budget)
        for graph in graphs
    }
    facts: dict[str, Any] = {"condition": conditions.pop() if len(conditions) == 1 else Condition.NEITHER}
    if len(graphs) == 1 or not graphs[0].vertex_count:
        facts |= {"vertices": graphs[0].vertex_count, "edges": graphs[0].edge_count}
    return facts


def _decide(problem: Problem, graphs: Sequence[Graph], budget: Budget) -> dict[str, Any]:
    """Proposition 2 says whether an optimum can exist, and then Proposition 1 finds it."""
    f, g = problem.minimisation().f, problem.g
    for graph in graphs:
        if descent := find_descent(graph, f, g, budget):
            if not is_feasible(problem, descent.point):
                raise AssertionError("the ray's first point fails its own check")
            return {"status": TruthStatus.UNBOUNDED, "witness": descent.point, "ray": descent.ray}
    optimum = best_of([c for graph in graphs for c in candidates(graph, f, g, budget)], f, g, budget)
    if optimum is None:
        return {"status": TruthStatus.INFEASIBLE}
    better = count_below(graphs[0], f, optimum.value, budget) if len(graphs) == 1 else None
    return {"status": TruthStatus.OPTIMAL, "better_vertices": better, **state_optimum(problem, optimum)}


def _by_cddlib(name: str, piece: Polyhedron, walked: Graph) -> Graph | None:
    """cddlib's graph where it is complete. What it misses is logged; what only it finds is our fault."""
    if not cddlib.is_affordable(piece, walked.vertex_count):
        return None
    try:
        listed = cddlib.cddlib_graph(piece)
    except cddlib.CddlibFailed as error:
        log.warning("%s: cddlib failed (%s); the exact walk stands", name, error)
        return None
    unknown = walked.ranking is None and not listed.vertices.keys() <= walked.vertices.keys()
    if unknown or listed.vertex_count > walked.vertex_count:
        raise RoutesDisagree(f"{name}: cddlib found a vertex that the walk missed; please report it")
    directions = [{ray.direction for ray in graph.rays.values()} for graph in (listed, walked)]
    if listed.vertex_count < walked.vertex_count or directions[0] < directions[1]:
        found = f"{listed.vertex_count} of {walked.vertex_count} vertices"
        found += f" and {len(directions[0])} of {len(directions[1])} directions" if walked.rays else ""
        log.warning("%s: floating-point cddlib found %s; the exact walk stands", name, found)
        return None
    if listed.edge_count != walked.edge_count or listed.rays != walked.rays:
        raise RoutesDisagree(f"{name}: the walk and cddlib give different edges; please report it")
    return listed


def candidate_points(problem: Problem) -> list[tuple[float, ...]]:
    """Every candidate of Proposition 1, for pictures."""
    budget, f, points = Budget(), problem.minimisation().f, []
    for piece in Polyhedron.of(problem).pointed_pieces():
        graph = Survey(piece, budget, plain=True).graph(f, problem.g)
        for found in candidates(graph, f, problem.g, budget, prune=False):
            point = step(found.start, span(found.t)[0], found.direction) if found.outward else found.start
            points.append(tuple(map(to_float, point)))
    return list(dict.fromkeys(points))
