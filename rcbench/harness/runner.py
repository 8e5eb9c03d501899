"""A batch of runs: what is still to do, and each answer judged and stored as it arrives."""

import os
import secrets
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from rcbench.formats.files import load, save, truth_path
from rcbench.formats.own.instance import sha256
from rcbench.formats.text import located, write_file
from rcbench.harness.attempt import Task, Unavailable, attempt, release
from rcbench.harness.naming import option_text
from rcbench.harness.outcome import Contestant
from rcbench.harness.pool import map_tasks
from rcbench.harness.record import Instance, judged, result_of
from rcbench.harness.results import DISPUTED, MAX_LIMIT, Key, Result, Setup, program_text
from rcbench.harness.store import Store
from rcbench.judge import TIERS
from rcbench.judge.rules import checked_facts
from rcbench.model.errors import InputError
from rcbench.model.problem import Problem
from rcbench.model.solver import Limits
from rcbench.model.truth import Truth, TruthStatus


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
        self._instances: dict[str, Instance] = {}
        #: Every run asked for, in the order of the input.
        self.keys: dict[Key, None] = {}

    def add(self, path: Path, find_truth: Callable[[Path, Problem], Truth]) -> None:
        """Raises RcbenchError where the file or its truth is bad. The truth is sought only if needed."""
        problem = load(path)
        checksum, repeats = sha256(problem), range(1, self._settings.repeats + 1)
        keys = [Key(checksum, setup, repeat) for setup in self._contestants for repeat in repeats]
        stored = [self._store.results[key] for key in keys if key in self._store.results]
        unsettled = [result for result in stored if result.truth == TruthStatus.UNDECIDED]
        needed = len(stored) < len(keys) or (unsettled and os.path.exists(truth_path(path)))
        if needed and checksum not in self._instances:
            truth = find_truth(path, problem)
            with located(truth_path(path)):
                checked_facts(problem, truth)
            self._instances[checksum] = instance = Instance(path, problem, truth)
            for result in unsettled if truth.status != TruthStatus.UNDECIDED else ():
                self._record(judged(result, instance))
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
                    if isinstance(outcome, Unavailable):
                        yield key, outcome
                    else:
                        contestant, instance = self._contestants[key.setup], self._instances[key.sha256]
                        yield key, self._record(result_of(key, contestant, instance, outcome))
        finally:
            release()

    def path_of(self, key: Key) -> Path:
        return self._instances[key.sha256].path

    def _record(self, result: Result) -> Result:
        if result.verdict in DISPUTED:
            # The evidence comes first, so that no stored result lacks it.
            instance, (problem_file, answer_file) = (
                self._instances[result.sha256],
                result.evidence(self._store.file),
            )
            save(instance.problem, problem_file, truth=instance.truth, overwrite=True)
            write_file(answer_file, result.answer_text() + "\n", overwrite=True)
        self._store.add(result)
        return result
