"""Drives the compiled loop: builds its arrays, and watches the limits between batches of nodes."""

import itertools
import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from rcbench.model.kinds import Function, Linear
from rcbench.model.problem import Problem
from rcbench.model.rational import Floats
from rcbench.model.solution import Solution
from rcbench.model.solver import Limits
from rcbench_solvers.common.budget import Budget
from rcbench_solvers.common.corner import Corner
from rcbench_solvers.common.curve import Curve
from rcbench_solvers.common.program import NEITHER, Program, Progress, run
from rcbench_solvers.tuy_lp.axes import Axes, axes_of
from rcbench_solvers.tuy_lp.forms import Form, affine_form, form_of, pieces
from rcbench_solvers.tuy_lp.start import first_simplices, near_and_far
from rcbench_solvers.tuy_lp.state import CUTOFF, NODES, OPEN, UNSETTLED, VALUE, WORK, Model, Rules, Space
from rcbench_solvers.tuy_lp.tree import Pool, explore

#: The partition alone gets this many nodes, or fewer if they would hold more than that many numbers.
_PATIENCE, _PATIENCE_NUMBERS = 1000, 10**6
#: Past this many variables, finding the axes could overrun a time limit.
_MAX_AXES = 300
#: The open nodes may take this many bytes before the search turns depth first.
_BEST_FIRST_BYTES = 32 * 2**20
#: About how many numbers a batch of nodes holds. Between batches Python can take an interrupt.
_BATCH = 10**6


def solve(problem: Problem, limits: Limits, rules: Rules) -> Solution:
    budget, g = Budget(limits), problem.g
    if isinstance(g, Linear):
        program = Program.of(problem.floats, problem.f, None).with_row(-g.floats.c, g.floats.k)
    else:
        program = Program.of(problem.floats, problem.f, g)
    return run(partial(_search, rules), program, budget)


def _form(curve: Curve | None, sign: float, n: int) -> Form:
    if curve is None:
        return affine_form(np.zeros(n), 1.0)
    assert isinstance(curve.function, Function)
    return form_of(curve.function, sign)


def _search(
    rules: Rules, program: Program, vertex: Corner, tolerance: float, budget: Budget, progress: Progress
) -> None:
    n, progress.doubt = program.rows.n, NEITHER
    roots = first_simplices(program, vertex, rules.tight_start, budget, progress.work)
    model = Model(
        n=n,
        H=program.rows.H,
        units=program.rows.units,
        minus_f=_form(program.f, -1.0, n),
        g=_form(program.g, 1.0, n),
        has_g=program.g is not None,
        tolerance=tolerance,
        length=float(np.abs(roots[0, roots[0, :, n] > 0, :n]).max()) or 1.0,
        rules=rules,
        alarm=budget.alarm,
        axes=Axes.none(n),
    )
    patience = math.inf
    if rules.ranges and n <= _MAX_AXES:
        patience = min(_PATIENCE, 1 + _PATIENCE_NUMBERS // roots[0].size)
    for bound in _grow_tree(model, roots, patience, budget, progress):
        progress.bound = bound
    if progress.bound < progress.cutoff and progress.work["nodes"] >= patience:
        progress.work["restarts"] += 1
        _search_with_ranges(model, *near_and_far(roots, program, progress.cutoff), budget, progress)


def _search_with_ranges(model: Model, near: Floats, far: Floats, budget: Budget, progress: Progress) -> None:
    """Start again with secants. A piecewise f or g is taken one piece at a time, which makes it linear."""
    model = model._replace(axes=axes_of(model.minus_f, model.g))
    pairs = itertools.product(pieces(model.minus_f), pieces(model.g))
    parts = [(model._replace(minus_f=minus_f, g=g), near) for minus_f, g in pairs]
    if len(far):
        parts.append((model, far))
    known, unsettled = progress.bound, math.inf
    for number, (part, roots) in enumerate(parts, 1):
        bound = math.inf
        for bound in _grow_tree(part, roots, math.inf, budget, progress):
            if number == len(parts):
                progress.bound = max(known, min(bound, unsettled))
        unsettled = min(unsettled, bound)


def _grow_tree(
    model: Model, roots: Floats, nodes: float, budget: Budget, progress: Progress
) -> Iterator[float]:
    """Search for at most this many nodes. Yields the least bound of what is left after each batch."""
    (count, k, width), axes = roots.shape, len(model.axes.Z)
    node_bytes = 8 * (k * width + 2 * axes + 5)
    crowd = int(min(_BEST_FIRST_BYTES, budget.bytes / 2) // node_bytes)
    budget.check(progress.work["nodes"], (count + 1) * node_bytes)
    space, pool = (
        Space.sized(k, width, axes, model.alarm),
        Pool.sized(count + max(1, min(crowd, 128)), k, width, axes),
    )
    space.marks[VALUE], space.marks[CUTOFF] = progress.value, progress.cutoff
    pool.vectors[:count], pool.sizes[:count], space.counts[OPEN] = roots, k, count
    work, before = progress.work, progress.work.copy()
    while space.counts[OPEN] and space.counts[NODES] < nodes and not progress.unbounded:
        slots = len(pool.order)
        if space.counts[OPEN] == slots:
            slots = min(4 * slots, max(slots, crowd) + max(crowd // 4, 1))
        budget.check(work["nodes"], slots * node_bytes)
        if slots > len(pool.order):
            pool = pool.grown(slots)
        until = min(nodes, budget.nodes - before["nodes"], space.counts[NODES] + 1 + _BATCH // (k * width))
        progress.unbounded = explore(model, space, pool, roots[0], int(until), crowd)
        for name, done in zip(WORK, space.counts.tolist()):
            work[name] = before[name] + done
        progress.offer(space.incumbent[: model.n], space.marks[VALUE])
        yield pool.bounds[pool.order[: space.counts[OPEN]]].min(initial=space.marks[UNSETTLED])
