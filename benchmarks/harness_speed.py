"""The harness's overhead for a run, and the time of a report on many results.

python benchmarks/harness_speed.py
"""

import argparse
import dataclasses
import hashlib
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from rcbench.harness.outcome import machine
from rcbench.harness.results import Result, read_results, write_line

PROBLEM = Path(__file__).resolve().parents[1] / "tests" / "cases" / "irrational.json"


def timed(folder: Path, *arguments: str) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "rcbench", *arguments], cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start


def stored(folder: Path) -> list[Result]:
    return read_results(folder / "results.jsonl", sys.exit)


def overhead(folder: Path, solver: str, runs: int) -> tuple[float, float]:
    """Seconds outside the solver: once for a command, and for each further run, judged and stored."""
    outside = []
    for out, repeats in (("warm-up", 1), ("one", 1), ("many", 1 + runs)):
        total = timed(
            folder, "run", str(PROBLEM), "--solver", solver, "--repeats", str(repeats), "--out", out
        )
        outside.append(total - sum(result.seconds for result in stored(folder / out)))
    return outside[1], (outside[2] - outside[1]) / runs


def write_many(file: Path, model: Result, count: int) -> None:
    """Made-up results of five solvers on 2 to 20 variables, of which one in twenty is wrong."""
    draw = random.Random(1)
    with file.open("wb") as lines:
        for index in range(count):
            instance, solver = divmod(index, 5)
            n = 2 + instance % 19
            result = dataclasses.replace(
                model,
                instance=f"instance-{instance}",
                sha256=hashlib.sha256(str(instance).encode()).hexdigest(),
                solver=f"solver-{solver}",
                n=n,
                x=[draw.random() for _ in range(n)],
                seconds=min(model.time_limit, 0.001 * 1.4**n * draw.lognormvariate(solver / 2, 1)),
                verdict=draw.choices(["solved", "unsolved", "wrong"], [16, 3, 1])[0],
            )
            lines.write(write_line(result))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--solver", default="tuy-lp", help="its size in memory sets the cost of a fork")
    parser.add_argument("--runs", type=int, default=500)
    parser.add_argument("--results", type=int, default=100_000)
    options = parser.parse_args()
    print(machine())
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        once, each = overhead(folder, options.solver, options.runs)
        print(f"run: {once:.2f} s to start, then {1000 * each:.1f} ms of overhead a run ({options.solver})")
        write_many(folder / "many.jsonl", stored(folder / "one")[0], options.results)
        seconds = timed(folder, "report", "many.jsonl", "--out", "page.html", "--out", "runs.csv")
        size = os.path.getsize(folder / "page.html") / 2**20
        print(
            f"report: {seconds:.1f} s for {options.results:,} results, with CSV and a page of {size:.1f} MB"
        )


if __name__ == "__main__":
    main()
