"""The edges at a degenerate vertex: the extreme rays of its tangent cone, by double description.

Trying every basis of such a vertex can take millions of pivots where it has only a few hundred edges.
"""

import math
from collections.abc import Sequence

from rcbench.truth.budget import Budget


def extreme_rays(rows: Sequence[Sequence[int]], dimension: int, budget: Budget) -> list[list[int]]:
    """The extreme rays of {y >= 0 : row.y >= 0 for each row}, cutting the orthant one row at a time."""
    # A ray holds y and then its value on each row. Its key marks its zeros among the cuts made so far.
    rays = {
        (1 << dimension) - 1 - (1 << k): [int(j == k) for j in range(dimension)] + [row[k] for row in rows]
        for k in range(dimension)
    }
    for cut in range(dimension, dimension + len(rows)):
        below = [(key, ray) for key, ray in rays.items() if ray[cut] < 0]
        above = [(key, ray) for key, ray in rays.items() if ray[cut] > 0] if below else []
        kept = {key | (not ray[cut]) << cut: ray for key, ray in rays.items() if ray[cut] >= 0}
        holders = (
            [sum((key >> i & 1) << k for k, key in enumerate(rays)) for i in range(cut)] if above else []
        )
        for first, u in above:
            budget.check()
            for second, w in below:
                shared = first & second
                if shared.bit_count() >= dimension - 2 and _count_holders(shared, holders, len(rays)) == 2:
                    between = [u[cut] * b - w[cut] * a for a, b in zip(u, w)]
                    divisor = math.gcd(*between)
                    kept[shared | 1 << cut] = [entry // divisor for entry in between]
        rays = kept
    return [ray[:dimension] for ray in rays.values()]


def _count_holders(zeros: int, holders: list[int], count: int) -> int:
    """How many rays have all these zeros. Two rays are adjacent when no third has the zeros they share."""
    common = (1 << count) - 1
    while zeros:
        lowest = zeros & -zeros
        common &= holders[lowest.bit_length() - 1]
        zeros ^= lowest
    return common.bit_count()
