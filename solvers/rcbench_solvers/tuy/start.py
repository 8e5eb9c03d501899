"""The two initial systems U0 of Section 4."""

from collections import Counter

import numpy as np

from rcbench.model.errors import InputError
from rcbench.model.kinds import Function
from rcbench_solvers.common.budget import Budget
from rcbench_solvers.common.corner import Corner
from rcbench_solvers.common.program import Program
from rcbench_solvers.tuy.system import System, Vector

STARTS = ("unit", "vertex")


def check_start(start: str | None) -> None:
    if start is not None and start not in STARTS:
        raise InputError(f'start must be "unit" or "vertex", not {start!r}')


def initial_systems(
    program: Program, vertex: Corner, start: str | None, budget: Budget, work: Counter[str]
) -> list[System]:
    """U0, or several systems where D holds a line. Equalities are solved first, as in Remark 2.

    "vertex" takes a vertex with its edges, as Section 5 does: one where f is least to first order. At a
    degenerate vertex the edges of one basis serve, since their cone contains D too. It is the default,
    unless f is concave only above the lower bounds, where the unit vectors stay.
    """
    if start == "unit" or (start is None and program.f.confined):
        corner = Corner.of_bounds(program.rows, budget)
    else:
        corner = vertex.copy()
        if isinstance(f := program.f.function, Function):
            corner.minimise(corner.V[:, : f.n] @ f.gradient(corner.point), budget, work)
        corner = corner.refreshed(budget)
    return [
        tuple(Vector.scaled(u, program.rows.n) for u in np.roll(cone, -1, axis=0)) for cone in corner.cones()
    ]
