"""Time and peak memory, by size and region or by family. A wrong answer fails the benchmark."""

from contextlib import suppress
from typing import Any

from .tree import Checking, Searching, compile_proofs
from .trials import (
    APPLIED_NODE_LIMITS,
    NODE_LIMITS,
    OTHER_APPLIED_NODE_LIMIT,
    OTHER_NODE_LIMIT,
    ROUTES,
    THIRD_PARTY,
    Generating,
    Proving,
    Solving,
    Trial,
    TrialFailed,
    tracked_solvers,
)
from .workloads import APPLIED, FOR_THE_TREE, REGIONS, SIZED, SIZES, fingerprint, sized


class _Checked:
    # With one call a sample, asv sets up before each call and tears down after it, outside the clock.
    number, rounds, warmup_time, repeat = 1, 1, 0, (3, 10, 1.0)
    timeout = 600
    version = fingerprint(SIZED)
    trial: Trial
    answers: Any = None

    def setup_cache(self) -> None:
        """Compile in a process of its own, or the compiler's memory would be the first peak."""
        # A part that cannot load fails in its own benchmarks, and must not take the others with it.
        with suppress(Exception):
            compile_proofs()
        for name in tracked_solvers():
            with suppress(Exception):
                Solving(name, "n4-bounded")

    def time_run(self, *_: object) -> None:
        self.answers = self.trial.run()

    def peakmem_run(self, *_: object) -> None:
        self.answers = self.trial.run()

    def teardown(self, *_: object) -> None:
        answers, self.answers = self.answers, None
        if answers is not None and (wrong := self.trial.tally(answers).wrong):
            raise TrialFailed(f"a wrong answer on {wrong[0]}")


def _solving(solver: str, workload: str) -> Solving:
    trial = Solving(solver, workload)
    if not trial.cases or (solver in THIRD_PARTY and trial.tally(trial.run()).wrong):
        raise NotImplementedError("there is no right answer to time")  # asv's way to skip.
    return trial


class Generation(_Checked):
    param_names, params = ("n", "region"), (SIZES, REGIONS)

    def setup(self, n: int, region: str) -> None:
        self.trial = Generating(sized(n, region))


class Truth(_Checked):
    param_names, params = ("route", "n", "region"), (ROUTES, SIZES, REGIONS)

    def setup(self, route: str, n: int, region: str) -> None:
        self.trial = Proving(route, sized(n, region))


class Solvers(_Checked):
    param_names, params = ("solver", "n", "region"), (tracked_solvers(), SIZES, REGIONS)
    version = fingerprint(SIZED, (NODE_LIMITS, OTHER_NODE_LIMIT))

    def setup(self, solver: str, n: int, region: str) -> None:
        self.trial = _solving(solver, sized(n, region))


class Applied(_Checked):
    param_names, params = ("solver", "instances"), (tracked_solvers(), list(APPLIED))
    version = fingerprint(APPLIED, (APPLIED_NODE_LIMITS, OTHER_APPLIED_NODE_LIMIT))

    def setup(self, solver: str, workload: str) -> None:
        self.trial = _solving(solver, workload)


class TreeSearch(_Checked):
    param_names, params = ("instances",), (list(FOR_THE_TREE),)
    version = fingerprint(FOR_THE_TREE)

    def setup(self, workload: str) -> None:
        self.trial = Searching(workload)


class TreeChecker(_Checked):
    param_names, params = ("instances",), (list(FOR_THE_TREE),)
    version = fingerprint(FOR_THE_TREE)

    def setup_cache(self) -> dict[str, list[bytes]]:
        """Search in a process of its own, so that the peak is the checker's."""
        return {workload: Searching(workload).run().certificates for workload in FOR_THE_TREE}

    def setup(self, certificates: dict[str, list[bytes]], workload: str) -> None:
        self.trial = Checking(workload, certificates[workload])
