"""A second look at an optimum that may owe its place to the tolerance on g.

Where an edge of D nearly touches the hole's boundary, an error e in g moves the crossing by the root of e.
"""

from collections import Counter

import numpy as np

from rcbench.model.rational import Floats
from rcbench_solvers.common.budget import Budget
from rcbench_solvers.common.corner import Corner
from rcbench_solvers.common.curve import Curve
from rcbench_solvers.common.pivoting import FREE
from rcbench_solvers.common.rows import Rows
from rcbench_solvers.common.tolerances import FEASIBLE, HOLE, HOLE_STRICT


def concavity_cut(
    g: Curve, vertex: Corner, x: Floats, budget: Budget, work: Counter[str]
) -> tuple[Floats, float] | None:
    """A row a.x <= b that cuts off a vertex beside x which is only just in the hole, if there is one.

    It passes through the points where that vertex's edges leave the hole, so it keeps every feasible point,
    and it makes those crossings vertices, which are found without regard to g.
    """
    rows, corner, n = vertex.rows, vertex.copy(), len(x)
    y = np.append(x, 1.0)
    nearness = 1 / np.maximum(rows.H @ y, FEASIBLE * rows.sizes(y) + 1e-300)
    corner.minimise(corner.V[:, n + 1 : -1] @ (nearness / nearness.max(initial=0.0)), budget, work)
    if g.rounded(corner.point, HOLE_STRICT) >= 0 or g.rounded(corner.point, 100 * HOLE) < 0:
        return None
    corner = corner.refreshed(budget)
    apex, edges = corner.point, corner.V[1:, :n]
    if not len(edges) or (corner.basis[1:] == FREE).any() or g.rounded(apex, HOLE_STRICT) >= 0:
        return None
    steps = np.array([_exit(g, apex, v) for v in edges])
    row = (1 / steps) @ rows.H[corner.basis[1:] - n - 1]
    return (-row[:n], float(row[n]) - 1.0) if np.isfinite(row).all() else None


def _exit(g: Curve, apex: Floats, v: Floats) -> float:
    """A step along v up to which g is negative, and within its domain."""
    falling = (v < 0) & g.confined
    end = ((apex - g.lower)[falling] / -v[falling]).min(initial=np.inf)
    return g.crossing(apex, v, min(end, 1e3 * (1 + np.abs(apex).max()) / np.abs(v).max()))


def in_hole(g: Curve, rows: Rows, x: Floats) -> bool:
    """Whether x is in the hole, even after it is put back on the rows that it has drifted from."""
    if g.rounded(x, HOLE_STRICT) >= 0:
        return False
    y = np.append(x, 1.0)
    tight = rows.H[np.abs(rows.H @ y) <= FEASIBLE * rows.sizes(y)]
    return g.rounded(x - np.linalg.lstsq(tight[:, :-1], tight @ y)[0], HOLE_STRICT) < 0
