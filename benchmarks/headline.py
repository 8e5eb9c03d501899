"""The README's ratios in one run: the proof beside lrs, and the tree and tuy-lp beside SCIP."""

import argparse
import shlex
import subprocess
import sys
from collections.abc import Sequence

from rcbench.harness.outcome import machine

APPLIED = "build/applied"


def steps(problems: Sequence[str]) -> dict[str, list[str]]:
    """Python's arguments for each table, by its title."""
    return {
        "The full proof, beside listing the vertices": ["-m", "benchmarks.walk_speed"],
        "The tree, beside SCIP": ["-m", "benchmarks.tree_speed", *problems],
        "tuy-lp beside SCIP, on small problems": ["-m", "benchmarks.solver_speed", "-n", *"23456"],
        "tuy-lp beside SCIP and the tree": ["-m", "benchmarks.solver_speed", "--files", *problems],
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", help=f"files or folders; by default `applied`, in {APPLIED}")
    problems = parser.parse_args().problems
    if not problems:
        print(f"Generating the suite applied in {APPLIED}, where a later run finds it.", flush=True)
        generate = [sys.executable, "-m", "rcbench", "generate", "--suite", "applied", "--out", APPLIED]
        if code := subprocess.call(generate, stdout=subprocess.DEVNULL):
            return code
    print(machine())
    failed = []
    # A process for each table, so that none inherits another's loaded code or memory.
    for title, arguments in steps(problems or [APPLIED]).items():
        print(f"\n{title}\n$ python {shlex.join(arguments)}", flush=True)
        if subprocess.call([sys.executable, *arguments]):
            failed.append(title)
    for title in failed:
        print(f"headline: this table failed: {title}", file=sys.stderr)
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
