"""The exact minimum of a linear form over D. HiGHS proposes a basis, and the simplex method ends from there.

The quantities are the n variables and then the value of each row, and each lies between two bounds. A
basis holds n of them still. Nearly always the proposed one needs no pivot, and any basis would do.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from flint import fmpq

from rcbench.model.errors import InputError
from rcbench.model.linear_map import LinearMap
from rcbench.model.rational import ZERO, Matrix, Vector, dot, flint_matrix, unit
from rcbench.model.real import sign

if TYPE_CHECKING:
    from rcbench.model.proposal import Proposer

Range: TypeAlias = tuple[fmpq | None, fmpq | None]
MAX_PIVOTS = 5000


class Lowest(NamedTuple):
    """The minimum and a point that attains it; or None and some point of D, where there is no minimum."""

    value: fmpq | None
    point: Vector


class Region:
    """D, from a problem's exact fields."""

    def __init__(
        self, A_ub: Matrix, b_ub: Vector, A_eq: Matrix, b_eq: Vector, bounds: Sequence[Range]
    ) -> None:
        self.n, self.rows = len(bounds), (*A_ub, *A_eq)
        self.ranges: list[Range] = [*bounds, *((None, b) for b in b_ub), *((b, b) for b in b_eq)]
        self.times = LinearMap(self.rows, self.n)
        self._is_empty = any(low is not None and high is not None and low > high for low, high in bounds)

    @cached_property
    def transposed(self) -> LinearMap:
        return LinearMap(tuple(zip(*self.rows)) or ((),) * self.n, len(self.rows))

    @cached_property
    def _proposer(self) -> Proposer:
        from rcbench.model.proposal import Proposer

        return Proposer(self.rows, self.ranges, self.n)

    def lowest(self, c: Vector) -> Lowest | None:
        """The minimum of c.x, or None where D is empty."""
        if self._is_empty:
            return None
        try:
            simplex = _Simplex(self, *self._proposer.basis(c))
            self._is_empty = not simplex.reach_feasibility(c)
        except ZeroDivisionError:  # The proposed basis is singular.
            simplex = _Simplex(self, dict.fromkeys(range(self.n), -1), range(len(self.ranges)))
            self._is_empty = not simplex.reach_feasibility(c)
        return None if self._is_empty else simplex.descend(c)


class _Simplex:
    """Bland's rule, with the quantities in the given order, makes both phases finite."""

    def __init__(self, region: Region, sides: Mapping[int, int], order: Sequence[int]) -> None:
        self.region, self.order, self.pivots = region, order, 0
        #: The quantities of the basis, each at a bound, or at 0 where it has none.
        self.held: dict[int, fmpq] = {}
        for k, side in sides.items():
            self.held[k] = next((end for end in region.ranges[k][::-side] if end is not None), ZERO)
        self._factor()
        self.values = self._spread(self.held)

    def _factor(self) -> None:
        n, rows = self.region.n, self.region.rows
        self.loose = [j for j in range(n) if j not in self.held]
        self.tight = [k - n for k in self.held if k >= n]
        self.core = flint_matrix([[rows[i][j] for j in self.loose] for i in self.tight], len(self.loose))

    def _spread(self, held: Mapping[int, fmpq]) -> list[fmpq]:
        """Every quantity, given those of the basis. One that is left out is 0."""
        n, times = self.region.n, self.region.times
        x = [held.get(j, ZERO) for j in range(n)]
        part = times(x)
        sides = flint_matrix([[held.get(n + i, ZERO) - part[i]] for i in self.tight], 1)
        for j, a in zip(self.loose, self.core.solve(sides).entries() if self.loose else ()):
            x[j] = a
        return x + times(x)

    def _prices(self, c: Vector) -> dict[int, fmpq]:
        """The rate at which c.x changes with each quantity of the basis."""
        n, y = self.region.n, [ZERO] * len(self.region.rows)
        sides = flint_matrix([[c[j]] for j in self.loose], 1)
        for i, a in zip(self.tight, self.core.transpose().solve(sides).entries() if self.loose else ()):
            y[i] = a
        paid = self.region.transposed(y)
        return {k: c[k] - paid[k] if k < n else y[k - n] for k in self.order if k in self.held}

    def _end(self, k: int, side: int) -> fmpq | None:
        return self.region.ranges[k][side > 0]

    def _can_move(self, k: int, side: int) -> bool:
        return side != 0 and self._end(k, side) != self.held[k]

    def _exchange(self, released: int, k: int, value: fmpq) -> None:
        self.pivots += 1
        if self.pivots > MAX_PIVOTS:
            raise InputError(
                f"a linear programme over D did not end in {MAX_PIVOTS:,} exact steps; give every variable "
                "bounds that keep f and g defined, or scale D's rows alike"
            )
        del self.held[released]
        self.held[k] = value
        self._factor()
        self.values = self._spread(self.held)

    def _violation(self) -> tuple[int, int, fmpq] | None:
        """The first quantity that is past a bound, with the side and that bound."""
        for k in self.order:
            for side in (-1, 1):
                if (end := self._end(k, side)) is not None and sign(self.values[k] - end) == side:
                    return k, side, end
        return None

    def reach_feasibility(self, c: Vector) -> bool:
        """The dual simplex method, with each price of the wrong sign taken as 0. False where D is empty."""
        n, prices = self.region.n, None
        while violation := self._violation():
            k, side, end = violation
            if prices is None:
                prices = {j: ZERO if self._can_move(j, -sign(d)) else d for j, d in self._prices(c).items()}
            rates = self._prices(unit(n, k) if k < n else self.region.rows[k - n])
            helpful = [j for j, rate in rates.items() if self._can_move(j, -side * sign(rate))]
            if not helpful:
                return False
            released = min([(abs(prices[j] / rates[j]), place, j) for place, j in enumerate(helpful)])[2]
            ratio = prices[released] / rates[released]
            prices = {j: prices[j] - ratio * rate for j, rate in rates.items()} | {k: ratio}
            self._exchange(released, k, end)
        return True

    def descend(self, c: Vector) -> Lowest:
        """The primal simplex method, from a feasible basis."""
        while True:
            point = tuple(self.values[: self.region.n])
            moves = ((j, -sign(d)) for j, d in self._prices(c).items())
            released, side = next((move for move in moves if self._can_move(*move)), (0, 0))
            if not side:
                return Lowest(dot(c, point), point)
            rates = self._spread({released: fmpq(side)})
            stops = [
                ((end - self.values[k]) / rates[k], place, k, end)
                for place, k in enumerate(self.order)
                if rates[k] and (end := self._end(k, sign(rates[k]))) is not None
            ]
            if not stops:
                return Lowest(None, point)
            self._exchange(released, *min(stops)[2:])
