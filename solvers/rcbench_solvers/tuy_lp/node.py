"""The work on one node: bound it, look for better points, and choose how to split it."""

import numpy as np

from rcbench.model.rational import Floats
from rcbench_solvers.common.compiled import inner
from rcbench_solvers.tuy_lp.bound import lp_bound, paper_bound, tighten
from rcbench_solvers.tuy_lp.forms import NORM, size
from rcbench_solvers.tuy_lp.incumbent import local_search, locate, offer_point, offer_vertices
from rcbench_solvers.tuy_lp.operations import count_points, is_guided
from rcbench_solvers.tuy_lp.ranges import project, radius, worst_axis
from rcbench_solvers.tuy_lp.split import direction_split, guided_split, multiplier_of_g, paper_split
from rcbench_solvers.tuy_lp.state import CUTOFF, HOLE, IMPROVED, NODES, RANGES, G, Model, Space

#: The root's ranges are reduced again for as long as a round leaves less than this share of them.
_WORTH_REPEATING = 0.9
#: A point in the hole by less than this share of g's terms is next to a feasible one.
_SHALLOW = 1e-5


@inner
def _is_due(nodes: int) -> bool:
    """Local search runs at each of the first nodes, and then more and more rarely."""
    return nodes % (1 + min(nodes // 8, 100)) == 0


@inner
def _price(multiplier: float, f: float, g: float, bound: float, cutoff: float) -> float:
    """The weight of g's error against f's: its multiplier, or more where only g can rule the point out."""
    if g >= 0:
        return multiplier
    shortfall = cutoff - f if cutoff < np.inf else 1.0 + abs(f) + abs(bound)
    return max(multiplier, shortfall / -g)


@inner
def examine(
    model: Model, space: Space, U: Floats, k: int, ranges: Floats, depth: int, root: Floats
) -> tuple[float, tuple[int, int, int], float]:
    """A node's bound, and its split: a row with p and q, or row -1 with an axis and a place on it."""
    n, rules, marks, split, place = model.n, model.rules, space.marks, (0, 0, 0), 0.0
    improved = space.counts[IMPROVED]
    offer_vertices(n, space, U, k)
    bound, cuts = paper_bound(n, U, k), HOLE + 1
    if ranges.shape[1] and count_points(n, U, k) == k:
        cuts = RANGES + 2 * ranges.shape[1]
        if not project(model.axes.Z, U, k, ranges, space.z):
            return np.inf, split, place
    guided = is_guided(model, U, depth)
    again, tightened = rules.lp_bound or guided, False
    while again and bound < marks[CUTOFF]:
        least, m = lp_bound(model, space, U, k, ranges, cuts)
        if rules.lp_bound:
            bound = max(bound, least)
        if bound >= marks[CUTOFF] or m < 0 or not locate(n, space, U, k):
            break
        f, g = offer_point(model, space)
        promising = f < marks[CUTOFF] and -g < _SHALLOW * size(model.g, space.point)
        if guided:
            scale = 2 * radius(model.g.k, ranges) if cuts > RANGES and model.g.kind == NORM else 1.0
            price = _price(multiplier_of_g(space, U.shape[1] + G, m, scale), f, g, bound, marks[CUTOFF])
            axis = -1
            if cuts > RANGES:
                axis, place = worst_axis(model, space.point, ranges, price)
            split = (-1, axis, 0) if axis >= 0 else guided_split(model, space, U, k, m, price)
        promising = promising or space.counts[IMPROVED] > improved
        if rules.local_search and (promising or _is_due(space.counts[NODES])):
            local_search(model, space, root)
            improved = space.counts[IMPROVED]
        again = cuts > RANGES and not tightened and bound < marks[CUTOFF]
        if again:
            tightened = tighten(model, space, U, k, ranges) > _WORTH_REPEATING or depth > 0
    urgent = direction_split(n, U, k)
    if guided and urgent[0]:
        split = urgent
    if not split[0]:
        split = paper_split(n, U, k)
    return bound, split, place
