"""The first simplex."""

from collections import Counter

import numpy as np

from rcbench.model.kinds import Function
from rcbench.model.rational import Floats
from rcbench_solvers.common.budget import Budget
from rcbench_solvers.common.corner import Corner
from rcbench_solvers.common.pivoting import FREE
from rcbench_solvers.common.program import Program
from rcbench_solvers.common.tolerances import FEASIBLE, ZERO
from rcbench_solvers.tuy_lp.state import G

#: Past this many dimensions one LP a coordinate costs more than a tighter simplex could save.
_FEW = 60
#: The far part of an unbounded D starts this many times further from the apex than any row is.
_FAR = 32


def closed(corner: Corner, vertex: Corner, budget: Budget, work: Counter[str]) -> Corner:
    """Cut a cone around D by a plane that touches D, so that its directions become points where they can.

    The cone's coordinates y are rows of D. Each is divided by its range over D, and the plane bounds their
    sum. A direction with no range is dropped, and one with an infinite range stays.
    """
    walker, V = vertex.copy(), corner.V.copy()
    edges = np.flatnonzero(corner.basis != FREE)
    ranges = np.where(corner.basis == FREE, np.inf, 1.0)
    if len(edges) <= _FEW:
        ranges[edges] = [-walker.minimise(-walker.V[:, corner.basis[c]], budget, work) for c in edges]
    finite = np.flatnonzero((ranges > 0) & (ranges < np.inf))
    if len(finite):
        ranges[finite] = np.maximum(ranges[finite], FEASIBLE * ranges[finite].max())
        walker = walker.refreshed(budget)
        reach = -walker.minimise(-walker.V[:, corner.basis[finite]] @ (1 / ranges[finite]), budget, work)
        if reach < np.inf:
            ends = V[0] + reach * ranges[finite, None] * V[finite]
            V[finite] = np.where(np.abs(ends) > ZERO * np.abs(V[0]), ends, 0.0)
    return Corner(corner.rows, V[ranges > 0], corner.basis[ranges > 0], corner.solved)


def first_simplices(
    program: Program, vertex: Corner, tight: bool, budget: Budget, work: Counter[str]
) -> Floats:
    """The roots of the tree: one, or several where D holds a line.

    The apex is a vertex at which f is least to first order. The cone of the bounds serves instead where f or
    g is defined only within them, or where it leaves fewer directions.
    """
    f, candidates = program.f.function, []
    assert isinstance(f, Function)
    if not program.confined:
        corner = vertex.copy()
        corner.minimise(corner.V[:, : f.n] @ f.gradient(corner.point), budget, work)
        corner = corner.refreshed(budget)
        candidates.append(closed(corner, corner, budget, work) if tight else corner)
    if not candidates or _directions(candidates[0]):
        # Solving the equalities would let the basic variables leave their bounds.
        corner = Corner.of_bounds(program.rows, budget, solve_equalities=not program.confined)
        candidates.append(closed(corner, vertex, budget, work) if tight else corner)
    cones = np.array(min(candidates[::-1], key=_directions).cones())
    return np.concatenate([cones, np.zeros((*cones.shape[:2], 2))], axis=2)


def _directions(corner: Corner) -> int:
    return int((corner.V[:, corner.rows.n] == 0).sum())


def near_and_far(roots: Floats, program: Program, cutoff: float) -> tuple[Floats, Floats]:
    """Cut an unbounded root in two, since only a bounded simplex has ranges. Either part may be empty.

    The near part bounds a weighted sum of the steps along the directions. That is a product of two simplices,
    and lies in the simplex with twice their edges. If g falls along every direction, or f rises, the sum can
    be chosen so that the far part holds no feasible point below the cutoff.
    """
    n, root, f, g = program.rows.n, roots[0], program.f, program.g
    is_point = root[:, n] > 0
    if len(roots) > 1 or is_point.all():
        return roots, roots[:0]
    points, directions, far = root[is_point, :n], root[~is_point, :n], roots[:0]
    rates = np.array([-g.recession(v) if g else 0.0 for v in directions])
    if g and (rates > 0).all():
        room = max(map(g, points))
    else:
        rates, room = np.array([f.recession(v) for v in directions]), cutoff - min(map(f, points))
    if not ((rates > 0).all() and 0 < room < np.inf):
        rates, room = np.abs(directions).max(axis=1), _FAR * (np.abs(root[0, n + 1 :]).max() or 1.0)
        beyond = np.full(len(root), -room)
        beyond[~is_point] = rates
        far = np.insert(root, G, beyond, axis=1)[None]
    edges = root - root[0] * is_point[:, None]
    edges[~is_point] *= room / rates[:, None]
    return (root[0] + 2 * edges)[None], far
