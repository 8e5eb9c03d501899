"""From a run's outcome to the result that is stored."""

import dataclasses
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Any

from rcbench.formats.answers.solution import json_number
from rcbench.formats.files import split_name
from rcbench.harness.attempt import payload_of
from rcbench.harness.outcome import Contestant, Outcome
from rcbench.harness.results import Ending, Key, Result
from rcbench.harness.traits import traits_of
from rcbench.judge import judge
from rcbench.model.problem import Problem
from rcbench.model.rational import to_float
from rcbench.model.solution import Solution
from rcbench.model.truth import Truth, TruthStatus

#: A solver that stops at the limit answers just after it. One that answers later did not solve in time.
_LATE_FACTOR, _LATE_SECONDS = 1.05, 0.25


@dataclass(frozen=True)
class Instance:
    path: Path
    problem: Problem
    truth: Truth

    @cached_property
    def payload(self) -> bytes:
        return payload_of(self.problem)

    @property
    def label(self) -> str:
        """A problem that was saved with no name of its own goes by its file's."""
        return _valid(split_name(self.path)[0]) if self.problem.name == Problem.name else self.problem.name


def result_of(key: Key, contestant: Contestant, instance: Instance, outcome: Outcome) -> Result:
    problem, setup = instance.problem, key.setup
    unjudged = Result(
        instance=instance.label,
        sha256=key.sha256,
        path=_valid(str(instance.path)),
        n=problem.n,
        f_kind=problem.f.kind,
        g_kind=problem.g.kind if problem.g else None,
        solver=setup.solver,
        version=setup.version,
        program=contestant.program.settings() if contestant.program else None,
        program_path=contestant.path and _valid(contestant.path),
        options=contestant.options or None,
        source=setup.source,
        time_limit=setup.time_limit,
        memory_limit=setup.memory_limit,
        tier=setup.tier,
        repeat=key.repeat,
        verdict={Ending.TIMEOUT: "unsolved", Ending.UNSUPPORTED: "unsupported"}.get(outcome.ending, "error"),
        reason=_valid(outcome.reason),
        ending=outcome.ending.value,
        # Charging processor time too leaves nothing to gain from a second thread.
        seconds=round(max(outcome.wall_seconds, outcome.cpu_seconds), 6),
        wall_seconds=round(outcome.wall_seconds, 6),
        cpu_seconds=round(outcome.cpu_seconds, 6),
        megabytes=round(outcome.megabytes, 1),
        output=outcome.output,
        machine=outcome.machine,
        software=outcome.software,
        finished=datetime.now(UTC).isoformat(timespec="seconds"),
        **_claims(outcome.solution),
    )
    return judged(unjudged, instance)


def judged(result: Result, instance: Instance) -> Result:
    """The result with what this truth proves, and the verdict on its answer where it has one."""
    problem, truth = instance.problem, instance.truth
    ends = truth.enclosure if truth.status == TruthStatus.UNDECIDED else None
    result = dataclasses.replace(
        result,
        truth=truth.status.value,
        optimum=truth.objective,
        enclosure=ends and [None if end is None else json_number(to_float(end)) for end in ends],
        traits=traits_of(problem, truth),
    )
    if result.status is None:
        return result
    claims: dict[str, Any] = {
        key: getattr(result, key) for key in ("x", "objective", "lower_bound", "message")
    }
    judgement = judge(problem, Solution(result.status, **claims), truth=truth, tier=result.tier)  # type: ignore[arg-type]
    verdict, rule, reason = judgement.verdict.value, judgement.rule, judgement.reason
    if verdict == "solved" and result.seconds > result.time_limit * _LATE_FACTOR + _LATE_SECONDS:
        verdict, rule = "unsolved", "late"
        reason = f"answered after the time limit, at {result.seconds:.2f} s; {reason}"
    return dataclasses.replace(
        result,
        verdict=verdict,
        rule=rule,
        reason=_valid(reason),
        claimed_optimal=judgement.claimed_optimal,
        output="" if verdict == "solved" else result.output,
    )


def _claims(solution: Solution | None) -> dict[str, Any]:
    if solution is None:
        return {}
    return {
        "status": solution.status.value,
        "objective": json_number(solution.objective),
        "lower_bound": json_number(solution.lower_bound),
        "x": None if solution.x is None else list(map(json_number, solution.x)),
        "message": _valid(solution.message),
        "work": dict(solution.work),
    }


def _valid(text: str) -> str:
    """Text with no lone surrogate, on which other readers of JSON would stop."""
    return text.encode(errors="replace").decode()
