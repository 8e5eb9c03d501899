"""`rcbench verify INSTANCE --solution FILE`."""

import dataclasses
import json
from pathlib import Path

from rcbench.cli.common import FAILED, OK, printable


def judge_file(instance: Path, solution: Path, *, tier: str, as_json: bool) -> int:
    """Print the verdict on one answer, and return the exit code."""
    from rcbench.formats.answers.solution import load_solution
    from rcbench.formats.files import load
    from rcbench.formats.jsontext import keyword
    from rcbench.judge import TIERS, Judgement, Verdict, judge
    from rcbench.model.errors import InputError
    from rcbench.truth.verify import truth_for

    tier = keyword(tier, TIERS, "tier")
    problem = load(instance)
    try:
        answer = load_solution(solution, problem)
    except InputError as error:
        judgement = Judgement(Verdict.ERROR, str(error))
    else:
        judgement = judge(problem, answer, truth=truth_for(instance, problem), tier=tier)
    if as_json:
        print(json.dumps({"name": problem.name, **dataclasses.asdict(judgement), "tier": tier}))
    else:
        claim = " (optimality claimed)" if judgement.claimed_optimal and judgement.verdict == "solved" else ""
        print(printable(f"{problem.name}: {judgement.verdict}{claim}: {judgement.reason}"))
    return OK if judgement.verdict == Verdict.SOLVED else FAILED
