"""Random integers that are the same on every machine and in every version of numpy."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import TypeVar

from numpy.random import PCG64

T = TypeVar("T")


class Rejected(Exception):
    """This draw is not what the recipe asks for. The next one is tried."""


def require(condition: object, reason: str) -> None:
    if not condition:
        raise Rejected(reason)


class Source:
    """Draws from `PCG64.random_raw`, the one stream that numpy promises to keep."""

    def __init__(self, key: Mapping[str, str | int | bool]) -> None:
        digest = hashlib.sha256(json.dumps(key, sort_keys=True).encode()).digest()
        self._bits = PCG64(int.from_bytes(digest, "big"))

    def integer(self, low: int, high: int) -> int:
        """From low to high inclusive. The ranges are far too small for the remainder's bias to show."""
        return low + int(self._bits.random_raw()) % (high - low + 1)

    def integers(self, count: int, low: int, high: int) -> list[int]:
        return [self.integer(low, high) for _ in range(count)]

    def nonzero_row(self, count: int, size: int) -> list[int]:
        while not any(row := self.integers(count, -size, size)):
            pass
        return row

    def sign(self) -> int:
        return 2 * self.integer(0, 1) - 1

    def choice(self, options: Sequence[T]) -> T:
        return options[self.integer(0, len(options) - 1)]

    def shuffled(self, items: Sequence[T]) -> list[T]:
        result = list(items)
        for i in range(len(result) - 1, 0, -1):
            j = self.integer(0, i)
            result[i], result[j] = result[j], result[i]
        return result
