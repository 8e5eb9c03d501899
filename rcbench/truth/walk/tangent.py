"""The edges at a degenerate vertex: the extreme rays of its tangent cone, by double description.

Trying every basis of such a vertex can take millions of pivots where it has only a few hundred edges.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, product
from operator import mul

import numpy as np
from numpy.typing import NDArray

from rcbench.truth.budget import Budget

_FEW_PAIRS = 400  # Up to here a loop is quicker than arrays.
_TILE = 100_000  # Pairs compared at once, which stay in the cache.


class TangentCone:
    """{y >= 0}, cut by one row at a time.

    `rays` holds the extreme rays. Each one's key marks its zeros, among the y and then the cuts made.
    """

    def __init__(self, dimension: int) -> None:
        self.dimension = self.facets = dimension
        everywhere = (1 << dimension) - 1
        self.rays = {everywhere - (1 << k): [int(j == k) for j in range(dimension)] for k in range(dimension)}

    def heights(self, row: Sequence[int]) -> dict[int, int]:
        return {key: sum(map(mul, row, ray)) for key, ray in self.rays.items()}

    def cut(self, heights: dict[int, int], budget: Budget) -> None:
        """Keep the part where a row, which has these `heights`, is not negative."""
        if not (below := [key for key, height in heights.items() if height < 0]):
            return  # The row is redundant, so adjacency does not depend on it.
        above, new = [key for key, height in heights.items() if height > 0], 1 << self.facets
        kept = {key if h else key | new: self.rays[key] for key, h in heights.items() if h >= 0}
        for first, second in self._adjacent(above, below, budget):
            rise, fall = heights[first], heights[second]
            between = [rise * b - fall * a for a, b in zip(self.rays[first], self.rays[second])]
            divisor = math.gcd(*between)
            kept[first & second | new] = between if divisor == 1 else [a // divisor for a in between]
        self.rays, self.facets = kept, self.facets + 1

    def adjacent_pairs(self, budget: Budget) -> Iterator[tuple[int, int]]:
        """Every two rays that span a face. A third with their shared zeros is close to each."""
        keys = list(self.rays)
        close: dict[int, list[int]] = {key: [] for key in keys}
        for u, w in self._close_pairs(keys, None, budget):
            close[u].append(w)
            close[w].append(u)
        # Past this many close rays, it is quicker to count the holders among all of them.
        crowd, holders = self.dimension * (2 + len(keys) // 2000), self._holders()
        for u, others in close.items():
            budget.check()
            shared, place = [u & w for w in others], (len(others), u)
            for w, zeros in zip(others, shared):
                if place > (len(close[w]), w):  # Each pair is tested from the end with fewer to compare.
                    continue
                if len(others) > crowd:
                    if _count_holders(zeros, holders, len(keys)) == 2:
                        yield u, w
                elif [zeros & third for third in shared].count(zeros) == 1:
                    yield u, w

    def _adjacent(self, above: list[int], below: list[int], budget: Budget) -> Iterator[tuple[int, int]]:
        """Two rays are adjacent when no third has the zeros that they share."""
        plain, holders = self.dimension - 1, None
        for count, (u, w) in enumerate(self._close_pairs(above, below, budget)):
            if not count % 1024:
                budget.check()
            # A ray with no zero to spare has independent zeros, so all but one of them leave a 2-face.
            if u.bit_count() != plain and w.bit_count() != plain:
                holders = holders or self._holders()
                if _count_holders(u & w, holders, len(self.rays)) > 2:
                    continue
            yield u, w

    def _close_pairs(
        self, first: list[int], second: list[int] | None, budget: Budget
    ) -> Iterator[tuple[int, int]]:
        """Those that share enough zeros to be adjacent. With no second list, the pairs within the first."""
        least, others = self.dimension - 2, first if second is None else second
        if len(first) * len(others) <= _FEW_PAIRS:
            pairs = combinations(first, 2) if second is None else product(first, second)
            yield from ((u, w) for u, w in pairs if (u & w).bit_count() >= least)
            return
        U, W = (np.ascontiguousarray(self._packed(keys).view(np.uint64).T) for keys in (first, others))
        height = max(1, _TILE // len(others))
        for top in range(0, len(first), height):
            budget.check()
            left = top if second is None else 0
            counts = [np.bitwise_count(u[top : top + height, None] & w[left:]) for u, w in zip(U, W)]
            enough = (counts[0] if len(counts) == 1 else np.sum(counts, axis=0)) >= max(least, 0)
            for place in np.flatnonzero(enough).tolist():
                i, j = divmod(place, len(others) - left)
                if second is not None or i < j:
                    yield first[top + i], others[left + j]

    def _packed(self, keys: list[int]) -> NDArray[np.uint8]:
        """One row of bytes for each key, in whole words."""
        width = 8 * (self.facets // 64 + 1)
        return np.frombuffer(b"".join([key.to_bytes(width, "little") for key in keys]), np.uint8).reshape(
            -1, width
        )

    def _holders(self) -> list[int]:
        """For each facet, the rays on it, as the bits of an integer."""
        bits = np.unpackbits(self._packed(list(self.rays)), axis=1, count=self.facets, bitorder="little")
        return [
            int.from_bytes(row.tobytes(), "little") for row in np.packbits(bits.T, axis=1, bitorder="little")
        ]


def _count_holders(zeros: int, holders: list[int], count: int) -> int:
    common = (1 << count) - 1
    while zeros:
        highest = zeros.bit_length() - 1
        common &= holders[highest]
        zeros ^= 1 << highest
    return common.bit_count()


def extreme_rays(rows: Sequence[Sequence[int]], dimension: int, budget: Budget) -> list[list[int]]:
    """The extreme rays of {y >= 0 : row.y >= 0 for each row}."""
    cone = TangentCone(dimension)
    for row in rows:
        cone.cut(cone.heights(row), budget)
    return list(cone.rays.values())
