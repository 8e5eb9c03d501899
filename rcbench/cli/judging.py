"""`rcbench verify INSTANCE --solution FILE`, and the truth that an answer is judged by."""

import dataclasses
import json
import os
from pathlib import Path
from typing import TYPE_CHECKING

from rcbench.cli.common import FAILED, OK, note, printable
from rcbench.model.errors import InputError

if TYPE_CHECKING:
    from rcbench.model.problem import Problem
    from rcbench.model.truth import Truth

PROOF_SECONDS = 120.0


def truth_to_judge_by(path: Path, problem: "Problem", *, seconds: float | None, flag: str) -> "Truth":
    """The stored truth, or one that is proved in view of the user. The option `flag` sets `seconds`."""
    from rcbench.formats.files import truth_path
    from rcbench.model.truth import TruthStatus
    from rcbench.truth.verify import truth_for

    if not (stored := os.path.exists(truth_path(path))):
        note(
            f"{path}: proving its truth"
            + ("" if seconds is None else f", for at most {seconds:g} s ({flag})")
        )
    truth = truth_for(path, problem, time_limit=seconds, progress=lambda line: note(f"{path}: {line}"))
    if truth.status == TruthStatus.UNDECIDED:
        # The reason's own advice names the flags of `certify`.
        cause = (truth.reason or "no reason is stored").partition("; raise")[0]
        longer = f" or a longer {flag}" * (not stored and "time limit" in cause)
        note(
            f"{path}: the truth is undecided ({cause}), so answers are judged by {_proved(truth)}; "
            f"`rcbench certify --out` with higher limits{longer} may settle it"
        )
    return truth


def _proved(truth: "Truth") -> str:
    from rcbench.model.rational import to_float

    low, high = (None if end is None else f"{to_float(end):.10g}" for end in truth.enclosure or (None, None))
    if low is None and high is None:
        return "their own points alone"
    return f"the bounds proved so far, {low or '-inf'} to {high or 'inf'}"


def judge_file(
    instance: Path, solution: Path, *, tier: str, as_json: bool, time_limit: float | None = PROOF_SECONDS
) -> int:
    """Print the verdict on one answer, and return the exit code."""
    from rcbench.formats.answers.solution import load_solution
    from rcbench.formats.files import load
    from rcbench.judge import Judgement, Verdict, find_tier, judge

    tier = find_tier(tier).name
    # A file that is not there is the user's slip. One that holds no answer is the solver's error.
    if os.path.isdir(solution) or not os.access(solution, os.R_OK):
        cause = "is not a file that can be read" if os.path.exists(solution) else "no such file"
        raise InputError(f"{solution}: {cause}; --solution names the file that holds a solver's answer")
    problem = load(instance)
    try:
        answer = load_solution(solution, problem)
    except InputError as error:
        judgement = Judgement(Verdict.ERROR, str(error), rule="unreadable")
    else:
        truth = truth_to_judge_by(instance, problem, seconds=time_limit, flag="--time-limit")
        judgement = judge(problem, answer, truth=truth, tier=tier)
    if as_json:
        print(json.dumps({"name": problem.name, **dataclasses.asdict(judgement), "tier": tier}))
    else:
        claim = " (optimality claimed)" if judgement.claimed_optimal and judgement.verdict == "solved" else ""
        print(printable(f"{problem.name}: {judgement.verdict}{claim}: {judgement.reason}"))
    return OK if judgement.verdict == Verdict.SOLVED else FAILED
