"""A batch of runs: what is still to do, and each answer judged and stored as it arrives."""

import secrets
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from rcbench.formats.answers.solution import json_number
from rcbench.formats.files import load, save
from rcbench.formats.own.instance import sha256
from rcbench.formats.text import write_file
from rcbench.harness.attempt import Task, Unavailable, attempt, payload_of, release
from rcbench.harness.naming import option_text
from rcbench.harness.outcome import Contestant, Outcome
from rcbench.harness.pool import map_tasks
from rcbench.harness.results import DISPUTED, MAX_LIMIT, Ending, Key, Result, Setup, program_text
from rcbench.harness.store import Store
from rcbench.judge import TIERS, judge
from rcbench.model.errors import InputError, Undecided
from rcbench.model.problem import Problem
from rcbench.model.solver import Limits
from rcbench.model.truth import Truth, TruthStatus
from rcbench.truth.verify import truth_for

#: A solver that stops at the limit answers just after it. One that answers later did not solve in time.
_LATE_FACTOR, _LATE_SECONDS = 1.05, 0.25


@dataclass(frozen=True, kw_only=True)
class Settings:
    time_limit: float
    memory_limit: float
    tier: str
    repeats: int

    def __post_init__(self) -> None:
        for name, limit in (("time", self.time_limit), ("memory", self.memory_limit)):
            if not 0 < limit <= MAX_LIMIT:
                raise InputError(f"the {name} limit must be above 0 and at most {MAX_LIMIT:g}, not {limit:g}")

    @property
    def limits(self) -> Limits:
        return Limits(time=self.time_limit, memory=self.memory_limit, gap=TIERS[self.tier].objective)

    def setup(self, contestant: Contestant) -> Setup:
        program = program_text(contestant.program.settings() if contestant.program else None)
        options, source = (
            option_text(contestant.options),
            contestant.script.checksum if contestant.script else "",
        )
        settings = self.time_limit, self.memory_limit, self.tier
        return Setup(contestant.name, contestant.version, program, *settings, options, source)


@dataclass(frozen=True)
class _Instance:
    path: Path
    problem: Problem
    truth: Truth
    payload: bytes


class Batch:
    """Every contestant on every instance that is added, but for the runs that the store already holds."""

    def __init__(self, store: Store, contestants: Sequence[Contestant], settings: Settings) -> None:
        self._store = store
        self._settings = settings
        self._contestants: dict[Setup, Contestant] = {}
        for contestant in contestants:
            first = self._contestants.setdefault(settings.setup(contestant), contestant).program
            if first and contestant.program and first.here != contestant.program.here:
                raise InputError(
                    f"{contestant.program.path}: give it another name or version than {first.path}"
                )
        self._instances: dict[str, _Instance] = {}
        #: Every run asked for, in the order of the input.
        self.keys: dict[Key, None] = {}

    def add(self, path: Path) -> None:
        """Raises RcbenchError where the file is bad, or no answer to it could be judged."""
        problem = load(path)
        checksum, repeats = sha256(problem), range(1, self._settings.repeats + 1)
        keys = [Key(checksum, setup, repeat) for setup in self._contestants for repeat in repeats]
        if checksum not in self._instances and any(key not in self._store.results for key in keys):
            truth = truth_for(path, problem)
            if truth.status == TruthStatus.UNDECIDED:
                raise Undecided(f"{path}: left out, as its truth is undecided: {truth.reason}")
            self._instances[checksum] = _Instance(path, problem, truth, payload_of(problem))
        self.keys.update(dict.fromkeys(keys))

    def pending(self) -> list[Key]:
        """Solver by solver, so that a worker prepares each of them once."""
        order = {setup: place for place, setup in enumerate(self._contestants)}
        missing = (key for key in self.keys if key not in self._store.results)
        return sorted(missing, key=lambda key: (order[key.setup], key.repeat))

    def results(self) -> list[Result]:
        return [self._store.results[key] for key in self.keys if key in self._store.results]

    def run(self, *, jobs: int, scheduler: str | None) -> Iterator[tuple[Key, Result | Unavailable]]:
        self._store.refresh()
        keys, batch, limits = self.pending(), secrets.token_hex(8), self._settings.limits
        tasks = [
            Task(batch, self._contestants[k.setup], self._instances[k.sha256].payload, limits) for k in keys
        ]
        try:
            with closing(map_tasks(attempt, tasks, jobs=jobs, scheduler=scheduler)) as outcomes:
                for index, outcome in outcomes:
                    key = keys[index]
                    yield key, outcome if isinstance(outcome, Unavailable) else self._record(key, outcome)
        finally:
            release()

    def _record(self, key: Key, outcome: Outcome) -> Result:
        instance = self._instances[key.sha256]
        result = _result(key, self._contestants[key.setup], instance, outcome)
        if result.verdict in DISPUTED:
            # The evidence comes first, so that no stored result lacks it.
            problem_file, answer_file = result.evidence(self._store.file)
            save(instance.problem, problem_file, truth=instance.truth, overwrite=True)
            write_file(answer_file, result.answer_text() + "\n", overwrite=True)
        self._store.add(result)
        return result


def _result(key: Key, contestant: Contestant, instance: _Instance, outcome: Outcome) -> Result:
    problem, setup = instance.problem, key.setup
    # Charging processor time too leaves nothing to gain from a second thread.
    seconds = max(outcome.wall_seconds, outcome.cpu_seconds)
    verdict, reason, claimed_optimal = _verdict(instance, outcome, setup, seconds)
    return Result(
        instance=problem.name,
        sha256=key.sha256,
        path=_valid(str(instance.path)),
        n=problem.n,
        f_kind=problem.f.kind,
        g_kind=problem.g.kind if problem.g else None,
        optimum=instance.truth.objective,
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
        verdict=verdict,
        reason=_valid(reason),
        claimed_optimal=claimed_optimal,
        ending=outcome.ending.value,
        seconds=round(seconds, 6),
        wall_seconds=round(outcome.wall_seconds, 6),
        cpu_seconds=round(outcome.cpu_seconds, 6),
        megabytes=round(outcome.megabytes, 1),
        output="" if verdict == "solved" else outcome.output,
        machine=outcome.machine,
        software=outcome.software,
        finished=datetime.now(UTC).isoformat(timespec="seconds"),
        **_claims(outcome),
    )


def _verdict(instance: _Instance, outcome: Outcome, setup: Setup, seconds: float) -> tuple[str, str, bool]:
    if outcome.solution is None:
        verdicts = {Ending.TIMEOUT: "unsolved", Ending.UNSUPPORTED: "unsupported"}
        return verdicts.get(outcome.ending, "error"), outcome.reason, False
    judged = judge(instance.problem, outcome.solution, truth=instance.truth, tier=setup.tier)
    verdict, reason = judged.verdict.value, judged.reason
    if verdict == "solved" and seconds > setup.time_limit * _LATE_FACTOR + _LATE_SECONDS:
        verdict, reason = "unsolved", f"answered after the time limit, at {seconds:.2f} s; {reason}"
    return verdict, reason, bool(judged.claimed_optimal)


def _claims(outcome: Outcome) -> dict[str, Any]:
    if (solution := outcome.solution) is None:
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
