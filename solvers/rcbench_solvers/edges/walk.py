"""A walk over the graph of D that compares the feasible ends and crossings of its edges."""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from rcbench.model.rational import Floats
from rcbench_solvers.common.budget import Budget
from rcbench_solvers.common.corner import Corner, NumericalTrouble
from rcbench_solvers.common.pivoting import FREE
from rcbench_solvers.common.program import NEITHER, Program, Progress
from rcbench_solvers.common.tolerances import ZERO

Basis = tuple[int, ...]
#: A vertex, and the edges that leave it as directions with their lengths, which may be infinite.
Star = tuple[Floats, Floats, Floats]

BASIS_OVERHEAD = 150  # Bytes that Python spends on a basis, beside its entries.


def search(program: Program, vertex: Corner, tolerance: float, budget: Budget, progress: Progress) -> None:
    f, g = program.f, program.g
    falls = leaves_hole = False
    for x, directions, lengths in _stars(vertex, budget, progress):
        f_here, g_here = f(x), g.rounded(x, tolerance) if g else 1.0
        if g_here >= 0:
            progress.offer(x, f_here)
        for v, length in zip(directions, lengths):
            budget.check()
            if length == math.inf:
                g_far, falling = g.recession(v) if g else 1.0, f.recession(v) < 0
                if falling and g_far > 0:
                    progress.unbounded = True
                    return
                falls, leaves_hole = falls or falling, leaves_hole or g_far >= 0
            elif g and length and g_here < 0 and f_here < progress.value:
                # f is concave, so a crossing beats the feasible end only if the end in the hole does.
                g_far = g(x + length * v)
            else:
                continue
            if g and g_here * g_far < 0:
                crossing = x + g.crossing(x, v, length) * v
                progress.offer(crossing, f(crossing))
    # Proposition 1 needs an optimum to exist. It does if f is bounded below on D, and under condition A.
    progress.bound, progress.doubt = -math.inf if falls and leaves_hole else math.inf, NEITHER


def _stars(vertex: Corner, budget: Budget, progress: Progress) -> Iterator[Star]:
    """Each vertex, once for each of its bases. A D with lines is cut into pointed pieces along them."""
    n, lines = vertex.rows.n, np.flatnonzero(vertex.basis == FREE)[1:]
    for cone in vertex.cones():
        V, first = np.hstack([cone, np.eye(len(cone))[:, lines]]), vertex.basis.copy()
        first[lines] = cone.shape[1] + np.arange(len(lines))
        # An infinitesimal shift of the rows makes D simple, and every edge of D is the limit of one there.
        shift = 1 + np.random.default_rng(0).random(size=(V.shape[1],))
        shift[first[1:]] = 0.0
        queue = deque([tuple(sorted(first[1:].tolist()))])
        seen = set(queue)
        while queue:
            budget.check(progress.work["nodes"], len(seen) * (8 * len(V) + BASIS_OVERHEAD))
            progress.work["nodes"] += 1
            basis = queue.popleft()
            point, edges, lengths, rows = _star(V, shift, basis, n + 1)
            yield point[:n], edges[:, :n], lengths
            for c in np.flatnonzero(lengths < math.inf):
                neighbour = tuple(sorted((*basis[:c], int(rows[c]), *basis[c + 1 :])))
                if neighbour not in seen:
                    seen.add(neighbour)
                    queue.append(neighbour)


def _star(V: Floats, shift: Floats, basis: Basis, first: int) -> tuple[Floats, Floats, Floats, Floats]:
    """The vertex of a basis and its edges as in V, with each edge's length and the row that ends it."""
    tight = list(basis)
    try:
        inverse = np.linalg.inv(V[1:, tight])
    except np.linalg.LinAlgError:
        raise NumericalTrouble("rounding has led the walk to a singular basis") from None
    edges = inverse @ V[1:]
    sizes = np.abs(inverse).max(axis=1, initial=0.0)[:, None] * np.abs(V[1:]).sum(axis=0)
    edges[np.abs(edges) <= 10 * ZERO * sizes] = 0.0
    point = V[0] - V[0, tight] @ edges
    point[np.abs(point) <= 10 * ZERO * (np.abs(V[0]) + np.abs(V[0, tight]) @ np.abs(edges))] = 0.0
    rates = np.where(edges < 0, -edges, np.nan)
    rates[:, :first] = np.nan
    steps = np.nan_to_num(np.maximum(point, 0.0) / rates, nan=math.inf)
    lengths = steps.min(axis=1)
    tied = steps <= lengths[:, None] * (1 + 100 * ZERO)
    rows = np.where(tied, (shift - shift[tight] @ edges) / rates, math.inf).argmin(axis=1)
    return point, edges, lengths, rows
