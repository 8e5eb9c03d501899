"""The algorithm of Section 4: best-first branch and bound over the tree of elementary operations."""

import heapq
import itertools
import math
from collections.abc import Callable
from weakref import WeakSet

from rcbench.model.problem import FloatRegion
from rcbench.model.rational import Floats
from rcbench.model.solution import Solution
from rcbench.model.solver import Limits
from rcbench_solvers.common.budget import Budget
from rcbench_solvers.common.corner import Corner
from rcbench_solvers.common.program import NEITHER, Program, Progress, run
from rcbench_solvers.tuy.start import check_start, initial_systems
from rcbench_solvers.tuy.system import Operations, System, Unsettled, Vector, has_point
from rcbench_solvers.tuy.trace import Trace

# What Python spends on a vector and on an entry of M, beside the numbers and references in them.
_VECTOR_OVERHEAD, _NODE_OVERHEAD = 600, 200


class Search:
    def __init__(
        self, program: Program, operations: Operations, progress: Progress, trace: Trace | None
    ) -> None:
        self.program, self.operations, self.progress, self.trace = program, operations, progress, trace
        #: The paper's list M, as (mu, minus the node's number, U). Among equal bounds the newest is first.
        self.M: list[tuple[float, int, System]] = []
        self.numbers = itertools.count()
        self.unsettled = math.inf
        #: Systems share vectors, and operation II can make n new ones, so memory goes by those still in use.
        self.vectors: WeakSet[Vector] = WeakSet()

    def mu(self, U: System) -> float:
        """(19), and minus infinity where f falls along a direction (Remark 3). Updates the incumbent."""
        return min(self._value(u) for u in U)

    def _value(self, u: Vector) -> float:
        if u.value is None:
            self.vectors.add(u)
            f = self.program.f
            if f.confined and (u.h[self.program.rows.lower] < 0).any():
                u.value = -math.inf
            elif not u.is_point:
                u.value = -math.inf if f.recession(u.x) < 0 else math.inf
            else:
                u.value = f(u.x)
                if u.value < self.progress.value and (u.h >= 0).all() and self.operations.last_row(u) >= 0:
                    self.progress.offer(u.x, u.value)
        return u.value

    def add(self, U: System, parent: int | None) -> None:
        number = next(self.numbers)
        mu = self.mu(U) if has_point(U) else math.inf
        if self.trace is not None:
            self.trace.add(parent, U, mu)
        if mu < self.progress.cutoff:
            heapq.heappush(self.M, (mu, -number, U))

    def run(self, roots: list[System], budget: Budget) -> None:
        progress = self.progress
        for U in roots:
            self.add(U, None)
        vector_bytes = roots[0][0].entries.nbytes + _VECTOR_OVERHEAD
        node_bytes = 8 * len(roots[0]) + _NODE_OVERHEAD
        # Step 1. Nodes that the incumbent has overtaken are deleted by never being reached.
        while self.M and self.M[0][0] < progress.cutoff and not progress.unbounded:
            progress.bound = min(self.M[0][0], self.unsettled)
            budget.check(progress.work["nodes"], len(self.vectors) * vector_bytes + len(self.M) * node_bytes)
            progress.work["nodes"] += 1
            mu, number, U = heapq.heappop(self.M)
            outcome = self._visit(U, mu, -number)
            if self.trace is not None:
                self.trace.close(-number, outcome)
        progress.bound, progress.doubt = self.unsettled, NEITHER

    def _visit(self, U: System, mu: float, number: int) -> str:
        """Steps 2 and 3. Returns what became of the node."""
        try:
            step = self.operations.step(U)
        except Unsettled:
            step = None
        if step is not None:
            for system in step.systems:
                self.add(system, number)
            return f"{step.case} on row {step.row + 1}"
        # U is D-feasible and its points are feasible. They have been offered, so mu is minus infinity.
        falling = (u for u in U if not u.is_point and u.value == -math.inf)
        if any(self.operations.last_row(u) > 0 for u in falling):
            self.progress.unbounded = True
            return "unbounded"
        self.unsettled = min(self.unsettled, mu)
        return "unsettled"


def run_search(
    D: FloatRegion,
    f: Callable[[Floats], float],
    g: Callable[[Floats], float] | None,
    limits: Limits,
    start: str | None,
    trace: Trace | None,
) -> Solution:
    check_start(start)

    def search(
        program: Program, vertex: Corner, tolerance: float, budget: Budget, progress: Progress
    ) -> None:
        if trace is not None:
            trace.nodes.clear()
        roots = initial_systems(program, vertex, start, budget, progress.work)
        Search(program, Operations(program.g, tolerance), progress, trace).run(roots, budget)

    budget = Budget(limits)
    # A trace is in the problem's own coordinates.
    return run(search, Program.of(D, f, g), budget, centre=trace is None)
