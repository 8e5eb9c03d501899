"""The headline ratios in one run: the proof against lrs and pycddlib, and tuy-lp against SCIP."""

import sys

from benchmarks import walk_speed  # isort: skip  # It sets one thread, before numpy loads.

import rcbench
from benchmarks import solver_speed
from rcbench.harness.outcome import machine


def main() -> None:
    print(machine(), "\n\nThe full proof, beside listing the vertices")
    walk_speed.print_timings(map(walk_speed.measure, walk_speed.SIZES))

    print(f"\ntuy-lp beside SCIP: geometric means shifted by {solver_speed.SHIFT} s")
    groups = {f"n = {n}": solver_speed.measure(solver_speed.generated(n)) for n in (2, 3, 4, 5, 6)}
    groups["n <= 6"] = [run for runs in groups.values() for run in runs]
    solver_speed.print_comparison(groups)


if __name__ == "__main__":
    try:
        main()
    except rcbench.RcbenchError as error:
        sys.exit(f"headline: {error}")
