"""What the families share."""

import math
from collections.abc import Callable
from typing import TypeAlias

from rcbench.generate.polyhedra import Region
from rcbench.generate.source import Source
from rcbench.model.kinds import Function
from rcbench.model.rational import Vector

#: The proved minimiser of f over a region, with no hole.
Lowest: TypeAlias = Callable[[Function, Region], Vector]
#: f, g and D.
Parts: TypeAlias = tuple[Function, Function | None, Region]

WIDTH = 10


def boxed_rows(source: Source, n: int, m: int, opened: list[int]) -> Region:
    """The box from 0 to WIDTH, and dense rows with room at an inner point. An open variable eases a few."""
    region = Region(source.integers(n, 3, 7), opened, [(0, None if j in opened else WIDTH) for j in range(n)])
    room = 3 * math.isqrt(n)
    for _ in range(m):
        row = region.opened(source.nonzero_row(n, 20))
        for j in opened:
            row[j] *= source.integer(0, 3) == 0
        region.add(row, sum(a * x for a, x in zip(row, region.centre)) + source.integer(room, 10 * room))
    return region


def signed(source: Source, count: int, size: int) -> list[int]:
    """Entries that are never zero, so that no variable is without a say in the optimum."""
    return [source.sign() * source.integer(1, size) for _ in range(count)]
