"""The whole tree: Section 2's partition of D, and Section 3's elementary pieces."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rcbench.model.errors import RcbenchError
from rcbench.model.problem import Problem
from rcbench.model.rational import Floats
from rcbench.model.solver import Limits
from rcbench_solvers.common.budget import Budget
from rcbench_solvers.common.corner import NumericalTrouble
from rcbench_solvers.common.program import Program
from rcbench_solvers.common.rows import Rows
from rcbench_solvers.tuy.start import check_start, initial_systems
from rcbench_solvers.tuy.system import Operations, System, Unsettled, has_point


class GeneralizedSimplex(NamedTuple):
    """The convex hull of the points plus the cone of the directions, which are the rows of two arrays."""

    points: Floats
    directions: Floats


def terminal_systems(roots: list[System], operations: Operations) -> Iterator[System]:
    """The systems with no negative entry that the operations derive from the roots (Proposition 4)."""
    stack = roots[::-1]
    while stack:
        U = stack.pop()
        if not has_point(U):
            continue
        if step := operations.step(U):
            stack += step.systems[::-1]
        else:
            yield U


def partition(problem: Problem, *, with_hole: bool, start: str | None) -> list[GeneralizedSimplex]:
    check_start(start)
    program = Program.of(problem.floats, problem.minimisation().f, problem.g if with_hole else None)
    budget, work = Budget(Limits()), Counter[str]()
    try:
        vertex = program.vertex(budget, work)
        roots = [] if vertex is None else initial_systems(program, vertex, start, budget, work)
        systems = list(terminal_systems(roots, Operations(program.g)))
    except NumericalTrouble as trouble:
        raise RcbenchError(f"{problem.name}: {trouble}") from None
    except Unsettled:
        raise RcbenchError(
            f"{problem.name}: neither condition A nor B holds, so Section 3 gives no elementary pieces"
        ) from None
    return [
        GeneralizedSimplex(
            *(np.reshape([u.x for u in U if u.is_point == kind], (-1, problem.n)) for kind in (True, False))
        )
        for U in systems
    ]


def is_extreme(problem: Problem, x: Floats, t: float) -> bool:
    """Remark 1: a vertex of D is on n independent rows, and an extreme direction on n - 1."""
    rows = Rows.of(problem.floats)
    h = rows.values(np.append(x, t)[None])[0]
    tight = rows.H[h == 0]
    rank = np.linalg.matrix_rank(tight[:, :-1]) if len(tight) else 0
    inside = (h >= 0).all() and (t > 0 or np.any(x))
    return bool(inside and rank == problem.n - (not t))
