"""Running MAiNGO, and reading its answer."""

import math
from collections.abc import Mapping
from typing import Any

import maingopy

from rcbench.model.errors import InputError
from rcbench.model.problem import Problem
from rcbench.model.solution import Solution, Status
from rcbench.model.solver import Limits, OptionValue
from rcbench_solvers.maingo.model import Model

_STATUSES = {maingopy.GLOBALLY_OPTIMAL: Status.OPTIMAL, maingopy.INFEASIBLE: Status.INFEASIBLE}
_WITH_A_POINT = (maingopy.GLOBALLY_OPTIMAL, maingopy.FEASIBLE_POINT)
#: For a caller that names no gap. MAiNGO's own default is 1%.
_GAP = 1e-4
_INFINITY = 1e19
_MOST = 2**31 - 1  # Its limits are 32-bit integers.
_LEAST_WALL_SECONDS = 10  # It raises a shorter limit on wall time to this, and counts whole seconds.


def _settings(limits: Limits) -> dict[str, OptionValue]:
    gap = (limits.gap or _GAP) / 2
    settings: dict[str, OptionValue] = {"epsilonA": gap, "epsilonR": gap}
    settings |= {"loggingDestination": int(maingopy.LOGGING_NONE), "writeResultFile": False}
    if limits.time is not None:
        seconds = min(max(1, math.floor(limits.time)), _MOST)
        settings |= {"maxTime": seconds, "maxwTime": max(seconds, _LEAST_WALL_SECONDS)}
    if limits.nodes is not None:
        settings["BAB_maxIterations"] = min(limits.nodes, _MOST)
    return settings


def solve(problem: Problem, limits: Limits, options: Mapping[str, OptionValue]) -> Solution:
    if (problem.floats.lower > problem.floats.upper).any():
        return Solution(Status.INFEASIBLE, message="a lower bound is above its upper bound")
    model = Model(problem)  # MAiNGO does not keep the Python object alive.
    try:
        maingo = maingopy.MAiNGO(model)
        for name, value in (_settings(limits) | dict(options)).items():
            if isinstance(value, str) or not maingo.set_option(name, value):
                raise InputError(f"MAiNGO has no setting {name} that takes {value!r}; each takes a number")
        return _answer(maingo, maingo.solve())
    except maingopy.MAiNGOException as error:
        return Solution(Status.ERROR, message=" ".join(str(error).split()))


def _answer(maingo: Any, code: Any) -> Solution:
    status, message = _STATUSES.get(code, Status.LIMIT), f"MAiNGO's status is {code.name}"
    work = {"nodes": int(maingo.get_iterations())}
    if status == Status.INFEASIBLE:
        return Solution(status, message=message, work=work)
    found, bound = code in _WITH_A_POINT, maingo.get_final_LBD()
    return Solution(
        status,
        x=maingo.get_solution_point() if found else None,
        objective=maingo.get_objective_value() if found else None,
        lower_bound=bound if abs(bound) < _INFINITY else None,
        message=message,
        work=work,
    )
