"""From a problem to a claim: search, search again in another form if that may help, and conclude."""

import dataclasses
import math

import numpy as np

from rcbench.model.kinds import Power
from rcbench.model.problem import Problem
from rcbench.model.rational import Floats, from_float
from rcbench.model.solution import Solution, Status
from rcbench.model.solver import Limits
from rcbench_solvers.common.budget import Budget, LimitReached
from rcbench_solvers.common.tolerances import GAP
from rcbench_solvers.tuy_lp.axes import with_exact_axes, with_principal_axes
from rcbench_solvers.tuy_lp.horizon import homogeneous
from rcbench_solvers.tuy_lp.program import Convex, Program
from rcbench_solvers.tuy_lp.rays import RayTest
from rcbench_solvers.tuy_lp.region import Region
from rcbench_solvers.tuy_lp.search import Progress, Rules, search

#: On an unbounded D a norm gets this many nodes before its horizon is sought, which gets the second number.
_FIRST_TRY, _HORIZON_NODES = 60, 20_000
#: Axes in doubles serve where D is within this many typical values of the origin, or has more variables.
_NEAR, _FEW = 1e3, 40
_FALLING = "f falls along a direction of D, and the search could not tell whether the hole stops it"
_ROUNDING = "rounding keeps the bound from reaching the best point; rescaling the problem may help"


def solve(problem: Problem, limits: Limits, rules: Rules) -> Solution:
    budget, progress = (
        Budget(limits),
        Progress(gap=min(GAP, (limits.gap or GAP * 2) / 2), rays=RayTest(problem)),
    )
    try:
        with budget.ringing(), np.errstate(all="ignore"):
            program = Program.of(problem)
            budget.check(stored=16 * len(program.A) * (len(program.A) + program.n))
            region = Region.of(program, budget.alarm)
            if region.is_empty:
                return Solution(Status.INFEASIBLE, message="D is empty", work=progress.work)
            budget.check()
            if _is_far(problem, region.field("value")):
                progress.origin = origin = np.round(region.field("value"))
                program = Program.of(problem, tuple(map(from_float, origin)))
                region = Region.of(program, budget.alarm)
            _settle(program, region, rules, budget, progress)
            if not progress.is_settled:
                budget.check()
    except LimitReached as limit:
        return _answer(problem, progress, Status.LIMIT, str(limit))
    if progress.unbounded:
        return Solution(
            Status.UNBOUNDED, message="f falls without bound along a feasible ray", work=progress.work
        )
    found = progress.x is not None
    if not progress.is_settled:
        doubt = _FALLING if progress.rays and progress.rays.falling else _ROUNDING
        return _answer(problem, progress, Status.FEASIBLE if found else Status.LIMIT, doubt)
    if found:
        return _answer(problem, progress, Status.OPTIMAL, "the search is complete")
    return _answer(problem, progress, Status.INFEASIBLE, "the hole covers D")


def _is_far(problem: Problem, x: Floats) -> bool:
    """Whether the problem lies so far from the origin that the terms of its functions cancel."""
    if not 1e3 < np.abs(x).max() < np.inf or isinstance(problem.f, Power) or isinstance(problem.g, Power):
        return False
    return any(
        abs(function(0 * x)) > 100 * abs(function(x)) for function in (problem.f, problem.g) if function
    )


def _settle(program: Program, region: Region, rules: Rules, budget: Budget, progress: Progress) -> None:
    if any(side.Q is not None for side in program.sides):
        if region.extent < (_NEAR if program.n <= _FEW else math.inf):
            turned = with_principal_axes(program, region.field("low"), region.field("high"))
            search(turned, region, rules, budget, progress)
            if progress.is_settled:
                return
            region = Region.of(program, budget.alarm)
        program = with_exact_axes(program, region.units, budget)
    if region.extent == math.inf and any(side.is_norm for side in program.sides):
        search(program, region, rules, budget, progress, _FIRST_TRY)
        for side, level in zip(program.sides, (progress.cutoff, 0.0)):
            if side.is_norm and not progress.is_settled:
                program = _within_horizon(program, side, level, region.units, rules, budget, progress)
        if progress.is_settled:
            return
        region = Region.of(program, budget.alarm)
    if region.is_empty:
        progress.bound = math.inf
    else:
        search(program, region, rules, budget, progress)


def _within_horizon(
    program: Program,
    side: Convex,
    level: float,
    units: Floats,
    rules: Rules,
    budget: Budget,
    progress: Progress,
) -> Program:
    """With a row that cuts off the far part of D, if side + level is negative on all of it."""
    c, k = side.pieces[0, :-1], side.pieces[0, -1] + level + 1e-9 * (abs(level) + abs(side.pieces[0, -1]))
    if k < math.inf:
        nearest = abs(k) + np.abs(c) @ units or 1.0
        least = _least_t(homogeneous(program, side, k, nearest), rules, budget, progress)
        if (t := min(least.bound, least.cutoff, 1 / nearest)) > 0:
            return program.with_row(-c, (1 + 1e-9) / t + k + 1e-9 * abs(k))
    # Some direction meets the side. One that does so strictly may be the ray that Remark 3 asks for.
    least = _least_t(homogeneous(program, side, 0.0, math.inf, margin=1e-6), rules, budget, progress)
    if least.x is not None and progress.rays is not None:
        progress.rays.add(least.x[None, :-1] / units, units)
        progress.unbounded = progress.rays.escapes(progress.x)
    return program


def _least_t(program: Program, rules: Rules, budget: Budget, outer: Progress) -> Progress:
    progress, region = Progress(gap=0.75, work=outer.work), Region.of(program, budget.alarm)
    try:
        if region.is_empty:
            return dataclasses.replace(progress, bound=math.inf)
        search(program, region, rules, budget, progress, _HORIZON_NODES)
    finally:
        outer.work = progress.work
    return progress


def _answer(problem: Problem, progress: Progress, status: Status, message: str) -> Solution:
    x, bound = progress.x, min(progress.bound, progress.cutoff)
    if x is not None:
        x = np.clip(x, problem.floats.lower, problem.floats.upper)
    return Solution(
        status,
        x=x,
        objective=None if x is None else progress.value,
        lower_bound=bound if math.isfinite(bound) else None,
        message=message,
        work=progress.work,
    )
