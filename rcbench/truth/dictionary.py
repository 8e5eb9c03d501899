"""The exact step: a simplex dictionary in integers, with lexicographic pivots."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from flint import fmpq, fmpz, fmpz_mat

from rcbench.model.rational import Vector, negative, primitive
from rcbench.truth.budget import Budget
from rcbench.truth.graph import Vertex, mask
from rcbench.truth.polyhedron import Polyhedron

_FREE = -1  # The label of a column that is still one of the variables x.


@dataclass(frozen=True)
class Dictionary:
    """Every slack, and then every variable, as an affine function of the slacks in `basis`.

    Quantity i is (table[0, i] + the sum over k of table[k, i] * slack of row basis[k - 1]) / det. So
    column 0 is the vertex at which the rows of `basis` are tight, and column k is the edge that
    releases one of them. Each column is stored as a row of `table`.

    `order` lists the rows from the most to the least loosened by the symbolic perturbation that makes D
    simple. The first dictionary's tight rows come last, which makes it feasible under that perturbation.
    """

    table: fmpz_mat
    det: fmpz
    basis: tuple[int, ...]
    order: tuple[int, ...]

    @cached_property
    def columns(self) -> list[list[fmpz]]:
        return self.table.tolist()

    @cached_property
    def tight(self) -> list[int]:
        return [i for i, slack in enumerate(self.columns[0][: len(self.order)]) if not slack]

    def vertex(self) -> Vertex:
        return Vertex(
            tuple([fmpq(a, self.det) for a in self.columns[0][len(self.order) :]]), mask(self.tight)
        )

    def far_end(self, k: int, blocking: list[int]) -> Vertex:
        """The vertex at which column k meets its blocking rows."""
        slack, rate, m = self.columns[0][blocking[0]], self.columns[k][blocking[0]], len(self.order)
        pairs = zip(self.columns[0][m:], self.columns[k][m:])
        point = tuple([fmpq(a * rate - b * slack, self.det * rate) for a, b in pairs])
        return Vertex(point, self.edge_mask(k) | mask(blocking))

    def direction(self, k: int) -> Vector:
        return primitive([fmpq(a) for a in self.columns[k][len(self.order) :]])

    def edge_mask(self, k: int) -> int:
        """The rows that stay tight along column k."""
        column = self.columns[k]
        return mask([i for i in self.tight if not column[i]])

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
        return Dictionary(table, abs(pivot), (*self.basis[: k - 1], row, *self.basis[k:]), self.order)

    def moved_to(self, basis: Iterable[int]) -> Dictionary:
        """The dictionary of another basis, by one pivot for each row in which they differ."""
        wanted, result = set(basis), self
        for row in wanted.difference(self.basis):
            k = next(k for k, i in enumerate(result.basis, 1) if i not in wanted and result.table[k, row])
            result = result.pivot(k, row)
        return result

    def blocking_rows(self, k: int) -> list[int]:
        """The ratio test: the rows that column k meets first. There are none on an unbounded edge."""
        rows: list[int] = []
        best_slack = best_rate = zero = fmpz(0)
        for i, slack, rate in zip(range(len(self.order)), self.columns[0], self.columns[k]):
            if rate < zero:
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

    def steps(self) -> Iterator[tuple[int, int | None, bool]]:
        """For each column: its number, its pivot row if it has one, and whether it leaves the vertex."""
        for k in range(1, len(self.basis) + 1):
            if rows := self.blocking_rows(k):
                yield k, self.first_blocking(k, rows), bool(self.columns[0][rows[0]])
            else:
                yield k, None, True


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
    return Dictionary(current.table, current.det, current.basis, order)
