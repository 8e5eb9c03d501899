"""The convex-concave procedure from many starts: replace f and g by their tangents, solve the LP, repeat.

g lies above its tangent and f below its own, so every step is feasible and no worse than the last.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from rcbench.model.problem import Problem
from rcbench.model.rational import Floats
from rcbench.model.solution import Solution
from rcbench.model.solver import Limits, Solver
from rcbench_solvers.common.tolerances import GAP
from rcbench_solvers.kinds import EVERY_KIND

if TYPE_CHECKING:
    from rcbench_solvers.local.multistart import Multistart

_STEPS = 30


def _descend(search: Multistart, x: Floats, reach: float) -> None:
    f, g, previous = search.problem.f, search.problem.g, math.inf
    for _ in range(_STEPS):
        cut = None if g is None else (-g.gradient(x), g(x) - float(g.gradient(x) @ x))
        step = search.lp(f.gradient(x), x, reach, cut)
        if step is None:
            # The tangent leaves nothing of D, so climb g instead.
            step = None if g is None else search.lp(-g.gradient(x), x, reach)
            if g is None or step is None or g(step) <= g(x) + GAP * abs(g(x)):
                return
            search.offer(step)
        else:
            search.offer(step)
            if previous - f(step) <= GAP * abs(f(step)):
                return
            previous = f(step)
        x = step


def _solve(problem: Problem, limits: Limits) -> Solution:
    from rcbench_solvers.local.multistart import Multistart

    return Multistart(problem, limits).run(_descend)


def _prepare() -> None:
    import rcbench_solvers.local.multistart  # noqa: F401


SOLVER = Solver(
    solve=_solve,
    version="2",
    description="Multistart convex-concave procedure, with HiGHS",
    is_global=False,
    f_kinds=EVERY_KIND,
    g_kinds=EVERY_KIND,
    prepare=_prepare,
)
