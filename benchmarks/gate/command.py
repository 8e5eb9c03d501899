"""Compare the working tree with its base. More work or a wrong answer fails; times are only shown."""

import argparse
import os
import sys
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.gate import table
from benchmarks.gate.history import TRAILER, GateError, accepted_rises, ask, default_bases, fork_point
from benchmarks.gate.readings import Readings, measure
from benchmarks.gate.rules import Finding, faults, rises
from benchmarks.gate.trees import lay_out, prune


def main(root: Path, arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog=".ci/compare", description=__doc__, epilog="See docs/tracking.md.")
    parser.add_argument("base", nargs="?", help="a commit; by default $COMPARE_BASE, or one from the history")
    parser.add_argument("--jobs", type=int, choices=(1, 2, 3), default=2, help="versions measured at a time")
    options = parser.parse_args(arguments)
    named = options.base or os.environ.get("COMPARE_BASE")
    base = named and fork_point(root, named)
    if options.base and not base:
        parser.error(f"{named} is no commit that shares history with HEAD")
    if named and not base:
        print(f"COMPARE_BASE={named} is not in this clone, so the base is taken from the history.")
    try:
        head, bases = _measure_all(root, [base] if base else default_bases(root), options.jobs)
    except GateError as error:
        print(f"FAILED: the working tree cannot be measured: {error}")
        return 1
    except OSError as error:
        parser.exit(2, f"{parser.prog}: {error}\n")
    except KeyboardInterrupt:
        return 130
    return _report(root, head, bases)


def _measure_all(root: Path, commits: list[str], jobs: int) -> tuple[Readings, dict[str, Readings]]:
    """Equal code is measured once. A base that cannot be measured is left out, as no fault of the change."""
    store = root / ".asv" / "trees"
    own, bases = lay_out(root, None, store), {}
    trees: dict[str, Path] = {}
    for commit in commits:
        try:
            if (tree := lay_out(root, commit, store)) not in trees.values():
                trees[commit] = tree
        except GateError as error:
            print(f"The base {commit[:8]} is left out: {error}")
    distinct = dict.fromkeys([own, *trees.values()])
    prune(store, distinct)
    print(f"Measuring {len(distinct)} version(s) of the code; a new one compiles first.", file=sys.stderr)
    with ThreadPoolExecutor(jobs) as pool:
        futures = {tree: pool.submit(measure, root, tree) for tree in distinct}
    head = futures[own].result()
    for commit, tree in trees.items():
        try:
            bases[commit] = futures[tree].result()
        except GateError as error:
            print(f"The base {commit[:8]} is left out: {error}")
    return head, bases


def _report(root: Path, head: Readings, bases: dict[str, Readings]) -> int:
    risen: list[Finding] = []
    for commit, base in bases.items():
        same = ", whose code is the same and was measured once" if base is head else ""
        print(f"Against {ask(root, 'log', '-1', '--format=%h (%s)', commit)}{same}:")
        print(*table.lines(base, head), sep="\n")
        risen += _show(rises(base, head, accepted_rises(root, commit)))
    if not bases:
        print("There is no base, so only the answers are checked:", *table.lines({}, head), sep="\n")
    faulty = _show(faults(head))
    if risen:
        patterns = " ".join(finding.name for finding in risen)
        print(f"If a rise is meant, give the reason in the commit message and end it:\n{TRAILER}: {patterns}")
    if risen or faulty:
        print(f"FAILED: {len(risen)} rise(s), and {len(faulty)} wrong answer(s) or failed trial(s).")
        return 1
    print(f"Passed: {len(head)} trials against {len(bases)} base(s).")
    return 0


def _show(findings: Iterable[Finding]) -> list[Finding]:
    """Print them all, and return those that fail."""
    findings = list(findings)
    for finding in findings:
        print(f"  {'FAIL' if finding.fails else 'note'} {finding.name}: {finding.words}")
    return [finding for finding in findings if finding.fails]
