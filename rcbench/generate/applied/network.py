"""Flows from sources to sinks, directly or through hubs, with economies of scale on the arcs."""

import math

from flint import fmpq

from rcbench.generate.algebra import on_grid, plus
from rcbench.generate.applied.base import Lowest, Parts
from rcbench.generate.polyhedra import Region
from rcbench.generate.recipe import Recipe
from rcbench.generate.source import Source, require
from rcbench.model.kinds import Power, Terms
from rcbench.model.rational import ONE
from rcbench.model.real import HALF

#: Costs are this fine so that no cycle is free of cost, which would leave the optimum undetermined.
_FINE = 2**14
#: Nodes are numbered sources first, then hubs, then sinks.
Arc = tuple[int, int]


def draw(source: Source, recipe: Recipe, lowest: Lowest) -> Parts:
    n, m, arcs = recipe.n, recipe.m, _arcs(recipe.n, recipe.m, recipe.hubs)
    region = _flows(source, arcs, m, recipe.hubs)
    places = [source.integers(2, 0, 24) for _ in range(1 + max(head for _, head in arcs))]
    costs = []
    for tail, head in arcs:
        distance = math.isqrt(sum((a - b) ** 2 for a, b in zip(places[tail], places[head])))
        # Hubs are worth their detour, as the arcs to them carry goods at a third of the rate.
        rate = distance // 3 if m <= head < m + recipe.hubs else distance
        costs.append(1 + rate + fmpq(source.integer(0, 4 * _FINE), _FINE))
    # The concave arcs are the cheapest ones, for the others would carry nothing in any case.
    concave = set(sorted(range(n), key=lambda j: (costs[j], j))[: recipe.f_rank])
    w = [source.integer(20, 80) * (j in concave) for j in range(n)]
    f = Power(w, [HALF if weight else 1 for weight in w], costs)
    if recipe.g == "none":
        return f, None, region

    # A budget for plants whose cost is the root of their output, which the cheapest flow overruns.
    x, outputs = lowest(f, region), region.A_ub
    busiest = sorted(outputs, key=lambda row: -sum(a * flow for a, flow in zip(row, x)))[: recipe.g_rank]
    shape = Terms(busiest, None, [-source.integer(10, 90) for _ in busiest], "power", HALF)
    budget = on_grid(on_grid(shape.exact(x), ONE) * (recipe.depth - 1), ONE)
    require(budget > 0, "the budget came out empty")
    return f, plus(shape, budget), region


def _arcs(n: int, m: int, hubs: int) -> list[Arc]:
    """n arcs. With hubs, each source reaches each hub and each hub each sink, and the rest are direct."""
    sinks = (n - m * hubs) // (hubs + 1) if hubs else -(-n // m)
    ends = range(m + hubs, m + hubs + sinks)
    arcs = [(tail, m + hub) for tail in range(m) for hub in range(hubs)]
    arcs += [(m + hub, end) for hub in range(hubs) for end in ends]
    return arcs + [((k // sinks + k % sinks) % m, ends[k % sinks]) for k in range(n - len(arcs))]


def _flows(source: Source, arcs: list[Arc], m: int, hubs: int) -> Region:
    """A row for each source's supply, and an equality for each hub and sink. Supply is half again demand."""
    nodes = range(m, 1 + max(head for _, head in arcs))
    region = Region([0] * len(arcs), [], [(0, None)] * len(arcs))
    region.A_eq = [[(head == node) - (tail == node) for tail, head in arcs] for node in nodes]
    region.b_eq = [0] * hubs + source.integers(len(nodes) - hubs, 10, 60)
    shares = source.integers(m, 50, 100)
    for node, share in enumerate(shares):
        supply = 1 + 3 * sum(region.b_eq) * share // (2 * sum(shares))
        region.add([int(tail == node) for tail, _ in arcs], supply)
    return region
