"""A whole `certify --method tree` process beside SCIP's solve, and the check of its certificate.

python -m benchmarks.tree_speed FILE_OR_FOLDER...

Everything runs in turn on one core. SCIP is timed warm, in this process, from the problem to its answer, and
a run that does not prove the optimum counts as its time limit. So does a tree that does not end.
"""

import os

if __name__ == "__main__":
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import tempfile
import time
from pathlib import Path

import rcbench
from benchmarks.process import whole_process
from rcbench.formats.files import find_instances, split_name
from rcbench.formats.own import proof
from rcbench.formats.text import read_text
from rcbench.harness.outcome import machine
from rcbench.harness.solvers import find_solver
from rcbench.report.statistics import shifted_geometric_mean
from rcbench.truth.tree.search.native import compiled_simplex

SHIFT = 1.0


def by_scip(problem: rcbench.Problem, truth: rcbench.Truth, limit: float) -> float:
    solver = find_solver("scip")
    if solver.prepare is not None:
        solver.prepare()
    start = time.perf_counter()
    solution = rcbench.solve(problem, solver, time_limit=limit)
    seconds, verdict = time.perf_counter() - start, rcbench.judge(problem, solution, truth=truth).verdict
    # A miss within SCIP's own tolerances still counts for it.
    return min(seconds, limit) if solution.status == "optimal" and verdict != "wrong" else limit


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="+", type=Path)
    parser.add_argument("--time-limit", type=float, default=30, help="for SCIP; 0 leaves it out")
    parser.add_argument("--method", default="tree", help="or auto")
    options = parser.parse_args()
    compiled_simplex()
    print(
        machine(),
        "\n\n| problem | certify | MB | verify | rules | certificate | SCIP |\n|---" + "|--:" * 6 + "|",
    )
    ours, theirs = [], []
    for path in find_instances(options.paths):
        if path.name == "expected.json":
            continue
        with tempfile.TemporaryDirectory() as folder:
            seconds, megabytes, is_proved = whole_process(
                "certify", path, "--method", options.method, "--out", folder
            )
            checked, _, is_verified = whole_process("verify", folder, "--jobs", 1)
            (stored,), rules, size = Path(folder).glob("*.truth.json"), 0, 0
            for certificate in Path(folder).glob("*.proof.json.gz"):
                rules, size = (
                    sum(1 for _ in proof.read(read_text(certificate)).tree),
                    certificate.stat().st_size,
                )
            truth = rcbench.load_truth(stored)
        ours.append(seconds if is_proved and is_verified else max(seconds, options.time_limit))
        theirs.append(options.time_limit and by_scip(rcbench.load(path), truth, options.time_limit))
        scip = (
            ""
            if not options.time_limit
            else "open"
            if theirs[-1] >= options.time_limit
            else f"{theirs[-1]:.1f} s"
        )
        ours_text = f"{seconds:.1f} s" if is_proved and is_verified else "open"
        cells = split_name(path)[0], ours_text, f"{megabytes:.0f}", f"{checked:.1f} s", f"{rules:,}"
        print(f"| {' | '.join(cells)} | {size / 1000:,.0f} kB | {scip} |", flush=True)
    mean = shifted_geometric_mean(ours, SHIFT)
    print(f"\ntree: geometric mean {mean:.2f} s, shifted by {SHIFT:g} s; the slowest {max(ours):.1f} s")
    if options.time_limit:
        peer = shifted_geometric_mean(theirs, SHIFT)
        print(f"SCIP: {peer:.2f} s, or {peer / mean:.1f} times as long")


if __name__ == "__main__":
    main()
