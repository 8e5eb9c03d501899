"""How fast tuy-lp is beside SCIP, and what each of its departures from the paper buys.

python benchmarks/solver_speed.py                      generated instances, n = 2 to 6, 8, 10 and 12
python benchmarks/solver_speed.py --files FOLDER       your own problem files
python benchmarks/solver_speed.py --ablation           exact counts of work

Solvers run warm and in turn, in this process, on one core. A time covers the whole call, with the building
of the solver's own model. Every answer is judged, and a run that does not prove the right one counts as the
time limit. The exit status is 1 if tuy-lp says anything false.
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
from rcbench.generate.recipe import F_KINDS, G_KINDS
from rcbench.harness.outcome import machine
from rcbench.harness.solvers import find_solver
from rcbench.judge import Verdict, judge
from rcbench.report.statistics import shifted_geometric_mean

SHIFT = 0.01  #: Seconds added to each time before the geometric mean, so that tiny times count for less.
ABLATION_NODES = 100_000
FAMILIES = ("dense", "box", "degenerate", "transportation")
SOLVERS = ("tuy-lp", "scip")
_PROOFS = ("optimal", "infeasible", "unbounded")

Instance = tuple[rcbench.Problem, rcbench.Truth]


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


def from_files(paths: Iterable[Path], proof_seconds: float = 20) -> Iterator[Instance]:
    """Each file with its stored truth, or one proved now, which may stay undecided."""
    for path in find_instances(paths):
        problem = rcbench.load(path)
        stored = truth_path(path).exists()
        yield (
            problem,
            rcbench.load_truth(path) if stored else rcbench.certify(problem, time_limit=proof_seconds),
        )


def measure(
    instances: Iterable[Instance],
    solvers: Sequence[str] = SOLVERS,
    time_limit: float = 60,
    optima: Mapping[str, float] | None = None,
) -> list[Run]:
    """One run of each solver on each instance. `optima` stand in, by name, for truths that are undecided."""
    chosen = {name: find_solver(name) for name in solvers}
    for solver in chosen.values():
        if solver.prepare is not None:
            solver.prepare()
    runs = []
    for problem, truth in instances:
        for part in (problem, problem.f, problem.g):
            getattr(part, "floats", None)  # Converting the data is no solver's work.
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
    rows = []
    for label, runs in groups.items():
        row = [label, len(runs) // len(SOLVERS)]
        for solver in SOLVERS:
            own = [run for run in runs if run.solver == solver]
            row += [sum(run.solved for run in own), sum(run.wrong for run in own)]
            row += [
                f"{1000 * mean_seconds(own, solver, shift):.1f}",
                f"{max(run.seconds for run in own):.2f}",
            ]
        rows.append([*row, f"{ratio(runs, shift=shift):.1f}"])
    columns = [heading for name in SOLVERS for heading in (f"{name} solved", "wrong", "mean ms", "worst s")]
    print_table(["set", "instances", *columns, "ratio"], rows)


def ablation(instances: Sequence[Instance], node_limit: int = ABLATION_NODES) -> dict[str, dict[str, int]]:
    """Work summed over the instances as the departures are turned on, one after another."""
    from rcbench_solvers.tuy_lp.search import solve
    from rcbench_solvers.tuy_lp.state import Rules

    table = {}
    for count, label in enumerate(["none", *(f"+ {field}" for field in Rules._fields)]):
        rules = Rules(*(position < count for position in range(len(Rules._fields))))
        totals = table[label] = dict.fromkeys(("solved", "wrong", "nodes", "lp_solves", "pivots"), 0)
        for problem, truth in instances:
            solution = solve(problem, rcbench.Limits(nodes=node_limit), rules)
            solved, wrong = _checked(problem, truth, solution, None)
            for key in totals:
                totals[key] += {"solved": solved, "wrong": wrong, **solution.work}.get(key, 0)
    return table


def _published(file: Path | None) -> dict[str, float]:
    entries = json.loads(file.read_text()) if file else {}
    return {Path(name).stem: entry["objective"] for name, entry in entries.items() if "objective" in entry}


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("-n", type=int, nargs="+", help="numbers of variables")
    parser.add_argument("--count", type=int, default=24, help="instances for each n")
    parser.add_argument("--files", type=Path, nargs="+", help="problem files, or folders of them")
    parser.add_argument(
        "--optima", type=Path, help='JSON {FILE: {"objective": ...}}, for files with no proof'
    )
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each run")
    parser.add_argument("--shift", type=float, default=SHIFT, help="seconds")
    parser.add_argument("--ablation", action="store_true", help="count tuy-lp's work, rule by rule")
    options = parser.parse_args()

    if options.ablation:
        wrong = 0
        for n in options.n or (4, 8):
            table = ablation(list(generated(n, options.count)))
            print(f"\nn = {n}, {options.count} instances, at most {ABLATION_NODES:,} nodes each")
            print_table(["rules", *table["none"]], ([label, *row.values()] for label, row in table.items()))
            wrong += sum(row["wrong"] for row in table.values())
        return int(wrong > 0)

    if options.files:
        runs = measure(from_files(options.files), SOLVERS, options.time_limit, _published(options.optima))
        groups = {name: list(own) for name, own in itertools.groupby(runs, lambda run: run.name)} | {
            "all": runs
        }
    else:
        sizes = options.n or (2, 3, 4, 5, 6, 8, 10, 12)
        groups = {
            f"n = {n}": measure(generated(n, options.count), SOLVERS, options.time_limit) for n in sizes
        }
        runs = [run for own in groups.values() for run in own]
        if small := [run for run in runs if run.n <= 6]:
            groups["n <= 6"] = small
    print(f"{machine()}; scip is {find_solver('scip').version}")
    print(f"Geometric means shifted by {options.shift:g} s; time limit {options.time_limit:g} s")
    print_comparison(groups, options.shift)
    ranged = sum(bool(run.work.get("restarts")) for run in runs)
    print(f"tuy-lp went on from the partition to ranges in {ranged} of {len(runs) // len(SOLVERS)} instances")
    return int(any(run.wrong for run in runs if run.solver == "tuy-lp"))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except rcbench.RcbenchError as error:
        print(f"solver_speed: {error}", file=sys.stderr)
        sys.exit(2)
