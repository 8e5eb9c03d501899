"""D as a plain list of exact rows, and its split into pieces that contain no line."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import islice

from flint import fmpq

from rcbench.model.problem import Problem
from rcbench.model.rational import ZERO, Vector, flint_matrix, pivot_columns, support, unit
from rcbench.model.rows import Row, labelled_values, row_values

#: A row's nonzero entries, as coprime integers with their columns.
_Normal = tuple[tuple[int, ...], tuple[int, ...]]


def size_of(problem: Problem) -> int:
    """The entries of D's rows and bounds. In a row of long numbers, each counts once for every 128 bits."""
    rows = sum(bound is not None for pair in problem.bounds for bound in pair)
    for row in problem.A_ub + problem.A_eq:
        entries = [a for a in dict(zip(map(id, row), row)).values() if a is not ZERO]
        common = math.lcm(*(int(a.q) for a in entries))
        rows += 1 + (common.bit_length() + max((a.p.bit_length() for a in entries), default=0)) // 128
    return max(rows, problem.n) * problem.n


def slacks(problem: Problem, x: Vector) -> dict[str, fmpq]:
    return {label: b - value for label, value, b in labelled_values(problem, x)}


def contains(problem: Problem, x: Vector) -> bool:
    on_equalities = tuple(row_values(problem, x)[1]) == problem.b_eq
    return on_equalities and all(value <= b for _, value, b in labelled_values(problem, x))


def _normalised(problem: Problem) -> Iterator[tuple[_Normal, fmpq]]:
    """Each of `labelled_rows`, scaled to coprime integers."""
    for a, b in zip(problem.A_ub, problem.b_ub):
        columns = tuple(support(a))
        whole, denominator = flint_matrix([[a[j] for j in columns]], len(columns)).numer_denom()
        entries = list(map(int, whole.entries()))
        divisor = math.gcd(*entries) or 1
        yield (columns, tuple([entry // divisor for entry in entries])), b * denominator / divisor
    for j, (low, high) in enumerate(problem.bounds):
        if low is not None:
            yield ((j,), (-1,)), -low
        if high is not None:
            yield ((j,), (1,)), high


@dataclass(frozen=True)
class Polyhedron:
    n: int
    inequalities: tuple[Row, ...]
    equalities: tuple[Row, ...]

    @classmethod
    def of(cls, problem: Problem) -> Polyhedron:
        """D without its needless degeneracy: parallel rows merge, and opposite ones become an equality."""
        tightest: dict[_Normal, fmpq] = {}
        for normal, side in _normalised(problem):
            if (normal[0] or side < 0) and (normal not in tightest or side < tightest[normal]):
                # Rows keep their order, which breaks ties between optima.
                tightest.pop(normal, None)
                tightest[normal] = side
        inequalities, equalities, number = [], list(zip(problem.A_eq, problem.b_eq)), cache(fmpq)
        for (columns, entries), side in tightest.items():
            a = [ZERO] * problem.n
            for j, entry in zip(columns, entries):
                a[j] = number(entry)
            if tightest.get((columns, tuple([-entry for entry in entries]))) == -side:
                equalities.append((tuple(a), side))
            else:
                inequalities.append((tuple(a), side))
        return cls(problem.n, tuple(inequalities), tuple(equalities))

    def most_vertices(self) -> int:
        """McMullen's bound, which also holds for every subset of the rows."""
        m = len(self.inequalities) + 1
        d = max(1, self.n - flint_matrix([a for a, _ in self.equalities], self.n).rank())
        return math.comb(m - (d + 1) // 2, d // 2) + math.comb(m - d // 2 - 1, (d - 1) // 2)

    def _unpinned(self) -> list[int]:
        """The columns outside the first column basis. One that has a row to itself is in every basis."""
        rows, open_columns = [a for a, _ in self.inequalities + self.equalities], set(range(self.n))
        for a in rows:
            if open_columns and len(entries := list(islice(support(a), 2))) == 1 and a[entries[0]]:
                open_columns.discard(entries[0])
        columns = sorted(open_columns)
        pivots = pivot_columns(*flint_matrix([[a[j] for j in columns] for a in rows], len(columns)).rref())
        return sorted(open_columns.difference(columns[k] for k in pivots))

    def pointed_pieces(self) -> list[Polyhedron]:
        """D itself, or k + 1 pieces that cover it where it contains k independent lines.

        The variables that no row pins down are coordinates along the lines. Either none of them is
        negative, or one is both negative and the least.
        """
        if not (free := self._unpinned()):
            return [self]
        cones = [[unit(self.n, j, -1) for j in free]]
        for i in free:
            least = [tuple(fmpq((k == i) - (k == j)) for k in range(self.n)) for j in free if j != i]
            cones.append([unit(self.n, i), *least])
        return [
            Polyhedron(self.n, self.inequalities + tuple((a, ZERO) for a in cone), self.equalities)
            for cone in cones
        ]
