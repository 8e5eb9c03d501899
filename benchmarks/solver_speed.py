"""How fast tuy-lp is beside SCIP and the tree proof, and what each of its parts buys.

python benchmarks/solver_speed.py                      generated instances, n = 2 to 6, 8, 10 and 12
python benchmarks/solver_speed.py --files applied      a suite, or your own problem files and folders
python benchmarks/solver_speed.py --ablation           exact counts of work

Solvers run warm and in turn, in this process, on one core. A time covers the whole call, with the building
of the solver's own model. Every answer is judged, and a run that does not prove the right one counts as the
time limit. With --files the tree proof is timed too, and gives the truth where none is stored. The exit
status is 1 if tuy-lp says anything false.
"""

import os

if __name__ == "__main__":
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import itertools
import json
import sys
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import rcbench
from rcbench.cli.common import print_table
from rcbench.formats.files import find_instances, truth_path
from rcbench.generate.named import instances as instances_of
from rcbench.generate.recipe import F_KINDS, G_KINDS
from rcbench.harness.outcome import machine
from rcbench.harness.solvers import find_solver
from rcbench.judge import Verdict, judge
from rcbench.report.statistics import shifted_geometric_mean

SHIFT = 0.01  #: Seconds added to each time before the geometric mean, so that tiny times count for less.
ABLATION_NODES = 100_000
FAMILIES = ("dense", "box", "degenerate", "transportation")
SOLVERS = ("tuy-lp", "scip")
TREE = "tree"  #: Stands among the solvers for `rcbench.certify(problem, method="tree")`.
_PROOFS = ("optimal", "infeasible", "unbounded")

Instance = tuple[rcbench.Problem, rcbench.Truth | None]


@dataclass(frozen=True)
class Run:
    name: str
    n: int
    solver: str
    seconds: float  #: The time limit, unless it is solved.
    solved: bool
    wrong: bool
    work: Mapping[str, int]


def generated(n: int, count: int = 24, seed: int = 1) -> Iterator[Instance]:
    """Bounded instances. Any 24 in a row hold every pair of kinds, and the families take turns."""
    # Transportation needs four variables, and past eight the truth of a degenerate D takes minutes to prove.
    left_out = "transportation" if n < 4 else "degenerate" if n > 8 else None
    families = [family for family in FAMILIES if family != left_out]
    for index in range(count):
        f, g = F_KINDS[(index + index // 12) % 4], G_KINDS[index % 6]
        family = families[(index + index // 4 + index // 24) % len(families)]
        yield rcbench.generate(n=n, family=family, f=f, g=g, seed=seed, index=index)


def from_files(paths: Iterable[Path]) -> Iterator[Instance]:
    """The instances of suites, and the files in folders, each with its truth if one is stored."""
    for path in paths:
        if not path.exists() and len(path.parts) == 1 and not path.suffix:
            yield from instances_of(path.name)
            continue
        for file in find_instances([path]):
            if file.name != "expected.json":
                yield rcbench.load(file), rcbench.load_truth(file) if truth_path(file).exists() else None


def measure(
    instances: Iterable[Instance],
    solvers: Sequence[str] = SOLVERS,
    time_limit: float = 60,
    optima: Mapping[str, float] | None = None,
) -> list[Run]:
    """One run of each solver on each instance. `optima` stand in, by name, for truths that are undecided."""
    chosen = {name: find_solver(name) for name in solvers if name != TREE}
    for solver in chosen.values():
        if solver.prepare is not None:
            solver.prepare()
    if TREE in solvers:
        rcbench.certify(next(generated(3))[0], method="tree")
    runs = []
    for problem, truth in instances:
        for part in (problem, problem.f, problem.g):
            getattr(part, "floats", None)  # Converting the data is no solver's work.
        if TREE in solvers:
            start = time.perf_counter()
            proved = rcbench.certify(problem, method="tree", time_limit=time_limit)
            seconds, solved = min(time.perf_counter() - start, time_limit), proved.status in _PROOFS
            runs.append(
                Run(problem.name, problem.n, TREE, seconds if solved else time_limit, solved, False, {})
            )
            # Another method may still decide what the tree gave up on early.
            truth = truth or (proved if solved or seconds == time_limit else None)
        truth = truth or rcbench.certify(problem, time_limit=time_limit)
        for name, solver in chosen.items():
            start = time.perf_counter()
            solution = rcbench.solve(problem, solver, time_limit=time_limit)
            seconds = time.perf_counter() - start
            solved, wrong = _checked(problem, truth, solution, (optima or {}).get(problem.name))
            seconds = min(seconds, time_limit) if solved else time_limit
            runs.append(Run(problem.name, problem.n, name, seconds, solved, wrong, solution.work))
    return runs


def _checked(
    problem: rcbench.Problem, truth: rcbench.Truth, solution: rcbench.Solution, optimum: float | None
) -> tuple[bool, bool]:
    judgement = judge(problem, solution, truth=truth)
    right, wrong = judgement.verdict == Verdict.SOLVED, judgement.verdict == Verdict.WRONG
    if truth.status == "undecided" and optimum is not None and solution.status == "optimal" and not wrong:
        right = abs(judgement.objective - optimum) <= 1e-4 * max(1, abs(optimum))
        wrong = not right
    return right and solution.status in _PROOFS, wrong


def mean_seconds(runs: Iterable[Run], solver: str, shift: float = SHIFT) -> float:
    return shifted_geometric_mean([run.seconds for run in runs if run.solver == solver], shift)


def ratio(runs: Sequence[Run], solvers: Sequence[str] = SOLVERS, shift: float = SHIFT) -> float:
    """How many times as fast the first solver is as the second."""
    return mean_seconds(runs, solvers[1], shift) / mean_seconds(runs, solvers[0], shift)


def print_comparison(groups: Mapping[str, Sequence[Run]], shift: float = SHIFT) -> None:
    """A line for each group and solver. The ratio is that solver's mean time over tuy-lp's."""
    rows = []
    for label, runs in groups.items():
        for solver in sorted({run.solver for run in runs}, key=lambda name: (name != SOLVERS[0], name)):
            own = [run for run in runs if run.solver == solver]
            counts = [f"{sum(run.solved for run in own)} of {len(own)}", sum(run.wrong for run in own)]
            times = [
                f"{1000 * mean_seconds(own, solver, shift):.1f}",
                f"{max(run.seconds for run in own):.2f}",
            ]
            rows.append([label, solver, *counts, *times, f"{ratio(runs, (SOLVERS[0], solver), shift):.1f}"])
    print_table(["set", "solver", "proved", "wrong", "mean ms", "worst s", "ratio"], rows)


def ablation(instances: Sequence[Instance], node_limit: int = ABLATION_NODES) -> dict[str, dict[str, int]]:
    """Work summed over the instances as tuy-lp's options are turned on, one after another."""
    solver, table = find_solver(SOLVERS[0]), {}
    for count, label in enumerate(["none", *(f"+ {name}" for name in solver.options)]):
        chosen = solver.with_options({name: place < count for place, name in enumerate(solver.options)})
        totals = table[label] = dict.fromkeys(("solved", "wrong", "nodes", "lp_solves", "pivots"), 0)
        for problem, truth in instances:
            solution = rcbench.solve(problem, chosen, node_limit=node_limit)
            solved, wrong = _checked(problem, truth or rcbench.certify(problem), solution, None)
            for key in totals:
                totals[key] += {"solved": solved, "wrong": wrong, **solution.work}.get(key, 0)
    return table


def _published(file: Path | None) -> dict[str, float]:
    entries = json.loads(file.read_text()) if file else {}
    return {
        Path(name.removesuffix(".gz")).stem: entry["objective"]
        for name, entry in entries.items()
        if "objective" in entry
    }


def _print_ablations(sets: Mapping[str, Iterable[Instance]]) -> int:
    wrong = 0
    for label, instances in sets.items():
        table = ablation(list(instances))
        print(f"\n{label}, at most {ABLATION_NODES:,} nodes each")
        print_table(["options", *table["none"]], ([name, *row.values()] for name, row in table.items()))
        wrong += sum(row["wrong"] for row in table.values())
    return int(wrong > 0)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("-n", type=int, nargs="+", help="numbers of variables")
    parser.add_argument("--count", type=int, default=24, help="instances for each n")
    parser.add_argument("--files", type=Path, nargs="+", help="suites, problem files, or folders of them")
    parser.add_argument(
        "--peers", nargs="+", help=f"what to compare with: solvers, or {TREE}; scip, and {TREE} with --files"
    )
    parser.add_argument(
        "--optima", type=Path, help='JSON {FILE: {"objective": ...}}, for files with no proof'
    )
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each run")
    parser.add_argument("--shift", type=float, default=SHIFT, help="seconds")
    parser.add_argument("--ablation", action="store_true", help="count tuy-lp's work, option by option")
    options = parser.parse_args()

    if options.ablation:
        sets = {f"n = {n}": generated(n, options.count) for n in options.n or (4, 8)}
        return _print_ablations({"files": from_files(options.files)} if options.files else sets)

    solvers = (SOLVERS[0], *(options.peers or (["scip", TREE] if options.files else ["scip"])))
    if options.files:
        runs = measure(from_files(options.files), solvers, options.time_limit, _published(options.optima))
        groups = {name: list(own) for name, own in itertools.groupby(runs, lambda run: run.name)}
        groups["all"] = runs
    else:
        sizes = options.n or (2, 3, 4, 5, 6, 8, 10, 12)
        groups = {
            f"n = {n}": measure(generated(n, options.count), solvers, options.time_limit) for n in sizes
        }
        runs = [run for own in groups.values() for run in own]
        if small := [run for run in runs if run.n <= 6]:
            groups["n <= 6"] = small
    print(
        machine(), *(f"{name} is {find_solver(name).version}" for name in solvers if name != TREE), sep="; "
    )
    print(f"Geometric means shifted by {options.shift:g} s; time limit {options.time_limit:g} s")
    print_comparison(groups, options.shift)
    return int(any(run.wrong for run in runs if run.solver == "tuy-lp"))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except rcbench.RcbenchError as error:
        print(f"solver_speed: {error}", file=sys.stderr)
        sys.exit(2)
