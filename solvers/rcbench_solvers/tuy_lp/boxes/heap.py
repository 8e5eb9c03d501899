"""The list M of Section 4: a heap of the open boxes, least key first and then deepest."""

from rcbench_solvers.common.compiled import Record, inner
from rcbench_solvers.tuy_lp.boxes.state import Pool


@inner
def _before(pool: Pool, i: int, j: int) -> bool:
    a, b = pool.nodes[pool.order[i]], pool.nodes[pool.order[j]]
    return a.key < b.key or (a.key == b.key and a.depth > b.depth)


@inner
def push(pool: Pool, ledger: Record) -> None:
    """Open the node in the first free slot."""
    order, i = pool.order, ledger.open
    while i and _before(pool, i, (i - 1) // 2):
        parent = (i - 1) // 2
        order[i], order[parent], i = order[parent], order[i], parent
    ledger.open += 1


@inner
def pop(pool: Pool, ledger: Record) -> int:
    """Take the first open node, and leave it in the first free slot."""
    ledger.open -= 1
    order, count, i = pool.order, ledger.open, 0
    order[0], order[count] = order[count], order[0]
    while 2 * i + 1 < count:
        child = 2 * i + 1
        child += child + 1 < count and _before(pool, child + 1, child)
        if not _before(pool, child, i):
            break
        order[i], order[child], i = order[child], order[i], child
    return order[count]
