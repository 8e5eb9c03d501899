"""From a problem to a proposed certificate."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rcbench.formats.own.proof import MAX_BITS, Proof
from rcbench.model.errors import Undecided
from rcbench.model.problem import Problem, Sense
from rcbench.truth.budget import Budget
from rcbench.truth.tree.checker.frame import Frame
from rcbench.truth.tree.checker.separable import BadProof
from rcbench.truth.tree.search.axes import propose_axes
from rcbench.truth.tree.search.model import Model, likely_exponents
from rcbench.truth.tree.search.node import Node, Rules
from rcbench.truth.tree.search.tree import Search

_BITS = 88
_NODES_AT_A_LIMIT = 1000  # An unfinished tree is cut to about this many, so that its check is brief.


class Proposal(NamedTuple):
    """A certificate, the top of it alone, and why the search stopped if it did not end."""

    proof: Proof
    top: Proof
    stopped: Undecided | None


def propose(problem: Problem, sha256: str, budget: Budget, work: Counter[str], *, strict: bool) -> Proposal:
    with np.errstate(all="ignore"):
        exponents = likely_exponents(problem)
        bits = min(_BITS + 2 * max(0, -int(exponents.min())), MAX_BITS)
        convex = problem.minimisation().f.negated(), problem.g
        try:
            frame = Frame(problem, axes := propose_axes(convex, exponents, exact=False), bits)
        except BadProof:
            frame = Frame(problem, axes := propose_axes(convex, exponents, exact=True), bits)
        search, stopped = Search(Model(frame, exponents), budget, work, strict=strict), None
        try:
            search.bound_D()
            # The ranges over D show the variables' true sizes, where the bounds were far off.
            sizes = np.abs(search.root.box[0, :, : problem.n]).max(axis=0)
            shifts = np.where(np.isfinite(sizes) & (sizes > 0), np.frexp(sizes)[1], 0)
            if search.current is not None and np.abs(shifts).max() > 12:
                exponents = np.maximum(exponents + shifts, 52 - bits)
                search = Search(Model(frame, exponents), budget, work, strict=strict)
                search.bound_D()
            search.run(_reporter(search, budget))
        except Undecided as error:
            stopped = error

    model, cutoff, witness = search.model, search.incumbent.cutoff, search.incumbent.witness()

    def proof(level: float) -> Proof:
        return Proof(
            sha256=sha256,
            bits=bits,
            cutoff=None if cutoff == math.inf else model.value(cutoff),
            witness=witness,
            axes=axes,
            tree=Rules(model, search.root, min(level, cutoff + abs(cutoff) * 1e-14, 1e308)),
        )

    return Proposal(proof(search.floor if stopped else math.inf), proof(_top_level(search.root)), stopped)


def _top_level(root: Node) -> float:
    """The floor below which the tree has few enough nodes."""
    floors, waiting = [], [root]
    while waiting:
        node = waiting.pop()
        floors.append(node.floor)
        waiting += node.children
    if len(floors) <= _NODES_AT_A_LIMIT:
        return math.inf
    return math.nextafter(sorted(floors)[_NODES_AT_A_LIMIT], -math.inf)


def _reporter(search: Search, budget: Budget) -> Callable[[], None]:
    model, sign = search.model, -1 if search.model.frame.problem.sense == Sense.MAX else 1

    def line() -> str:
        low, high = (
            sign * float(model.value(c)) if math.isfinite(c) else math.nan
            for c in (search.floor, search.incumbent.cutoff)
        )
        best = "no feasible point yet" if math.isnan(high) else f"best {high:.8g}"
        gap = (
            ""
            if math.isnan(high - low)
            else f", gap {abs(high - low) / max(abs(high), abs(low), 1e-300):.3%}"
        )
        return f"tree: {search.work['nodes']:,} nodes, {best}{gap}"

    return lambda: budget.report(line)
