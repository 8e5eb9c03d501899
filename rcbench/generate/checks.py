"""What a drawn instance must satisfy before it is handed out."""

import dataclasses
from collections.abc import Iterator
from typing import Any

from flint import fmpq

from rcbench.generate.algebra import plus
from rcbench.model.kinds import Function
from rcbench.model.problem import Problem
from rcbench.model.rational import ONE, ZERO, from_float, step, to_float
from rcbench.model.real import sign
from rcbench.model.truth import Truth
from rcbench.truth.graph import Graph

#: A little over the 1e-6 by which solvers usually let a constraint slip.
SLIP = fmpq(1, 2**19)
#: How far that may move the optimum, relative to max(1, |optimum|): half the judge's default tolerance.
MAX_MOVE = fmpq(1, 20_000)
_EQUALITY_ALLOWANCE = 256


def relaxed(problem: Problem) -> Problem:
    """The problem with its inequalities, bounds and g loosened by SLIP.

    Loosening k equalities would multiply the vertices by 2**k, so g is loosened much further instead.
    Lower bounds stay where a power function needs them.
    """
    lower = [None if low is None else low - SLIP for low, _ in problem.bounds]
    if any(function and function.domain_fault(lower) for function in (problem.f, problem.g)):
        lower = [low for low, _ in problem.bounds]
    return dataclasses.replace(
        problem,
        b_ub=[b + SLIP for b in problem.b_ub],
        bounds=[
            (low, None if high is None else high + SLIP) for low, (_, high) in zip(lower, problem.bounds)
        ],
        g=problem.g and plus(problem.g, SLIP * (_EQUALITY_ALLOWANCE if problem.A_eq else 1)),
    )


def stays_put(truth: Truth, loosened: Truth) -> bool:
    if truth.enclosure is None or loosened.enclosure is None:
        return truth.status == loosened.status
    value, moved = truth.enclosure[0], loosened.enclosure[0]
    assert value is not None and moved is not None
    return bool(abs(value - moved) <= MAX_MOVE * max(ONE, abs(value)))


def is_disconnected(graph: Graph, g: Function) -> bool:
    """True only where the feasible set surely has two components.

    Any feasible path can be pushed away from the hole onto D's edges. So it is enough that the edges
    fall apart, even with all feasible far ends joined and with edges cut only where a sample is infeasible.
    """
    far = -1
    links: dict[int, list[int]] = {k: [] for k, v in graph.vertices.items() if sign(g.exact(v.point)) >= 0}
    pairs = [(u, w) for u, w in graph.edges if u in links and w in links and not _dips(graph, g, u, w)]
    for ray in graph.rays.values():
        if g.growth(ray.direction) >= 0:
            links[far] = []
            pairs += [(ray.start.tight, far)] if ray.start.tight in links else []
    for u, w in pairs:
        links[u].append(w)
        links[w].append(u)
    reached = list(links)[:1]
    for key in reached:
        reached.extend(other for other in links.pop(key, []) if other in links)
    return bool(links)


def _dips(graph: Graph, g: Function, u: int, w: int) -> bool:
    start = graph.vertices[u].point
    direction = step(graph.vertices[w].point, -ONE, start)
    return any(sign(g.exact(step(start, fmpq(k, 4), direction))) < 0 for k in (1, 2, 3))


def fits_doubles(problem: Problem) -> bool:
    """Whether a solver that reads doubles gets exactly this problem."""
    functions = [getattr(h, name) for h in (problem.f, problem.g) if h for name in h.shapes if name != "phi"]
    data = (problem.A_ub, problem.b_ub, problem.A_eq, problem.b_eq, problem.bounds, *functions)
    return all(from_float(to_float(number)) == number for number in _numbers(data))


def _numbers(values: tuple[Any, ...]) -> Iterator[fmpq]:
    for value in values:
        if isinstance(value, tuple):
            yield from _numbers(value)
        elif value is not None and value is not ZERO:
            yield value
