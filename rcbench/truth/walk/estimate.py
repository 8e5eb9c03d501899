"""Whether D is plainly too large to walk, judged alike on every machine. Only the choice of method uses it.

A swarm of random walks spreads over D. It is confined to ever smaller faces through one walker's vertex,
and the share of the swarm on each new face is counted. The product of the shares is that vertex's chance,
and its inverse estimates the number of vertices. A swarm that spreads badly makes the estimate too low.
"""

from __future__ import annotations

import statistics
from collections.abc import Sequence
from operator import mul

import numpy as np
from flint import fmpq, fmpz_mat, nmod_mat

from rcbench.model.errors import InputError
from rcbench.model.lp import Region
from rcbench.model.problem import Problem
from rcbench.model.rational import ONE, flint_matrix, negative, pivot_columns, primitive, times
from rcbench.truth.budget import MAX_VERTICES, Budget
from rcbench.truth.polyhedron import Polyhedron, size_of
from rcbench.truth.walk.dictionary import Dictionary, sweep_of
from rcbench.truth.walk.swarm import Swarm
from rcbench.truth.walk.tangent import TangentCone

# Costs are in microseconds of a fast machine. At this one the default limits of vertices and time agree.
_SIMPLE = 24
_TOO_MUCH = 2 * _SIMPLE * MAX_VERTICES  # The factor allows for an estimate that is too high.
# For each entry of a dictionary that takes the exact step. Release 0.1.0 took about 0.9, and what it proved
# must keep its counts. So the walk is given up a little past that release's time limit, not at twice it.
_EXACT = fmpq(7, 4)
# An estimate between these is made again, from other vertices, and more often where it is near the limit.
_DOUBTFUL, _PLENTY = _TOO_MUCH // 30, _TOO_MUCH * 8
_TRIES, _TRIES_NEAR_LIMIT = 3, 9
_SURELY_FEW = 100_000  # Vertices, by McMullen's bound.
_FIRST_STEPS, _STEPS = 80, 12  # The swarm takes these at the start, and on each new face.
_MAX_PAIRS = 4_000_000  # Of rays, compared in costing one degenerate vertex.
_PRIME = 2**61 - 1


def is_plainly_too_large(problem: Problem, budget: Budget) -> bool:
    """Whether the walk would not end within its default limits. A doubtful case counts as one that would."""
    if budget.max_size is not None and size_of(problem) > budget.max_size:
        return True
    return sum(walk_cost(piece, budget) for piece in Polyhedron.of(problem).pointed_pieces()) > _TOO_MUCH


def walk_cost(piece: Polyhedron, budget: Budget) -> int:
    """An estimate that errs low. It is 0 where D is surely small, or where doubles cannot follow it."""
    if piece.most_vertices() <= _SURELY_FEW:
        return 0
    rows = _Rows(piece)
    costs = [_one_estimate(rows, 0, budget)]
    while len(costs) < _TRIES and _DOUBTFUL < max(costs) <= _PLENTY:
        costs.append(_one_estimate(rows, len(costs), budget))
    # A swarm can be caught in a corner of D, so one that finds plenty outweighs the others.
    if max(costs) > _PLENTY:
        return max(costs)
    while len(costs) < _TRIES_NEAR_LIMIT and _TOO_MUCH // 3 < statistics.median_low(costs) < _TOO_MUCH * 3:
        costs.append(_one_estimate(rows, len(costs), budget))
    return statistics.median_low(costs)


def _one_estimate(rows: _Rows, seed: int, budget: Budget) -> int:
    if (root := rows.some_vertex(seed)) is None:
        return 0
    with np.errstate(all="ignore"):
        swarm = Swarm(root, seed)
        _roam(swarm, _FIRST_STEPS, budget)
        # Where most bases are simple the compiled walk runs. It takes the exact step at each of the others,
        # and at each with an unbounded edge.
        degenerate = swarm.is_degenerate()
        is_compiled = 2 * int(degenerate.sum()) < swarm.size
        exact = int((swarm.has_ray() | (degenerate & is_compiled)).sum())
        simple = _SIMPLE + int(
            (_EXACT * exact * root.table.nrows() * root.table.ncols() / swarm.size).floor()
        )
        vertices = min(_confine(swarm, _PLENTY // simple, is_compiled, budget), rows.piece.most_vertices())
    # Doubles have followed D if this walker's last vertex is one in exact arithmetic.
    last, tight = rows.dictionary(swarm.basis[0].tolist()), np.flatnonzero(swarm.tight()[0]).tolist()
    if last is None or min(last.columns[0][: rows.m]) < 0 or last.tight != tight:
        return 0
    if vertices * simple > _PLENTY or len(last.tight) == len(last.basis):
        return vertices * simple
    return vertices * max(simple, _degenerate_cost(last, _PLENTY // vertices, budget))


def _roam(swarm: Swarm, steps: int, budget: Budget) -> None:
    for _ in range(steps):
        budget.check()
        swarm.step()


def _confine(swarm: Swarm, enough: int, by_bases: bool, budget: Budget) -> int:
    """The estimate of the number of vertices. It stops rising once it is past `enough`.

    Closing in on a simple vertex, which has one basis, estimates the number of bases instead.
    """
    inverse_chance = fmpq(1)
    while inverse_chance <= enough:
        if by_bases:
            swarm.keep(np.argsort(swarm.is_degenerate(), kind="stable"))
        tight, staying = swarm.tight(), np.ones(swarm.size, dtype=bool)
        if not len(rows := np.flatnonzero(tight[0] & ~swarm.face)):
            break
        for row in rows[np.argsort(swarm.draw(len(rows), 2**30), kind="stable")]:
            swarm.face[row] = True
            staying &= tight[:, row]
            if 2 * staying.sum() <= swarm.size:
                break
        inverse_chance *= fmpq(swarm.size, int(staying.sum()))
        swarm.keep(np.flatnonzero(staying))
        _roam(swarm, _STEPS, budget)
    return int(inverse_chance.ceil())


def _degenerate_cost(vertex: Dictionary, enough: int, budget: Budget) -> int:
    """Such a vertex takes exact pivots, a tangent cone, and a ratio test for each edge."""
    width, cuts = vertex.table.ncols(), vertex.tangent_cone()[1]
    cone, pairs, cost = TangentCone(len(vertex.basis)), 0, vertex.table.nrows() * width // 2
    for place, row in enumerate(cuts):
        heights = cone.heights(row)
        pairs += sum(h < 0 for h in heights.values()) * sum(h > 0 for h in heights.values())
        cost += len(heights) * width // 5
        if pairs > _MAX_PAIRS or cost > enough:
            # A ray that the other rows allow is an edge already.
            edges = sum(all(sum(map(mul, a, y)) >= 0 for a in cuts[place:]) for y in cone.rays.values())
            return cost + pairs // 10 + edges * width // 2
        cone.cut(heights, budget)
    return cost + pairs // 10 + len(cone.rays) * width // 2


class _Rows:
    """A polyhedron's rows in integers, which give a dictionary with no pivoting."""

    def __init__(self, piece: Polyhedron) -> None:
        self.piece, self.n, self.m = piece, piece.n, len(piece.inequalities)
        rows = [primitive((b, *negative(a))) for a, b in piece.inequalities + piece.equalities]
        self.matrix, self.rows = flint_matrix(rows, self.n + 1), [[a.p for a in row] for row in rows]

    def some_vertex(self, seed: int) -> Dictionary | None:
        """Where a sum of the slacks is least. Its weights look random, so that only one vertex is."""
        draws, weights = np.random.PCG64(seed).random_raw(len(self.rows)).tolist(), []
        for draw, (_, *a) in zip(draws, self.rows):
            # Every other try favours the bounds, which lead to another part of D.
            favour = 2**10 if seed % 2 == 0 and a.count(0) == self.n - 1 else 1
            weights.append((1 + draw % 2**40) * favour * fmpq(1, 2 ** max(map(abs, a)).bit_length()))
        objective = (flint_matrix([weights], len(self.rows)) * self.matrix).entries()[1:]
        (A_ub, b_ub), (A_eq, b_eq) = (
            tuple(zip(*rows)) or ((), ()) for rows in (self.piece.inequalities, self.piece.equalities)
        )
        try:
            lowest = Region(A_ub, b_ub, A_eq, b_eq, [(None, None)] * self.n).lowest(tuple(objective))
        except InputError:
            return None
        if lowest is None:
            return None
        slacks = times(self.matrix, (ONE, *lowest.point))
        return self.dictionary([i for i in range(self.m) if not slacks[i]])

    def dictionary(self, tight: Sequence[int]) -> Dictionary | None:
        """At the point where these rows and the equalities meet. None where they do not fix one."""
        n, m, rows = self.n, self.m, self.rows
        tight = [*range(m, len(rows)), *tight]
        normals = nmod_mat(fmpz_mat([rows[i][1:] for i in tight]).transpose(), _PRIME)
        if len(basis := [tight[k] for k in pivot_columns(*normals.rref())]) < n:
            return None
        frame = fmpz_mat(
            [[1] + [0] * n] + [rows[i] for i in basis]
        )  # From (1, x) to 1 and the basis's slacks.
        inverse, denominator = frame.inv().numer_denom()
        first, *rest = inverse.transpose().tolist()
        columns = fmpz_mat([first] + [column for i, column in zip(basis, rest) if i < m])
        quantities = fmpz_mat(rows[:m] + [[int(k == j + 1) for k in range(n + 1)] for j in range(n)])
        table, det = columns * quantities.transpose(), abs(frame.det())
        labels = tuple(i for i in basis if i < m)
        return Dictionary(table * (det // denominator), det, labels, tuple(range(m)), sweep_of(self.piece))
