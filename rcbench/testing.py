"""A suite as parametrised pytest tests of your own solver."""

import functools
import os
from collections.abc import Callable
from typing import Any

from rcbench.generate.named import instance_of
from rcbench.generate.suite import load_suite
from rcbench.harness.solvers import call, find_solver
from rcbench.judge import Verdict, find_tier, judge
from rcbench.model.solver import Limits, Solver

__all__ = ["suite_test"]


def suite_test(
    solver: str | Solver,
    suite: str | os.PathLike[str] = "smoke",
    *,
    time_limit: float = 10.0,
    tier: str = "default",
    must_solve: bool = False,
) -> Callable[..., None]:
    """A pytest test with one case for each instance. Give it a name that starts with `test_`.

    A case fails on the verdicts `wrong` and `error`, and is skipped where the solver does not take the
    problem. With `must_solve` it also fails on `unsolved` and `tolerance`. The solver runs in pytest's own
    process, so a debugger and coverage see it.
    """
    import pytest

    name, limits = os.fspath(suite), Limits(time=time_limit, gap=find_tier(tier).objective)

    @functools.cache
    def prepared() -> Solver:
        chosen = find_solver(solver) if isinstance(solver, str) else solver
        if chosen.prepare is not None:
            chosen.prepare()
        return chosen

    @pytest.mark.parametrize("instance", load_suite(name).recipes, ids=lambda recipe: recipe.name)
    def test(instance: Any) -> None:
        problem, truth = instance_of(name, instance)
        judged = judge(problem, call(prepared(), problem, limits), truth=truth, tier=tier)
        if judged.verdict == Verdict.UNSUPPORTED:
            pytest.skip(judged.reason)
        if judged.verdict in (Verdict.WRONG, Verdict.ERROR) or (
            must_solve and judged.verdict != Verdict.SOLVED
        ):
            pytest.fail(f"{problem.name}: {judged.verdict}: {judged.reason}", pytrace=False)

    return test
