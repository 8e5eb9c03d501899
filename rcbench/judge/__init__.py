"""A solver's answer and the truth give a verdict. Nothing that the solver says is trusted."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rcbench.judge.verdict import TIERS, Judgement, Verdict, find_tier

if TYPE_CHECKING:
    from rcbench.model.problem import Problem
    from rcbench.model.solution import Solution
    from rcbench.model.truth import Truth

__all__ = ["TIERS", "Judgement", "Verdict", "find_tier", "judge"]


def judge(
    problem: Problem, solution: Solution, *, truth: Truth | None = None, tier: str = "default"
) -> Judgement:
    """The verdict on an answer, by the rules of docs/verdicts.md.

    Parameters
    ----------
    truth : Truth, optional
        The problem is certified where none is given.
    tier : {"strict", "default", "loose"}
        The tolerances.

    Returns
    -------
    Judgement
        With `verdict`, `reason` and `rule`, and the measured `objective`, `gap` and `violation`.

    Examples
    --------
    >>> import rcbench
    >>> problem = rcbench.Problem(f=rcbench.Linear([1, 2]), g=rcbench.Linear([1, 1], -3))
    >>> judgement = rcbench.judge(problem, rcbench.Solution("optimal", x=[0, 3]))
    >>> print(judgement.verdict, judgement.reason)
    wrong the claim 'optimal' is false: the optimum is 3, and f at the point is 6
    """
    # This module is imported with the package, and so must load nothing heavy until it is used.
    from rcbench.judge.rules import decide
    from rcbench.model.errors import InputError
    from rcbench.model.problem import Problem
    from rcbench.model.solution import Solution
    from rcbench.model.truth import Truth

    given = (("problem", problem, Problem), ("solution", solution, Solution), ("truth", truth, Truth))
    for name, argument, wanted in given[: 2 if truth is None else 3]:
        if not isinstance(argument, wanted):
            raise InputError(f"{name} must be an rcbench.{wanted.__name__}, not {type(argument).__name__}")
    tolerances = find_tier(tier)
    if truth is None:
        from rcbench.truth.certify import certify

        truth = certify(problem)
    return decide(problem, solution, truth, tolerances)
