"""The exact step: a simplex dictionary in integers, with lexicographic pivots."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from flint import fmpq, fmpz, fmpz_mat

from rcbench.model.rational import Vector, negative, primitive
from rcbench.truth.budget import Budget
from rcbench.truth.graph import Vertex, mask
from rcbench.truth.polyhedron import Polyhedron
from rcbench.truth.walk.tangent import extreme_rays

_FREE = -1  # The label of a column that is still one of the variables x.
_ZERO = fmpz(0)

#: The rate of change of every slack, and then of every variable, in some direction.
Column = list[fmpz]


class Edge(NamedTuple):
    """An edge's direction, the rows that stay tight on it, and those that end it."""

    column: Column
    tight: int
    blocking: list[int]


@dataclass(frozen=True)
class Dictionary:
    """Every slack, and then every variable, as an affine function of the slacks in `basis`.

    Quantity i is (table[0, i] + the sum over k of table[k, i] * slack of row basis[k - 1]) / det. So
    column 0 is the vertex at which the rows of `basis` are tight, and column k is the edge that
    releases one of them. Each column is stored as a row of `table`.

    `order` lists the rows from the most to the least loosened by the symbolic perturbation that makes D
    simple. The first dictionary's tight rows come last, which makes it feasible under that perturbation.
    `sweep` gives each row's place among the sorted normals, which only speeds up degenerate vertices.
    """

    table: fmpz_mat
    det: fmpz
    basis: tuple[int, ...]
    order: tuple[int, ...]
    sweep: tuple[int, ...] = ()

    @cached_property
    def columns(self) -> list[Column]:
        return self.table.tolist()

    @cached_property
    def tight(self) -> list[int]:
        return [i for i, slack in enumerate(self.columns[0][: len(self.order)]) if not slack]

    @cached_property
    def _loose(self) -> list[tuple[int, fmpz]]:
        return [(i, slack) for i, slack in enumerate(self.columns[0][: len(self.order)]) if slack]

    def vertex(self) -> Vertex:
        return Vertex(
            tuple([fmpq(a, self.det) for a in self.columns[0][len(self.order) :]]), mask(self.tight)
        )

    def edges(self, budget: Budget) -> Iterator[Edge]:
        """Each edge at this vertex, once."""
        for column, tight in self.directions(budget):
            yield Edge(column, tight, self.ending_rows(column))

    def directions(self, budget: Budget) -> Iterator[tuple[Column, int]]:
        """Each edge's column, and the rows that stay tight on it."""
        here, dimension = mask(self.tight), len(self.basis)
        if len(self.tight) == dimension:
            yield from zip(self.columns[1:], [here ^ 1 << row for row in self.basis])
        elif dimension:
            frame, cuts = self.tangent_cone()
            for column in frame.combined(extreme_rays(cuts, dimension, budget)):
                yield column, mask([i for i in self.tight if not column[i]])

    def tangent_cone(self) -> tuple[Dictionary, list[list[int]]]:
        """A dictionary of this vertex, and the other tight rows in terms of its basis."""
        rows, frame = sorted(self.tight, key=self.sweep.__getitem__), self
        if len(rows) > 2 * len(self.basis):
            settled: set[int] = set()
            for row in rows:
                places = [k for k, label in enumerate(frame.basis, 1) if label not in settled]
                if k := next((k for k in places if frame.table[k, row]), 0):
                    frame = frame.pivot(k, row)
                    settled.add(row)
        columns = frame.columns[1:]
        return frame, [[int(column[i]) for column in columns] for i in rows if i not in frame.basis]

    def combined(self, weights: list[list[int]]) -> list[Column]:
        """Sums of the basis's columns, one for each list of weights."""
        return (fmpz_mat([[0, *row] for row in weights]) * self.table).tolist() if weights else []

    def edge(self, column: Column) -> Edge:
        return Edge(column, mask([i for i in self.tight if not column[i]]), self.blocking_rows(column))

    def far_end(self, edge: Edge) -> Vertex:
        row, m = edge.blocking[0], len(self.order)
        slack, rate = self.columns[0][row], edge.column[row]
        pairs = zip(self.columns[0][m:], edge.column[m:])
        point = tuple([fmpq(a * rate - b * slack, self.det * rate) for a, b in pairs])
        return Vertex(point, edge.tight | mask(edge.blocking))

    def direction(self, column: Column) -> Vector:
        return primitive([fmpq(a) for a in column[len(self.order) :]])

    def pivot(self, k: int, row: int) -> Dictionary:
        """Release column k's row and make `row` tight. The division is exact (Bareiss)."""
        table, size = self.table, self.table.nrows()
        entries = [table[j, row] for j in range(size)]
        pivot = entries[k]
        entries[k] = pivot - self.det
        selector = fmpz_mat(1, size)
        selector[0, k] = 1
        update = fmpz_mat(size, 1, entries) * (selector * table)
        table = (table * pivot - update) / (self.det if pivot > 0 else -self.det)
        return Dictionary(
            table, abs(pivot), (*self.basis[: k - 1], row, *self.basis[k:]), self.order, self.sweep
        )

    def moved_to(self, rows: Iterable[int]) -> Dictionary:
        """A dictionary whose basis lies among these rows, which must pin down a point."""
        wanted, result = set(rows), self
        entering = sorted(wanted.difference(self.basis))
        for k, row in enumerate(self.basis, 1):
            if row not in wanted:
                result = result.pivot(k, next(i for i in entering if result.table[k, i]))
        return result

    def blocking_rows(self, column: Column) -> list[int]:
        """The ratio test: the rows that a column meets first. There are none on an unbounded edge."""
        return [i for i in self.tight if column[i] < _ZERO] or self.ending_rows(column)

    def ending_rows(self, column: Column) -> list[int]:
        """The same for an edge, which no tight row stops."""
        rows: list[int] = []
        best_slack = best_rate = _ZERO
        for i, slack in self._loose:
            if (rate := column[i]) < _ZERO:
                here, best = slack * best_rate, best_slack * rate
                if here > best or not rows:
                    rows, best_slack, best_rate = [i], slack, rate
                elif here == best:
                    rows.append(i)
        return rows

    def first_blocking(self, k: int, rows: list[int]) -> int:
        """Of rows that tie in the ratio test, the one that the perturbed polyhedron meets first."""
        for loosened in self.order:
            if len(rows) == 1:
                break
            if loosened in rows:
                rows = [i for i in rows if i != loosened]
            elif loosened in self.basis:
                shift = self.columns[self.basis.index(loosened) + 1]
                ratios = [fmpq(shift[i], self.columns[k][i]) for i in rows]
                least = min(ratios)
                rows = [i for i, ratio in zip(rows, ratios) if ratio == least]
        return rows[0]


def first_dictionary(polyhedron: Polyhedron, budget: Budget) -> Dictionary | None:
    """A dictionary at a vertex of a polyhedron that contains no line, or None where it is empty."""
    n, m = polyhedron.n, len(polyhedron.inequalities)
    rows = [primitive((b, *negative(a))) for a, b in polyhedron.inequalities + polyhedron.equalities]
    table = [[entry.p for entry in row] for row in rows] + [
        [int(k == j + 1) for k in range(n + 1)] for j in range(n)
    ]
    current = Dictionary(fmpz_mat(table).transpose(), fmpz(1), (_FREE,) * n, ())

    # Equalities first, and then bounds before other rows, since they keep the numbers small.
    for row in reversed(range(len(rows))):
        budget.check()
        free = (k for k, label in enumerate(current.basis, 1) if label == _FREE and current.table[k, row])
        if k := next(free, 0):
            current = current.pivot(k, row)
        elif row >= m and current.table[0, row]:
            return None
    kept = [0] + [k for k, label in enumerate(current.basis, 1) if label < m]
    table = [current.columns[k][:m] + current.columns[k][len(rows) :] for k in kept]
    current = Dictionary(fmpz_mat(table), current.det, tuple(current.basis[k - 1] for k in kept[1:]), ())

    # The dual simplex method with no objective. The least-index rule makes it finite.
    while (row := next((i for i in range(m) if current.table[0, i] < 0), -1)) >= 0:
        budget.check()
        helpful = [(label, k) for k, label in enumerate(current.basis, 1) if current.table[k, row] > 0]
        if not helpful:
            return None
        current = current.pivot(min(helpful)[1], row)
    order = tuple(sorted(range(m), key=lambda i: i in current.basis))
    return Dictionary(current.table, current.det, current.basis, order, sweep_of(polyhedron))


def sweep_of(polyhedron: Polyhedron) -> tuple[int, ...]:
    """Cutting a cone by its rows in lexicographic order keeps the cones on the way small."""
    rows = polyhedron.inequalities
    places = {i: place for place, i in enumerate(sorted(range(len(rows)), key=rows.__getitem__))}
    return tuple(places[i] for i in range(len(rows)))
