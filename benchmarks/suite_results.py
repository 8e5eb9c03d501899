"""The tables of docs/results.md: python -m benchmarks.suite_results [SUITE[=SECONDS]...]

The runs are stored, so a second call resumes, or only prints. Delete the folder to measure afresh.
"""

import argparse
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from rcbench.harness.results import DISPUTED, read_line
from rcbench.report.groups import groups
from rcbench.report.summary import Comparison, Entrant, compare
from rcbench.report.tables import group_table, seconds_text

#: Each suite's time limit, in seconds.
SUITES = {"smoke": 1.0, "core": 1.0, "stress": 1.0, "awkward": 1.0, "large": 2.0, "applied": 2.0}
SOLVERS = ("tuy-lp", "scip", "edges", "tuy", "ccp", "slsqp")
_COUNTS = ("unsolved", "tolerance", "wrong", "error", "unsupported")
#: The suites whose results are also given by n.
_LADDERS = ("large", "applied")


def measure(suite: str, seconds: float, solvers: Sequence[str], folder: Path, jobs: int) -> Comparison:
    print(f"{suite}, at {seconds:g} s", file=sys.stderr)
    words = [sys.executable, "-m", "rcbench", "run", suite, *(f"--solver={name}" for name in solvers)]
    words += [f"--time-limit={seconds}", f"--jobs={jobs}", f"--out={folder / Path(suite).name}", "--json"]
    done = subprocess.run(words, stdout=subprocess.PIPE)
    if done.returncode:
        sys.exit(f"suite_results: the runs on {suite} are not complete")
    return compare([read_line(line) for line in done.stdout.splitlines()])


def print_markdown(header: Sequence[str], rows: Iterable[Sequence[object]], *, text_columns: int) -> None:
    def line(cells: Iterable[object]) -> str:
        return (
            "| " + " | ".join("" if cell is None else str(cell).replace("|", "\\|") for cell in cells) + " |"
        )

    rule = "|" + "---|" * text_columns + "--:|" * (len(header) - text_columns)
    print(line(header), rule, *map(line, rows), "", sep="\n")


def print_standings(measured: dict[str, Comparison]) -> None:
    rows = [
        [
            None if place else f"`{suite}`, {len(comparison.instances)} at {comparison.penalty:g} s",
            *(f"`{entrant.label}`", entrant.counts["solved"], entrant.proved),
            *(entrant.counts[verdict] for verdict in _COUNTS),
            seconds_text(entrant.mean),
        ]
        for suite, comparison in measured.items()
        for place, entrant in enumerate(comparison.entrants)
    ]
    print_markdown(["suite", "solver", "solved", "proved", *_COUNTS, "mean s"], rows, text_columns=2)


def print_by_size(suite: str, comparison: Comparison) -> None:
    def cell(entrant: Entrant, n: int) -> str:
        scores = [score for score in entrant.scores.values() if score.n == n]
        return (
            f"{sum(score.verdict == 'solved' for score in scores)} ({sum(score.proved for score in scores)})"
        )

    sizes = [score.n for score in comparison.entrants[0].scores.values()]
    rows = [
        [n, sizes.count(n), *(cell(entrant, n) for entrant in comparison.entrants)]
        for n in sorted(set(sizes))
    ]
    print(f"`{suite}` by size: solved (proved)\n")
    print_markdown(
        ["n", "instances", *(f"`{entrant.label}`" for entrant in comparison.entrants)], rows, text_columns=0
    )


def print_failures(measured: dict[str, Comparison]) -> None:
    shared = [
        [f"`{suite}`", *row]
        for suite, comparison in measured.items()
        for row in group_table(groups(comparison))[1]
    ]
    print_markdown(["suite", *group_table([])[0]], shared, text_columns=6)
    disputed = [
        [f"`{run.instance}`", f"`{entrant.label}`", f"`{run.verdict}`", run.reason]
        for comparison in measured.values()
        for entrant in comparison.entrants
        for run in entrant.runs
        if run.verdict in DISPUTED
    ]
    print_markdown(["instance", "solver", "verdict", "reason"], disputed, text_columns=4)


def _suite(word: str) -> tuple[str, float]:
    name, _, seconds = word.partition("=")
    return name, float(seconds) if seconds else SUITES.get(name, 1.0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "suites", nargs="*", type=_suite, metavar="SUITE[=SECONDS]", help=f"default: {SUITES}"
    )
    parser.add_argument("--solver", action="append", help=f"default: {', '.join(SOLVERS)}")
    parser.add_argument("--out", type=Path, default=Path("build/results"))
    parser.add_argument("--jobs", type=int, default=2)
    given = parser.parse_args()
    measured = {
        suite: measure(suite, seconds, given.solver or SOLVERS, given.out, given.jobs)
        for suite, seconds in given.suites or SUITES.items()
    }
    runs = [
        run for comparison in measured.values() for entrant in comparison.entrants for run in entrant.runs
    ]
    print(*sorted({run.machine for run in runs}), sep="\n")
    print(", ".join(sorted({f"{run.solver} {run.version}" for run in runs})))
    print(f"The runs took {sum(run.seconds for run in runs):.0f} s in all.\n")
    print_standings(measured)
    for suite in filter(_LADDERS.__contains__, measured):
        print_by_size(suite, measured[suite])
    print_failures(measured)


if __name__ == "__main__":
    main()
