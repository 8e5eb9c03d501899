"""Running every trial on one tree, in a process of its own."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path

from benchmarks.gate.history import GateError
from benchmarks.tracked.tree import Checking, Searching
from benchmarks.tracked.trials import (
    FAST,
    ROUTES,
    THIRD_PARTY,
    Generating,
    Proving,
    Solving,
    Trial,
    tracked_solvers,
)
from benchmarks.tracked.workloads import APPLIED, FOR_THE_TREE, SIZED, SUITES, WORKLOADS

_TIMEOUT = 900


@dataclass(frozen=True)
class Reading:
    """One trial's result. With a `failure` there is no other."""

    counts: dict[str, int] = field(default_factory=dict)
    wrong: list[str] = field(default_factory=list)
    seconds: float = 0.0
    failure: str = ""


#: By `subject/workload`.
Readings = dict[str, Reading]


def subject(name: str) -> str:
    return name.split("/")[0]


def is_ours(name: str) -> bool:
    return subject(name) not in THIRD_PARTY


def measure(root: Path, tree: Path) -> Readings:
    """Run the trials and instances of `root` on the code in `tree`."""
    environment = os.environ | {"PYTHONPATH": f"{tree}{os.pathsep}{root}", "PYTHONHASHSEED": "0"}
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "readings.json")
        command = [sys.executable, "-m", "benchmarks.gate.readings", str(out)]
        try:
            done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, timeout=_TIMEOUT)
        except subprocess.TimeoutExpired:
            raise GateError(f"its trials still ran after {_TIMEOUT} s") from None
        if done.returncode or not out.exists():
            last_words = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            raise GateError(f"its trials ended with code {done.returncode}: {last_words}")
        return {name: Reading(**fields) for name, fields in json.loads(out.read_text()).items()}


def take(make: Callable[[], Trial]) -> Reading:
    try:
        trial = make()
        started = time.perf_counter()
        answers = trial.run()
        seconds = time.perf_counter() - started
        tally = trial.tally(answers)
    except Exception as error:
        return Reading(failure=" ".join(f"{type(error).__name__}: {error}".split())[:300])
    return Reading(dict(tally.counts), tally.wrong, seconds)


def _trials() -> dict[str, Callable[[], Trial]]:
    solvers = tracked_solvers()
    return {
        **{f"{s}/{w}": partial(Solving, s, w) for s in solvers for w in WORKLOADS | APPLIED},
        **{f"{s}/{w}": partial(Solving, s, w) for s in solvers if s in FAST for w in SUITES},
        **{f"{route}/{w}": partial(Proving, route, w) for route in ROUTES for w in SIZED},
        **{f"tree-search/{w}": partial(Searching, w) for w in FOR_THE_TREE},
        **{f"tree-checker/{w}": partial(Checking, w) for w in FOR_THE_TREE},
        **{f"generate/{w}": partial(Generating, w) for w in SIZED},
    }


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(json.dumps({name: asdict(take(make)) for name, make in _trials().items()}))
