"""A truth from the whole graph of D, by Propositions 1 and 2."""

import logging
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from rcbench.formats.own.instance import sha256
from rcbench.model.errors import RcbenchError, Undecided
from rcbench.model.problem import Problem
from rcbench.model.rational import step, to_float
from rcbench.model.truth import Condition, Truth, TruthStatus
from rcbench.truth.budget import Budget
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


def prove(
    problem: Problem,
    budget: Budget,
    *,
    plain: bool = False,
    cross_check: bool = False,
    ran: list[str] | None = None,
) -> Truth:
    """The truth by the walk, and with `cross_check` by cddlib too wherever that is affordable."""
    ran = [] if ran is None else ran

    def listing(piece: Polyhedron, walked: Graph) -> Graph | None:
        if not cross_check or not cddlib.is_affordable(piece, walked.vertex_count):
            return None
        ran.append("cddlib")
        return _listed(problem.name, lambda: cddlib.cddlib_graph(piece))

    return _walked(problem, budget, plain, listing, ran)


def prove_with_cddlib(problem: Problem, budget: Budget, *, plain: bool, ran: list[str]) -> Truth:
    """cddlib lists D at any size, in a process that the time limit can stop, and the walk confirms it."""
    from rcbench.truth.walk.isolated import cddlib_graph_within

    ran.append("cddlib")
    try:
        pieces = Polyhedron.of(problem).pointed_pieces()
        lists = {
            piece: _listed(problem.name, partial(cddlib_graph_within, piece, budget)) for piece in pieces
        }
    except Undecided as error:
        return Truth(
            name=problem.name, sha256=sha256(problem), status=TruthStatus.UNDECIDED, reason=str(error)
        )
    return _walked(problem, budget, plain, lambda piece, _: lists[piece], ran)


def _walked(
    problem: Problem,
    budget: Budget,
    plain: bool,
    listing: Callable[[Polyhedron, Graph], Graph | None],
    ran: list[str],
) -> Truth:
    facts: dict[str, Any] = {}
    try:
        budget.check_size(size_of(problem))
        ran.append("walk")
        pieces, f = Polyhedron.of(problem).pointed_pieces(), problem.minimisation().f
        graphs = [Survey(piece, budget, plain=plain).graph(f, problem.g) for piece in pieces]
        facts = _shape(problem, graphs, budget)
        verdict = _decide(problem, graphs, budget)
        others = [_if_complete(problem.name, listing(*pair), pair[1]) for pair in zip(pieces, graphs)]
        if all(others) and _decide(problem, list(filter(None, others)), budget) != verdict:
            raise RoutesDisagree(
                f"{problem.name}: the walk and cddlib give different optima; please report it"
            )
    except Undecided as error:
        verdict = {"status": TruthStatus.UNDECIDED, "reason": str(error)}
    return Truth(name=problem.name, sha256=sha256(problem), **facts, **verdict)


def _shape(problem: Problem, graphs: Sequence[Graph], budget: Budget) -> dict[str, Any]:
    """The counts and the condition. A D with a line has several pieces, and no vertex of its own."""
    conditions = {classify(graph.directions(), problem.g, budget) for graph in graphs}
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


def _listed(name: str, call: Callable[[], Graph]) -> Graph | None:
    try:
        return call()
    except cddlib.CddlibFailed as error:
        log.warning("%s: cddlib failed (%s); the exact walk stands", name, error)
        return None


def _if_complete(name: str, listed: Graph | None, walked: Graph) -> Graph | None:
    """cddlib's graph where it is complete. What it misses is logged; what only it finds is our fault."""
    if listed is None:
        return None
    unknown = walked.ranking is None and not listed.vertices.keys() <= walked.vertices.keys()
    if unknown or listed.vertex_count > walked.vertex_count:
        raise RoutesDisagree(f"{name}: cddlib found a vertex that the walk missed; please report it")
    directions = [set(graph.directions()) for graph in (listed, walked)]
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
