"""The walk of `walk.py` in rationals, where nothing has to be taken for zero."""

import math
import random
from collections import deque
from collections.abc import Iterator

import numpy as np
from flint import fmpq, fmpq_mat

from rcbench.model.rational import ONE, Vector, step
from rcbench_solvers.common.budget import Budget
from rcbench_solvers.common.program import NEITHER
from rcbench_solvers.edges.walk import BASIS_OVERHEAD, Basis
from rcbench_solvers.exact.corner import ExactCorner
from rcbench_solvers.exact.program import ExactProgram, ExactProgress

#: A vertex, and the edges that leave it as directions with their lengths. A ray has none.
Star = tuple[Vector, list[tuple[Vector, fmpq | None]]]


def search(
    program: ExactProgram, _: ExactCorner, vertex: ExactCorner, budget: Budget, progress: ExactProgress
) -> None:
    f, g = program.f, program.g
    falls = leaves_hole = False
    for x, edges in _stars(vertex, budget, progress):
        f_here, g_here = f.value(x), g.sign(x) if g else 1
        if g_here >= 0:
            progress.offer(x, f_here)
        for v, length in edges:
            budget.check()
            if length is None:
                g_far, falling = g.growth(v) if g else 1, f.growth(v) < 0
                if falling and g_far > 0:
                    progress.unbounded = True
                    return
                falls, leaves_hole = falls or falling, leaves_hole or g_far >= 0
            elif g and length and g_here < 0 and f_here < progress.value:
                g_far = g.sign(step(x, length, v))
            else:
                continue
            if g and g_here * g_far < 0:
                crossing = step(x, g.crossing(x, v, length), v)
                progress.offer(crossing, f.value(crossing))
    progress.bound, progress.doubt = -math.inf if falls and leaves_hole else math.inf, NEITHER


def _stars(vertex: ExactCorner, budget: Budget, progress: ExactProgress) -> Iterator[Star]:
    n, lines = vertex.n, vertex.lines
    for cone in vertex.cones():
        V, first = np.hstack([cone, np.eye(len(cone), dtype=int)[:, lines].astype(object)]), [*vertex.basis]
        for number, line in enumerate(lines):
            first[line] = cone.shape[1] + number
        # A second point, moved by an infinitesimal multiple of this shift, breaks ties among rows.
        draw = random.Random(0)
        shift = [0 if row in first else 1 + draw.getrandbits(96) for row in range(V.shape[1])]
        points, directions = fmpq_mat([V[0].tolist(), shift]), V[1:]
        queue = deque([tuple(sorted(first[1:]))])
        seen = set(queue)
        while queue:
            budget.check(progress.work["nodes"], len(seen) * (8 * len(V) + BASIS_OVERHEAD))
            progress.work["nodes"] += 1
            basis = queue.popleft()
            point, moved, edges = _star(points, directions.tolist(), basis)
            ends = [_end(point, moved, edge, n + 1) for edge in edges]
            yield tuple(point[:n]), [(tuple(v[:n]), end[0] if end else None) for v, end in zip(edges, ends)]
            for c, end in enumerate(ends):
                if end and (neighbour := tuple(sorted((*basis[:c], end[1], *basis[c + 1 :])))) not in seen:
                    seen.add(neighbour)
                    queue.append(neighbour)


def _star(
    points: fmpq_mat, directions: list[list[fmpq]], basis: Basis
) -> tuple[list[fmpq], list[fmpq], list[list[fmpq]]]:
    """The vertex of a basis, how the shift moves it, and its edges."""
    if not basis:
        point, moved = points.tolist()
        return point, moved, []
    edges = fmpq_mat([[v[row] for row in basis] for v in directions]).inv() * fmpq_mat(directions)
    point, moved = (points - fmpq_mat([[points[i, row] for row in basis] for i in (0, 1)]) * edges).tolist()
    return point, moved, edges.tolist()


def _end(point: list[fmpq], moved: list[fmpq], edge: list[fmpq], first: int) -> tuple[fmpq, int] | None:
    """The length of an edge and the row that ends it."""
    rates = [(-ONE / edge[row], row) for row in range(first, len(edge)) if edge[row] < 0]
    if not rates:
        return None
    length, _, row = min((point[row] * rate, moved[row] * rate, row) for rate, row in rates)
    return length, row
