"""The random choices of one draw. Each draw keeps to one style of number, as a real model does."""

from collections.abc import Mapping
from typing import TypeVar

from flint import fmpq

from rcbench.generate.source import Source
from rcbench.model.rational import ZERO

T = TypeVar("T")

_STYLES = {
    "units": 10,  # Ties and degenerate vertices abound.
    "small": 36,
    "wide": 10,
    "quarters": 10,
    "decimals": 12,
    "fractions": 6,
    "long": 10,
    "mixed": 6,
}


class Dice(Source):
    def __init__(self, key: Mapping[str, str | int | bool]) -> None:
        super().__init__(key)
        self._style = self.weighted(_STYLES)
        self._zeros = self.choice((0, 0, 20, 50))
        self._places = self.integer(6, 15)

    def chance(self, percent: int) -> bool:
        return self.integer(0, 99) < percent

    def weighted(self, weights: Mapping[T, int]) -> T:
        left = self.integer(1, sum(weights.values()))
        return next(option for option, weight in weights.items() if (left := left - weight) <= 0)

    def positive(self) -> fmpq:
        if self._style == "mixed":
            return self.integer(1, 9) * fmpq(10) ** self.integer(-3, 3)
        largest, denominator = {
            "units": (1, 1),
            "small": (5, 1),
            "wide": (99, 1),
            "quarters": (5, 4),
            "decimals": (9, 100),
            "fractions": (5, self.choice((3, 7, 9, 11))),
            "long": (9, 10**self._places),
        }[self._style]
        return fmpq(self.integer(1, largest * denominator), denominator)

    def number(self) -> fmpq:
        return ZERO if self.chance(self._zeros) else self.sign() * self.positive()

    def row(self, n: int) -> list[fmpq]:
        """Not all zeros."""
        row = [self.number() for _ in range(n)]
        if not any(row):
            row[self.integer(0, n - 1)] = self.sign() * self.positive()
        return row

    def length(self) -> fmpq:
        """A distance within D, which stays moderate whatever the coefficients are."""
        if self._style in ("wide", "mixed"):
            return fmpq(self.integer(1, self.choice((5, 30))))
        return self.positive() + self.integer(0, 1)
