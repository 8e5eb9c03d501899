"""The algorithm of Section 4: the list M of open boxes, and the loop over it."""

import numpy as np

from rcbench_solvers.common.compiled import Record, inner, kernel
from rcbench_solvers.tuy_lp.boxes.incumbent import HOLE, LAST_HOLE, evaluate, local_search, offer, take_point
from rcbench_solvers.tuy_lp.boxes.node import BLIND, measure_errors, narrow_by_lps, price_of_g, split_place
from rcbench_solvers.tuy_lp.boxes.operations import cut_range, room_of_g, test_row
from rcbench_solvers.tuy_lp.boxes.relaxation import keep_ray, relax
from rcbench_solvers.tuy_lp.boxes.state import MINUS_F, G, Model, Pool
from rcbench_solvers.tuy_lp.lp.basis import restore
from rcbench_solvers.tuy_lp.lp.solve import solve
from rcbench_solvers.tuy_lp.lp.state import CUT_OFF, EPSILON, LP, OPTIMAL, UNBOUNDED


@inner
def _before(pool: Pool, i: int, j: int) -> bool:
    a, b = pool.nodes[pool.order[i]], pool.nodes[pool.order[j]]
    return a.key < b.key or (a.key == b.key and a.depth > b.depth)


@inner
def _push(pool: Pool, ledger: Record) -> None:
    """Open the node in the first free slot."""
    order, i = pool.order, ledger.open
    while i and _before(pool, i, (i - 1) // 2):
        parent = (i - 1) // 2
        order[i], order[parent], i = order[parent], order[i], parent
    ledger.open += 1


@inner
def _pop(pool: Pool, ledger: Record) -> int:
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


@inner
def _bound(model: Model, lp: LP, pool: Pool, slot: int) -> int:
    """Put a node's box in the LP, solve it, and keep its bound and its basis."""
    node, ledger, f, g = pool.nodes[slot], model.ledger[0], model.sides[MINUS_F], model.sides[G]
    for index in range(len(model.forms)):
        v = lp.variables[model.forms[index].column]
        v.low, v.high = pool.ranges[slot, index, 0], pool.ranges[slot, index, 1]
    f.piece, f.radius, g.piece, g.radius = node.f_piece, node.f_radius, node.g_piece, node.g_radius
    relax(model, lp, np.inf)
    for j in range(len(lp.states)):
        lp.wanted[j] = pool.states[slot, j]
    restore(lp, False)
    margin = 2 * EPSILON * (abs(f.constant) + abs(ledger.cutoff))
    end = solve(lp, ledger.cutoff + f.constant + margin, True)
    if end == CUT_OFF:
        node.bound = np.inf
    elif f.constant < np.inf:
        bound = lp.tally[0].bound - f.constant
        node.bound = max(node.bound, bound - EPSILON * abs(bound))
    if end == UNBOUNDED:
        keep_ray(model, lp)
    for j in range(len(lp.states)):
        pool.states[slot, j] = lp.states[j]
    return end


@inner
def _improve(model: Model, lp: LP, plain: LP, urgent: bool) -> None:
    """Local search from the current point, or with a kick from the best one, if its share of work allows."""
    ledger, tally = model.ledger[0], plain.tally[0]
    if not (ledger.local_search and (urgent or tally.work <= ledger.credit + ledger.t4 * lp.tally[0].work)):
        return
    before, work = ledger.cutoff, tally.work
    local_search(model, lp, plain, False)
    if ledger.cutoff < before:
        ledger.credit += tally.work - work


@inner
def _wander(model: Model, lp: LP, plain: LP) -> None:
    """Local search from the best point so far, with a kick."""
    ledger, tally = model.ledger[0], plain.tally[0]
    before, work = ledger.value, tally.work
    for j in range(len(model.point)):
        model.point[j] = model.anchor[j]
    for side in range(2):
        evaluate(model, side)
    local_search(model, lp, plain, ledger.wanderings > 0)
    ledger.wanderings += 1
    if ledger.value < before - 1e-6 * abs(ledger.value):
        ledger.credit += 30 * (tally.work - work)


@inner
def _store(model: Model, lp: LP, pool: Pool, source: int, slot: int) -> None:
    """Write the LP's box to a slot, with the rest of the node in `source`."""
    pool.nodes[slot] = pool.nodes[source]
    for j in range(len(lp.states)):
        pool.states[slot, j] = pool.states[source, j]
    for index in range(len(model.forms)):
        v = lp.variables[model.forms[index].column]
        pool.ranges[slot, index, 0], pool.ranges[slot, index, 1] = v.low, v.high


@inner
def _visit(model: Model, lp: LP, plain: LP, pool: Pool, slot: int, until: float, crowd: int) -> None:
    node, ledger, f, g = pool.nodes[slot], model.ledger[0], model.sides[MINUS_F], model.sides[G]
    end = _bound(model, lp, pool, slot)
    if node.bound >= ledger.cutoff:
        return
    value, height = take_point(model, lp, lp, plain)
    found = offer(model, plain, HOLE)
    node.f_radius, node.g_radius = f.norm, g.norm
    bound, multiplier = lp.tally[0].bound - f.constant, max(lp.variables[-1].reduced, 0.0) * g.row_scale
    stuck = end != OPTIMAL or lp.tally[0].estimate - lp.tally[0].bound > (ledger.cutoff - bound) / 10
    measure_errors(model, lp, price_of_g(model, multiplier, node.bound), stuck)
    urgent = found or (value < ledger.cutoff and -height < 1e-6 * g.size and ledger.nodes % 4 == 0)
    _improve(model, lp, plain, urgent)
    if node.bound >= ledger.cutoff:
        return

    room = (ledger.cutoff - bound) * (1 + 1e-9) + 4 * EPSILON * (abs(bound) + abs(f.constant))
    rooms = (room if end == OPTIMAL else np.inf, room_of_g(model, lp))
    worst, total = -1, 0.0
    for index in range(len(model.forms)):
        form = model.forms[index]
        v = lp.variables[form.column]
        form.seen_low, form.seen_high = v.low, v.high
        for which in range(2 if ledger.operations and v.high - v.low > form.least_width else 0):
            row = test_row(model, v, form.column, which, rooms[which], multiplier)
            if abs(row[3]) * (v.high - v.low) > row[0] >= 0:
                below, above = cut_range(model, form, v, row, v.low if row[3] > 0 else v.high)
                if row[3] > 0:
                    form.seen_low = max(form.seen_low, above)
                else:
                    form.seen_high = min(form.seen_high, below)
        if form.error > (model.forms[worst].error if worst >= 0 else 0.0):
            worst = index
        total += form.error
    if worst < 0 or lp.alarm[0]:
        take_point(model, lp, lp, plain)
        offer(model, plain, LAST_HOLE)
        if lp.alarm[0]:
            _push(pool, ledger)
        elif node.bound < ledger.cutoff:
            ledger.unsettled_bound = min(ledger.unsettled_bound, node.bound)
            ledger.unsettled += 1
        return
    chosen = model.forms[worst]
    v = lp.variables[chosen.column]
    below = above = place = split_place(chosen, v)
    for which in range(2 if ledger.operations and rooms[G] >= 0 else 0):
        ends = cut_range(
            model, chosen, v, test_row(model, v, chosen.column, which, rooms[which], multiplier), place
        )
        below, above = min(below, ends[0]), max(above, ends[1])
    for form in model.forms:
        if form.seen_low > form.seen_high:
            return
        lp.variables[form.column].low, lp.variables[form.column].high = form.seen_low, form.seen_high

    if not narrow_by_lps(model, lp, until, node.depth == 0):
        return
    left = 0.0
    for form in model.forms:
        width = lp.variables[form.column].high - lp.variables[form.column].low
        left += form.error * (1.0 if width == form.width else (width / form.width) ** 2)
    node.key = node.bound if ledger.open < crowd else -np.inf
    if left < ledger.t5 * total or (total >= BLIND / 10 and v.high - v.low < chosen.width / 2):
        _store(model, lp, pool, slot, slot)
        node.key = -np.inf
        _push(pool, ledger)
        return
    node.depth += 1
    ledger.range_splits += 1
    least = pool.nodes[pool.order[0]].bound if ledger.open else node.bound
    dives = ledger.cutoff == np.inf or node.bound - least <= (ledger.cutoff - least) / 4
    low, high, count = v.low, v.high, 0
    for part in range(2):
        v.low, v.high = (max(above, low), high) if part else (low, min(below, high))
        if v.low <= v.high:
            child = pool.order[ledger.open + count]
            _store(model, lp, pool, slot, child)
            count += 1
    if dives and count == 2 and ledger.nodes % 64 < 48:
        pool.nodes[pool.order[ledger.open + (chosen.place > place)]].key = -np.inf
    for _ in range(count):
        _push(pool, ledger)


@kernel
def explore(model: Model, lp: LP, plain: LP, pool: Pool, nodes: int, work: float, crowd: int) -> None:
    """Step 1, until M is empty, the pool is full, `nodes` or `work` are reached, or the alarm rings.

    The search is best first while fewer than `crowd` nodes are open, and depth first beyond that, which
    needs next to no memory.
    """
    ledger, own, other = model.ledger[0], lp.tally[0], plain.tally[0]
    while 0 < ledger.open < len(pool.order) and ledger.nodes < nodes and not lp.alarm[0]:
        if own.work + other.work > work:
            break
        if ledger.local_search and (
            not ledger.wanderings or other.work < ledger.credit + ledger.t4 * own.work / 2 - 1e6
        ):
            _wander(model, lp, plain)
            continue
        slot = _pop(pool, ledger)
        if pool.nodes[slot].bound < ledger.cutoff:
            ledger.nodes += 1
            _visit(model, lp, plain, pool, slot, own.work + 2e9, crowd)
