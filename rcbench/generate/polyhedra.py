"""The families of D. Each has integer data, lies in x >= 0, and has a known inner point."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from rcbench.generate.source import Source


@dataclass
class Region:
    """D, in the keywords of `Problem`. Every recession direction moves one of the `open` variables."""

    centre: list[int]
    open: list[int]
    bounds: list[tuple[int, int | None]]
    A_ub: list[list[int]] = field(default_factory=list)
    b_ub: list[Any] = field(default_factory=list)
    A_eq: list[list[int]] = field(default_factory=list)
    b_eq: list[int] = field(default_factory=list)

    @property
    def keywords(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("A_ub", "b_ub", "A_eq", "b_eq", "bounds")}

    def opened(self, row: list[int]) -> list[int]:
        """The row, with signs that let the open variables grow for ever."""
        return [-abs(a) if j in self.open else a for j, a in enumerate(row)]

    def add(self, row: list[int], side: int) -> None:
        self.A_ub.append(row)
        self.b_ub.append(side)


def _dot(row: Sequence[int], x: Sequence[int]) -> int:
    return sum(a * b for a, b in zip(row, x))


def dense(source: Source, n: int, m: int, opened: list[int], wide: bool) -> Region:
    """Rows in random directions, all nearly tangent to one ball, so that few are redundant.

    The first row bounds the closed variables. With `wide` they may grow with the open ones, which makes
    the recession cone full-dimensional.
    """
    region = Region([8] * n, opened, [(0, None)] * n)
    rows = [[-int(wide) if j in opened else source.integer(1, 9) for j in range(n)]]
    rows += [region.opened(source.nonzero_row(n, 9)) for _ in range(m - 1)]
    for row in rows:
        distance = math.isqrt(_dot(row, row) * source.integer(36, 64))
        region.add(row, _dot(row, region.centre) + distance)
    return region


def box(source: Source, n: int, m: int, opened: list[int], wide: bool) -> Region:
    """A box with knapsack rows. An open variable buys capacity."""
    upper = source.integers(n, 8, 20)
    region = Region(
        [u // 3 for u in upper], opened, [(0, None if j in opened else upper[j]) for j in range(n)]
    )
    for _ in range(m):
        row = region.opened(source.integers(n, 1, 9))
        spare = sum(a * u for a, u in zip(row, upper) if a > 0) * source.integer(10, 30) // 100
        region.add(row, _dot(row, region.centre) + spare + 1)
    return region


def transportation(source: Source, n: int, m: int, opened: list[int], wide: bool) -> Region:
    """Flows on n arcs of a nearly square bipartite graph, with m side rows. One equality is redundant."""
    sources = math.isqrt(n)
    region = Region(source.integers(n, 2, 12), [], [(0, None)] * n)
    region.A_eq = [[int(j % sources == i) for j in range(n)] for i in range(sources)]
    region.A_eq += [[int(j // sources == k) for j in range(n)] for k in range(-(-n // sources))]
    region.b_eq = [_dot(row, region.centre) for row in region.A_eq]
    for _ in range(m):
        row = source.integers(n, 1, 9)
        region.add(row, _dot(row, region.centre) + source.integer(n, 3 * n))
    return region


def degenerate(source: Source, n: int, m: int, opened: list[int], wide: bool) -> Region:
    """A cube whose rows all pass through one of two opposite corners, with entries from -2 to 2."""
    region = Region([6] * n, opened, [(0, None if j in opened else 12) for j in range(n)])
    while len(region.A_ub) < m:
        row = region.opened(source.nonzero_row(n, 2))
        # The first row passes through the origin, where all n lower bounds are tight already.
        if sum(row) < 0 or (sum(row) > 0 and region.A_ub):
            region.add(row, 12 * max(sum(row), 0))
    return region


FAMILIES: dict[str, Callable[[Source, int, int, list[int], bool], Region]] = {
    "dense": dense,
    "box": box,
    "transportation": transportation,
    "degenerate": degenerate,
}
