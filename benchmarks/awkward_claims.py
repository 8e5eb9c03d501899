"""Judge the global solvers on random badly scaled problems. Exits 1 if any of them says something false.

python -m benchmarks.awkward_claims [--count 5000] [--seed 1] [--solver NAME]... [--keep DIR]
"""

import argparse
import logging
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import rcbench
from benchmarks import awkward_problems
from rcbench import Problem, Solution, Truth

SOLVERS = ("tuy", "tuy-lp", "edges")
#: `imprecise` is a claim of optimality that the judge neither passes nor calls wrong.
OUTCOMES = ("solved", "no claim", "limit", "imprecise", "unjudged", "false")
_CLAIMS = ("optimal", "infeasible", "unbounded")


def decided(count: int, seed: int, first: int = 0) -> Iterator[tuple[Problem, Truth]]:
    """The first `count` problems that the walk decides. Some have values past the range of doubles."""
    for index in range(first, sys.maxsize):
        if not count:
            return
        problem = awkward_problems.problem(seed, index)
        if (truth := rcbench.certify(problem, plain=True)).status != "undecided":
            count -= 1
            yield problem, truth


def outcome(problem: Problem, truth: Truth, solution: Solution) -> tuple[str, str]:
    """One of OUTCOMES, with the reason."""
    try:
        judgement = rcbench.judge(problem, solution, truth=truth)
    except rcbench.RcbenchError as error:
        return "unjudged", str(error)
    if judgement.verdict == "wrong":
        return "false", judgement.reason
    if solution.status in _CLAIMS:
        return "solved" if judgement.verdict == "solved" else "imprecise", judgement.reason
    return "limit" if "limit was reached" in solution.message else "no claim", solution.message


def sweep(
    cases: Iterator[tuple[Problem, Truth]], solvers: Sequence[str], nodes: int, keep: Path | None = None
) -> dict[str, Counter[str]]:
    """Each solver's count of each outcome. The last three are printed, and saved in `keep`."""
    counts = {solver: Counter[str]() for solver in solvers}
    for problem, truth in cases:
        for solver in solvers:
            try:
                word, reason = outcome(problem, truth, rcbench.solve(problem, solver, node_limit=nodes))
            except rcbench.Unsupported as refusal:
                word, reason = "no claim", str(refusal)
            counts[solver][word] += 1
            if word in ("false", "imprecise", "unjudged"):
                print(f"{problem.name} ({problem.description}): {solver} is {word}: {reason}", flush=True)
                if keep is not None:
                    rcbench.save(problem, keep / f"{problem.name}.json")
    return counts


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--count", type=int, default=5000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--first", type=int, default=0, help="the index of the first problem")
    parser.add_argument("--solver", action="append", help=f"by default {', '.join(SOLVERS)}")
    parser.add_argument("--nodes", type=int, default=20_000, help="the node limit of each solve")
    parser.add_argument("--keep", type=Path, help="a folder for the problems on which a claim failed")
    given = parser.parse_args()
    if given.count < 1:
        parser.error("--count must be 1 or more")
    logging.disable(logging.WARNING)  # cddlib often fails on these, and says so.
    cases = decided(given.count, given.seed, given.first)
    counts = sweep(cases, given.solver or SOLVERS, given.nodes, given.keep)
    print("solver".ljust(10), *(word.rjust(10) for word in (*OUTCOMES, "share")))
    for solver, count in counts.items():
        print(
            solver.ljust(10),
            *(f"{count[word]:10}" for word in OUTCOMES),
            f"{count['solved'] / given.count:10.1%}",
        )
    return int(any(count["false"] for count in counts.values()))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except rcbench.RcbenchError as error:
        sys.exit(f"awkward_claims: {error}")
