"""The algorithm of Section 4: best-first branch and bound over the tree of elementary operations."""

import heapq
import itertools
import math
from collections.abc import Callable
from functools import partial
from typing import Any
from weakref import WeakSet

from rcbench.model.problem import Problem
from rcbench.model.rational import Floats
from rcbench.model.solution import Solution
from rcbench.model.solver import Limits
from rcbench_solvers.common.budget import Budget
from rcbench_solvers.common.corner import Corner
from rcbench_solvers.common.program import NEITHER, Program, Progress, run
from rcbench_solvers.exact.corner import ExactCorner
from rcbench_solvers.exact.curve import Value, double
from rcbench_solvers.exact.program import ExactProgram, ExactProgress, run_exactly
from rcbench_solvers.exact.scaling import awkwardness
from rcbench_solvers.tuy import exact
from rcbench_solvers.tuy.start import check_start, initial_systems
from rcbench_solvers.tuy.system import Operations, System, Unsettled, Vector, has_point
from rcbench_solvers.tuy.trace import Trace

# What Python spends on a vector and on an entry of M, beside the numbers and references in them.
_VECTOR_OVERHEAD, _NODE_OVERHEAD = 600, 200


class Search:
    """`evaluate` gives what a vector contributes to mu, and offers it to `progress` if it is feasible."""

    def __init__(
        self, evaluate: Callable[[Vector], Value], operations: Operations, progress: Any, trace: Trace | None
    ) -> None:
        self.evaluate, self.operations, self.progress, self.trace = evaluate, operations, progress, trace
        #: The paper's list M, as (mu, minus the node's number, U). Among equal bounds the newest is first.
        self.M: list[tuple[Value, int, System]] = []
        self.numbers = itertools.count()
        self.unsettled: Value = math.inf
        #: Systems share vectors, and operation II can make n new ones, so memory goes by those still in use.
        self.vectors: WeakSet[Vector] = WeakSet()
        self.vector_bytes = 0

    def mu(self, U: System) -> Value:
        """(19), and minus infinity where f falls along a direction (Remark 3). Updates the incumbent."""
        return min(self._value(u) for u in U)

    def _value(self, u: Vector) -> Value:
        if u.value is None:
            self.vectors.add(u)
            self.vector_bytes = max(self.vector_bytes, u.nbytes + _VECTOR_OVERHEAD)
            u.value = self.evaluate(u)
        return u.value

    def add(self, U: System, parent: int | None) -> None:
        number = next(self.numbers)
        mu = self.mu(U) if has_point(U) else math.inf
        if self.trace is not None:
            self.trace.add(parent, U, double(mu))
        if mu < self.progress.cutoff:
            heapq.heappush(self.M, (mu, -number, U))

    def run(self, roots: list[System], budget: Budget) -> None:
        progress = self.progress
        for U in roots:
            self.add(U, None)
        node_bytes = 8 * len(roots[0]) + _NODE_OVERHEAD
        # Step 1. Nodes that the incumbent has overtaken are deleted by never being reached.
        while self.M and self.M[0][0] < progress.cutoff and not progress.unbounded:
            progress.bound = min(self.M[0][0], self.unsettled)
            stored = len(self.vectors) * self.vector_bytes + len(self.M) * node_bytes
            budget.check(progress.work["nodes"], stored)
            progress.work["nodes"] += 1
            mu, number, U = heapq.heappop(self.M)
            outcome = self._visit(U, mu, -number)
            if self.trace is not None:
                self.trace.close(-number, outcome)
        progress.bound, progress.doubt = self.unsettled, NEITHER

    def _visit(self, U: System, mu: Value, number: int) -> str:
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


def _evaluate(program: Program, operations: Operations, progress: Progress, u: Vector) -> float:
    f = program.f
    if f.confined and (u.h[program.rows.lower] < 0).any():
        return -math.inf
    if not u.is_point:
        return -math.inf if f.recession(u.x) < 0 else math.inf
    value = f(u.x)
    if value < progress.value and (u.h >= 0).all() and operations.last_row(u) >= 0:
        progress.offer(u.x, value)
    return value


def run_search(
    D: Problem,
    f: Callable[[Floats], float],
    g: Callable[[Floats], float] | None,
    limits: Limits,
    start: str | None,
    trace: Trace | None,
) -> Solution:
    """Minimise f outside the hole of g, on the rows and bounds of `D`."""
    check_start(start)
    budget = Budget(limits)

    def search(
        program: Program, vertex: Corner, tolerance: float, budget: Budget, progress: Progress
    ) -> None:
        if trace is not None:
            trace.nodes.clear()
        roots = initial_systems(program, vertex, start, budget, progress.work)
        operations = Operations(program.g, tolerance)
        Search(partial(_evaluate, program, operations, progress), operations, progress, trace).run(
            roots, budget
        )

    def exact_search(
        program: ExactProgram,
        bounds: ExactCorner,
        vertex: ExactCorner,
        budget: Budget,
        progress: ExactProgress,
    ) -> None:
        corner = bounds if start == "unit" or (start is None and program.f.confined) else vertex
        roots = [exact.system(cone, corner.n) for cone in corner.cones()]
        operations = exact.ExactOperations(program.g)
        evaluate = partial(exact.evaluate, program, operations, progress)
        Search(evaluate, operations, progress, trace).run(roots, budget)

    if cause := awkwardness(D.floats, f, g):
        return run_exactly(exact_search, ExactProgram.of(D, f, g), budget, cause)
    # A trace is in the problem's own coordinates.
    return run(search, Program.of(D.floats, f, g), budget, centre=trace is None)
