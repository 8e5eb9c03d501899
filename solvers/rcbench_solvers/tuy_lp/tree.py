"""The open nodes, and the loop over them."""

from typing import NamedTuple

import numpy as np

from rcbench.model.rational import Floats
from rcbench_solvers.common.compiled import Integers, inner, kernel
from rcbench_solvers.tuy_lp.node import examine
from rcbench_solvers.tuy_lp.operations import complete, copy, count_points, cut, reduce
from rcbench_solvers.tuy_lp.state import CUTOFF, NODES, OPEN, RANGE_SPLITS, UNSETTLED, F, G, Model, Space


class Pool(NamedTuple):
    """Slots for nodes. `order` starts with a heap of the open ones, and the rest of it is free."""

    vectors: Floats
    ranges: Floats
    sizes: Integers
    depths: Integers
    bounds: Floats
    keys: Floats
    order: Integers

    @classmethod
    def sized(cls, slots: int, k: int, width: int, axes: int) -> "Pool":
        sizes, depths = np.zeros((2, slots), dtype=np.int64)
        bounds, keys = np.full((2, slots), -np.inf)
        ranges = np.empty((slots, 2, axes))
        ranges[:, 0], ranges[:, 1] = -np.inf, np.inf
        return cls(np.empty((slots, k, width)), ranges, sizes, depths, bounds, keys, np.arange(slots))

    def grown(self, slots: int) -> "Pool":
        _, k, width = self.vectors.shape
        pool = Pool.sized(slots, k, width, self.ranges.shape[2])
        for old, new in zip(self, pool):
            new[: len(old)] = old
        return pool


@inner
def _before(pool: Pool, i: int, j: int) -> bool:
    a, b = pool.order[i], pool.order[j]
    return pool.keys[a] < pool.keys[b] or (pool.keys[a] == pool.keys[b] and pool.depths[a] > pool.depths[b])


@inner
def _sift_up(pool: Pool, i: int) -> None:
    order = pool.order
    while i and _before(pool, i, (i - 1) // 2):
        parent = (i - 1) // 2
        order[i], order[parent], i = order[parent], order[i], parent


@inner
def _pop(pool: Pool, count: int) -> int:
    """Take the first of count + 1 open nodes, and leave it in the first free place."""
    order, i = pool.order, 0
    order[0], order[count] = order[count], order[0]
    while 2 * i + 1 < count:
        child = 2 * i + 1
        child += child + 1 < count and _before(pool, child + 1, child)
        if not _before(pool, child, i):
            break
        order[i], order[child], i = order[child], order[i], child
    return order[count]


@inner
def _is_escape(n: int, u: Floats) -> bool:
    """Whether u is a direction of D that leaves the hole while f falls. D is known to have a point."""
    escape = not u[n] and u[F] < 0 and u[G] > 0
    for row in range(n + 1, len(u) + G):
        escape = escape and u[row] >= 0
    return escape


@inner
def _branch(
    model: Model, space: Space, pool: Pool, split: tuple[int, int, int], place: float, key: float
) -> None:
    """Split the node that was taken last: by operation III, or at a place in the range of axis p."""
    count, (row, p, q) = space.counts[OPEN], split
    slot, other = pool.order[count], pool.order[count + 1]
    U, ranges = pool.vectors[slot], pool.ranges[slot]
    for j in range(pool.sizes[slot]):
        copy(U[j], pool.vectors[other, j])
    for end in range(2):
        copy(ranges[end], pool.ranges[other, end])
    if row > 0:
        cut(model, U[p], U[q], row, np.inf, pool.vectors[other, p])
        copy(pool.vectors[other, p], U[q])
    else:
        if not ranges[0, p] < place < ranges[1, p]:
            place = (ranges[0, p] + ranges[1, p]) / 2
        ranges[1, p] = pool.ranges[other, 0, p] = place
        space.counts[RANGE_SPLITS] += 1
    pool.depths[slot], pool.keys[slot] = pool.depths[slot] + 1, key
    pool.sizes[other], pool.depths[other] = pool.sizes[slot], pool.depths[slot]
    pool.bounds[other], pool.keys[other] = pool.bounds[slot], key
    _sift_up(pool, count)
    _sift_up(pool, count + 1)
    space.counts[OPEN] += 2


@kernel
def explore(model: Model, space: Space, pool: Pool, root: Floats, until: int, crowd: int) -> bool:
    """Visit nodes until none is left, `until` are done, the pool is full or the alarm rings.

    The search is best first while fewer than `crowd` nodes are open, and depth first beyond that, which
    needs next to no memory. Returns whether (P) is unbounded.
    """
    n, counts = model.n, space.counts
    while 0 < counts[OPEN] < len(pool.order) and counts[NODES] < until and not model.alarm[0]:
        counts[OPEN] -= 1
        slot = _pop(pool, counts[OPEN])
        if pool.bounds[slot] >= space.marks[CUTOFF]:
            continue
        counts[NODES] += 1
        U, k = pool.vectors[slot], pool.sizes[slot]
        for j in range(0 if pool.depths[slot] else k):
            if not model.alarm[0]:
                complete(model, U[j])
        k = pool.sizes[slot] = reduce(model, U, k, space.marks[CUTOFF], pool.depths[slot], space.probe)
        if model.alarm[0]:
            counts[OPEN] += 1
            break
        for j in range(k):
            if _is_escape(n, U[j]):
                return True
        if not count_points(n, U, k):
            continue
        bound, split, place = examine(model, space, U, k, pool.ranges[slot], pool.depths[slot], root)
        bound = pool.bounds[slot] = max(bound, pool.bounds[slot])
        if bound >= space.marks[CUTOFF]:
            continue
        if split[0]:
            _branch(model, space, pool, split, place, bound if counts[OPEN] < crowd else -np.inf)
        else:
            space.marks[UNSETTLED] = min(space.marks[UNSETTLED], bound)
    return False
