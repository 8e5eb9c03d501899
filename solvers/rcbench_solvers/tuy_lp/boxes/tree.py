"""The algorithm of Section 4, with boxes for the systems U and an LP for mu."""

import numpy as np

from rcbench_solvers.common.compiled import inner, kernel
from rcbench_solvers.tuy_lp.boxes.heap import pop, push
from rcbench_solvers.tuy_lp.boxes.incumbent import HOLE, LAST_HOLE, offer, take_point
from rcbench_solvers.tuy_lp.boxes.local import local_search, may_search, wander
from rcbench_solvers.tuy_lp.boxes.narrowing import narrow_by_lps
from rcbench_solvers.tuy_lp.boxes.operations import operation_ii, operation_iii, read_test_rows
from rcbench_solvers.tuy_lp.boxes.relaxation import keep_ray, relax
from rcbench_solvers.tuy_lp.boxes.splitting import is_much_narrower, split_place, worst_form
from rcbench_solvers.tuy_lp.boxes.state import MINUS_F, G, Model, Pool
from rcbench_solvers.tuy_lp.lp.basis import restore
from rcbench_solvers.tuy_lp.lp.solve import solve
from rcbench_solvers.tuy_lp.lp.state import CUT_OFF, EPSILON, FAILED, LP, UNBOUNDED


@kernel
def explore(model: Model, lp: LP, plain: LP, pool: Pool, nodes: int, work: float) -> None:
    """Step 1, until M is empty, the pool is full, `nodes` or `work` are reached, or the alarm rings."""
    ledger = model.ledger[0]
    while 0 < ledger.open < len(pool.order) and ledger.nodes < nodes and not lp.alarm[0]:
        if lp.tally[0].work + plain.tally[0].work > work:
            break
        if may_search(model, lp, plain, True):
            wander(model, lp, plain)
            continue
        slot = pop(pool, ledger)
        if pool.nodes[slot].bound < ledger.cutoff:
            ledger.nodes += 1
            _visit(model, lp, plain, pool, slot)


@inner
def _visit(model: Model, lp: LP, plain: LP, pool: Pool, slot: int) -> None:
    """Steps 2 and 3: bound a box and update the incumbent; then delete it, or narrow it, or split it."""
    node, ledger = pool.nodes[slot], model.ledger[0]
    end = _bound(model, lp, pool, slot)
    # A first box's point is worth a look even within the gap, which may be all that f varies by on D.
    if node.bound >= (ledger.cutoff if node.depth else np.inf):
        return
    f, g = take_point(model, lp, lp, plain)
    promising = offer(model, plain, HOLE)
    if node.bound >= ledger.cutoff:
        return
    promising |= f < ledger.cutoff and -g < 1e-6 * model.sides[G].size and ledger.nodes % 4 == 0
    node.f_radius, node.g_radius = model.sides[MINUS_F].norm, model.sides[G].norm
    worst = worst_form(model, lp, node, end)
    if worst < 0:
        offer(model, plain, LAST_HOLE)
    if (promising and ledger.local_search) or may_search(model, lp, plain, False):
        local_search(model, lp, plain, -1)
    if node.bound >= ledger.cutoff:
        return
    if lp.alarm[0]:
        push(pool, ledger)
    elif worst < 0:
        ledger.unsettled_bound, ledger.unsettled = (
            min(ledger.unsettled_bound, node.bound),
            ledger.unsettled + 1,
        )
    else:
        rows, form = read_test_rows(model, lp, end), model.forms[worst]
        parts = operation_iii(model, lp, form, rows, split_place(form, lp.variables[form.column]))
        if operation_ii(model, lp, rows) and narrow_by_lps(model, lp):
            _replace(model, lp, pool, slot, worst, parts)


@inner
def _bound(model: Model, lp: LP, pool: Pool, slot: int) -> int:
    """mu(U): put a node's box in the LP, solve it, and keep its bound and its basis."""
    node, ledger, f, g = pool.nodes[slot], model.ledger[0], model.sides[MINUS_F], model.sides[G]
    work = lp.tally[0].work
    for index in range(len(model.forms)):
        v = lp.variables[model.forms[index].column]
        v.low, v.high = pool.ranges[slot, index, 0], pool.ranges[slot, index, 1]
    f.piece, f.radius, g.piece, g.radius = node.f_piece, node.f_radius, node.g_piece, node.g_radius
    relax(model, lp, np.inf)
    for j in range(len(lp.states)):
        lp.wanted[j] = pool.states[slot, j]
    restore(lp, False)
    margin = 2 * EPSILON * (abs(f.constant) + abs(ledger.cutoff))
    end = solve(lp, ledger.cutoff + f.constant + margin if node.depth else np.inf, 2)
    if end == CUT_OFF:
        node.bound = np.inf
    elif f.constant < np.inf:
        bound = lp.tally[0].bound - f.constant
        node.bound = max(node.bound, bound - EPSILON * abs(bound))
    if end == UNBOUNDED:
        keep_ray(model, lp)
    for j in range(len(lp.states)):
        pool.states[slot, j] = lp.states[j]
    node.failures += end == FAILED
    ledger.bounding_work += lp.tally[0].work - work
    return end


@inner
def _replace(model: Model, lp: LP, pool: Pool, slot: int, worst: int, parts: tuple[float, float]) -> None:
    """Put the narrowed box back in M, as in Step 3 (b), or its two parts, as in Step 3 (c).

    The search is best first, but dives while a box is near the best, since that finds points and keeps the
    basis warm. Past `crowd` open boxes it is depth first, which needs next to no memory.
    """
    node, ledger, form = pool.nodes[slot], model.ledger[0], model.forms[worst]
    v, count = lp.variables[form.column], 0
    if is_much_narrower(model, lp, form):
        node.key = -np.inf
        _store(model, lp, pool, slot, slot)
        push(pool, ledger)
        return
    node.key, node.depth = node.bound if ledger.open < ledger.crowd else -np.inf, node.depth + 1
    ledger.range_splits += 1
    low, high = v.low, v.high
    for part in range(2):
        v.low, v.high = (max(parts[1], low), high) if part else (low, min(parts[0], high))
        if v.low <= v.high:
            _store(model, lp, pool, slot, pool.order[ledger.open + count])
            count += 1
    least = pool.nodes[pool.order[0]].bound
    near = ledger.cutoff == np.inf or node.bound - least <= (ledger.cutoff - least) / 4
    if count == 2 and near and ledger.nodes % 64 < 48:
        pool.nodes[pool.order[ledger.open + (2 * form.place > parts[0] + parts[1])]].key = -np.inf
    for _ in range(count):
        push(pool, ledger)


@inner
def _store(model: Model, lp: LP, pool: Pool, source: int, slot: int) -> None:
    """Write the LP's box to a slot, with the rest of the node in `source`."""
    pool.nodes[slot] = pool.nodes[source]
    for j in range(len(lp.states)):
        pool.states[slot, j] = pool.states[source, j]
    for index in range(len(model.forms)):
        v = lp.variables[model.forms[index].column]
        pool.ranges[slot, index, 0], pool.ranges[slot, index, 1] = v.low, v.high
