"""One search: drives the compiled loop, and watches the limits and the rays between its batches."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rcbench.model.rational import Floats
from rcbench_solvers.common.budget import Budget
from rcbench_solvers.tuy_lp.boxes.state import MINUS_F, NODE, Model, Pool
from rcbench_solvers.tuy_lp.boxes.tree import explore
from rcbench_solvers.tuy_lp.layout import first_boxes, lay_out, root_count
from rcbench_solvers.tuy_lp.lp.state import LP
from rcbench_solvers.tuy_lp.program import Program
from rcbench_solvers.tuy_lp.rays import RayTest
from rcbench_solvers.tuy_lp.region import Region

#: The open nodes may take this many bytes before the search turns depth first.
_BEST_FIRST_BYTES = 256 * 2**20
#: The work of one batch, in multiplications. Between batches Python can take an interrupt.
_BATCH = 2e8
#: A search gives up after this many boxes that can be neither deleted nor split.
_MAX_UNSETTLED = 100
#: It also does if this many boxes leave it with no finite bound.
_MAX_BLIND = 200_000


class Rules(NamedTuple):
    """The parts that can be turned off, to measure them."""

    operations: bool = True  #: Narrow ranges by Section 3's operations.
    range_lps: bool = True  #: Narrow them by LPs. Infinite ranges always are.
    local_search: bool = True  #: Improve the incumbent by the convex-concave procedure.


@dataclass
class Progress:
    """What is known so far. It stays true if a search is cut short, and carries over to the next."""

    gap: float
    rays: RayTest | None = None
    origin: Floats | float = 0.0
    x: Floats | None = None
    value: float = math.inf
    cutoff: float = math.inf
    #: The least bound of the boxes that have not been deleted, or infinity where all have.
    bound: float = -math.inf
    unbounded: bool = False
    work: Counter[str] = field(default_factory=lambda: Counter(nodes=0))

    @property
    def is_settled(self) -> bool:
        return self.unbounded or self.bound >= self.cutoff


def search(
    program: Program,
    region: Region,
    rules: Rules,
    budget: Budget,
    progress: Progress,
    nodes: float = math.inf,
) -> None:
    """Branch and bound for at most this many nodes. Raises LimitReached at a limit of the budget."""
    rows = len(program.A) + sum(len(side.forms) for side in program.sides)
    budget.check(progress.work["nodes"], 16 * rows * (rows + program.n))
    model, lp = lay_out(program, region)
    _start_ledger(model, lp, rules, progress)
    ledger, before = model.ledger[0], progress.work.copy()
    node_bytes = NODE.itemsize + 8 + 16 * len(model.forms) + len(lp.states)
    crowd = ledger["crowd"] = int(min(_BEST_FIRST_BYTES, budget.bytes / 2) // node_bytes)
    budget.check(before["nodes"], (root_count(model) + 1) * node_bytes)
    pool = first_boxes(model, lp, root_count(model) + max(1, min(crowd, 256)))
    # Only an unbounded D has rays, and the first few mostly decide.
    batch = 4 if region.extent == math.inf else 1000
    while ledger["open"] and ledger["nodes"] < nodes and ledger["unsettled"] < _MAX_UNSETTLED:
        slots = len(pool.order)
        if ledger["open"] == slots:
            slots = min(4 * slots, max(slots, crowd) + max(crowd // 4, 1))
        budget.check(progress.work["nodes"], slots * node_bytes)
        pool = pool.grown(slots) if slots > len(pool.order) else pool
        until = min(nodes, budget.nodes - before["nodes"], ledger["nodes"] + batch)
        work, batch = lp.tally["work"][0] + region.lp.tally["work"][0] + _BATCH, min(4 * batch, 10**5)
        explore(model, lp, region.lp, pool, int(until), work)
        progress.work = before + _counts(model, lp, region.lp)
        _take_stock(model, pool, region, progress)
        if progress.is_settled or (progress.bound == -math.inf and ledger["nodes"] > _MAX_BLIND):
            break


def _start_ledger(model: Model, lp: LP, rules: Rules, progress: Progress) -> None:
    ledger = model.ledger[0]
    for name, value in rules._asdict().items():
        ledger[name] = value
    # An optimum of 0 allows no relative gap. This one is a share of f's size at a typical point, or of 1.
    terms = model.terms[model.terms["side"] == MINUS_F]
    size = np.abs(model.pieces[: model.sides["end_piece"][MINUS_F], :-1]).max()
    size = size or np.abs(terms["weight"] * np.abs(terms["scale"]) ** terms["p"]).max(initial=0.0)
    ledger["gap"], ledger["least_gap"] = progress.gap, 1e-10 * min(size or 1.0, 1.0)
    ledger["value"], ledger["cutoff"] = progress.value, progress.cutoff
    ledger["unsettled_bound"], ledger["anchor_depth"] = math.inf, -math.inf
    # With many dense forms the first boxes are slow and bound little, so local search goes first.
    dense = float(lp.A.shape[1] - model.rays.shape[1])
    ledger["credit"], ledger["zeal"] = 0.3 * lp.A.size * dense**2, min((dense / 30) ** 2, 30.0)


def _counts(model: Model, lp: LP, plain: LP) -> Counter[str]:
    ledger = model.ledger[0]
    return Counter(
        nodes=int(ledger["nodes"]),
        range_splits=int(ledger["range_splits"]),
        lp_solves=int(lp.tally["solves"][0] + plain.tally["solves"][0]),
        pivots=int(lp.tally["pivots"][0] + plain.tally["pivots"][0]),
    )


def _take_stock(model: Model, pool: Pool, region: Region, progress: Progress) -> None:
    ledger, units = model.ledger[0], region.units
    if ledger["value"] < progress.value:
        progress.x = progress.origin + model.incumbent[: len(units)] * units
        progress.value, progress.cutoff = float(ledger["value"]), float(ledger["cutoff"])
    bound = pool.nodes["bound"][pool.order[: ledger["open"]]].min(initial=ledger["unsettled_bound"])
    progress.bound = max(progress.bound, float(bound))
    if progress.rays is not None and progress.bound == -math.inf:
        progress.rays.add(model.rays[: ledger["rays"]], units)
        progress.unbounded, ledger["rays"] = progress.rays.escapes(progress.x), 0
