"""A hunt: rounds go out to the workers, and their faults come back to be confirmed, grouped and shrunk."""

import time
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol

from rcbench.formats.files import load
from rcbench.formats.own.instance import sha256
from rcbench.harness.pool import map_tasks
from rcbench.hunt import draw, finding
from rcbench.hunt.draw.functions import Kinds
from rcbench.hunt.groups import Group, group_of
from rcbench.hunt.ledger import Ledger, open_ledger
from rcbench.hunt.rounds import Bag, Round, play
from rcbench.hunt.shrink import HANG, Shrinker
from rcbench.hunt.traits import traits
from rcbench.hunt.trial import Bench, OwnFault, Trial
from rcbench.model.errors import InputError, Undecided
from rcbench.model.problem import Problem
from rcbench.model.solver import Limits

#: A fault counts once it has come this many more times in a row.
REPEATS = 2
_ROUNDS_AT_ONCE = 100_000
_STORE_SECONDS = 5.0


class Watcher(Protocol):
    def status(self, line: str) -> None:
        """What is going on now. It is called often."""

    def news(self, line: str) -> None:
        """What the user must not miss."""


@dataclass(frozen=True, kw_only=True)
class Plan:
    """When to stop. `seconds` counts this call alone, and the two counts include earlier ones."""

    seconds: float
    shrink_seconds: float
    problems: int | None = None
    findings: int | None = None
    jobs: int | None = None
    scheduler: str | None = None


class Hunt:
    def __init__(
        self,
        bench: Bench,
        limits: Limits,
        seed: int,
        given: Sequence[Problem],
        folder: Path,
        watcher: Watcher,
    ) -> None:
        self._bench, self._limits, self._seed, self._given = bench, limits, seed, given
        self._folder, self._watcher = folder, watcher
        solver = bench.contestant
        declared = solver.program or solver.solver()
        self._kinds = Kinds(*(k if k is None else tuple(k) for k in (declared.f_kinds, declared.g_kinds)))
        settings: dict[str, Any] = {
            "solver": solver.name,
            "version": solver.version,
            "options": solver.options,
        }
        settings |= {"program": solver.program and solver.program.settings(), "tier": bench.tier}
        settings |= {"seed": seed, "draws": draw.VERSION, "from": [sha256(problem) for problem in given]}
        self.ledger: Ledger = open_ledger(folder, settings | {"time": limits.time, "memory": limits.memory})

    def run(self, plan: Plan) -> None:
        ledger = self.ledger
        ledger.store(self._folder)
        if ledger.next:
            self._watcher.news(f"going on after the {ledger.tried:,} problems already tried")
            ledger.groups = [group for group in ledger.groups if self._still_stands(group)]
        if self._has_enough(plan):
            return
        before, started = ledger.seconds, None
        try:
            with closing(self._bags(plan)) as bags:
                for bag in bags:
                    if started is None:  # Loading or compiling the solver is no part of the time.
                        started = stored = time.monotonic()
                    known = len(ledger.groups)
                    self._take(bag, plan)
                    spent = (now := time.monotonic()) - started
                    ledger.seconds = before + spent
                    if now - stored > _STORE_SECONDS or len(ledger.groups) != known:
                        ledger.store(self._folder)
                        stored = now
                    found = f"{ledger.tried:,} problems tried, {len(ledger.groups)} found"
                    self._watcher.status(f"{spent:.0f} of {plan.seconds:g} s: {found}")
                    if spent >= plan.seconds or self._has_enough(plan):
                        break
        finally:
            ledger.store(self._folder)

    def _has_enough(self, plan: Plan) -> bool:
        counts = ((self.ledger.tried, plan.problems), (len(self.ledger.groups), plan.findings))
        return any(most is not None and count >= most for count, most in counts)

    def _round(self, number: int) -> Round:
        given = self._given[number % len(self._given)] if self._given else None
        return Round(
            self._bench,
            self._limits,
            self._seed,
            number,
            self._kinds,
            given,
            not given or number < len(self._given),
        )

    def _bags(self, plan: Plan) -> Generator[Bag, None, None]:
        """In the order of their numbers, so that the findings do not depend on the number of workers."""
        while True:
            rounds = map(self._round, range(self.ledger.next, self.ledger.next + _ROUNDS_AT_ONCE))
            early, wanted = {}, 0
            with closing(map_tasks(play, rounds, jobs=plan.jobs, scheduler=plan.scheduler)) as played:
                for position, bag in played:
                    early[position] = bag
                    while wanted in early:
                        yield early.pop(wanted)
                        wanted += 1

    def _take(self, bag: Bag, plan: Plan) -> None:
        for origin, trial in bag.suspects:
            try:
                self._examine(origin, trial, plan)
            except (OwnFault, Undecided) as error:
                bag.warnings.append(f"while shrinking {origin}: {error}")
        for warning in bag.warnings:
            self._watcher.news(f"passed over, for a fault of rcbench's own; please report it: {warning}")
        self.ledger.verdicts += bag.verdicts
        self.ledger.next += 1

    def _joins_a_group(self, trial: Trial) -> bool:
        assert trial.fault is not None
        own = traits(trial.problem, trial.truth, trial.limits)
        if group := group_of(self.ledger.groups, trial.fault, own):
            group.count += 1
        return group is not None

    def _examine(self, origin: str, trial: Trial, plan: Plan) -> None:
        ledger, fault = self.ledger, trial.fault
        assert fault is not None
        if fault == HANG and ledger.slow_from is not None and trial.problem.n >= ledger.slow_from:
            return
        if self._joins_a_group(trial) or (plan.findings and len(ledger.groups) >= plan.findings):
            return
        if not self._bench.again(trial, 1 if fault == HANG else REPEATS):
            ledger.unrepeated += 1
            return

        def tick(best: Trial) -> None:
            self._watcher.status(f"shrinking a finding ({fault.kind}): n = {best.problem.n}")

        shrinker = Shrinker(self._bench, trial, plan.shrink_seconds, tick)
        if (small := shrinker.run()) is None:
            ledger.slow_from = shrinker.best.problem.n
        elif not self._joins_a_group(small):
            self._open_group(finding.write(small, self._bench, self._folder, origin), shrinker.finished)

    def _open_group(self, group: Group, finished: bool) -> None:
        for old in [old for old in self.ledger.groups if old.is_superseded_by(group)]:
            group.count += old.count
            self.ledger.groups.remove(old)
            finding.remove(self._folder, old.name)
        self.ledger.groups.append(group)
        more = "" if finished else "; `rcbench shrink` may make it smaller still"
        self._watcher.news(f"found {group.name}, with n = {group.n}: {group.reason}{more}")

    def _still_stands(self, group: Group) -> bool:
        """A solver may have been mended without a change of its version."""
        try:
            problem = load(self._folder / f"{group.name}.json")
        except InputError:
            return False
        truth, limits = self._bench.prove(problem), replace(self._limits, nodes=group.nodes)
        trials = (self._bench.run(problem, truth, limits) for _ in range(1 + REPEATS) if truth)
        if not (stands := any(trial.fault for trial in trials)):
            self._watcher.news(f"{group.name} no longer shows a fault; its files are left as they are")
        return stands
