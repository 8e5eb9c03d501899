"""The tree beside the walk on small problems. Exits 1 if the two ever disagree.

python -m benchmarks.tree_sweep --count 1000 instances/core instances/stress
"""

import argparse
import dataclasses
import json
import sys
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path

import rcbench
from rcbench import Problem, Truth
from rcbench.formats.files import find_instances
from rcbench.formats.own import instance
from rcbench.hunt.draw import draw
from tests.truth import brute_force

#: Small integer data, most of it degenerate or tied; the same with `terms`; and the hunt's wider mix.
SOURCES: dict[str, Callable[[int], Problem]] = {
    "integer": lambda k: instance.read(json.dumps(brute_force.random_entries(k)), f"integer-{k}"),
    "terms": lambda k: instance.read(json.dumps(brute_force.random_entries_with_terms(k)), f"terms-{k}"),
    "hunt": lambda k: dataclasses.replace(draw(77, k), name=f"hunt-{k}"),
}


def outcome(walk: Truth, tree: Truth) -> str:
    """ "exact", "enclosed", "undecided", or else "DISAGREES"."""
    if tree.condition not in (None, walk.condition):
        return "DISAGREES"
    if walk.status != "optimal":
        is_false = tree.witness is not None if walk.status == "infeasible" else False
        if tree.status == "undecided" and not is_false:
            return "undecided"
        return "exact" if tree.status == walk.status else "DISAGREES"
    (low, high), (below, above) = walk.enclosure, tree.enclosure or (None, None)
    if (
        tree.status == "infeasible"
        or (below is not None and below > high)
        or (above is not None and above < low)
    ):
        return "DISAGREES"
    if tree.status == "undecided":
        return "undecided"
    if tree.exact is not None and walk.exact is not None and tree.exact != walk.exact:
        return "DISAGREES"
    return "exact" if tree.enclosure == walk.enclosure else "enclosed"


def tally(pairs: Iterable[tuple[Problem, Truth]], seconds: float) -> dict[str, Counter[str]]:
    counts: dict[str, Counter[str]] = {}
    for problem, walk in pairs:
        if walk.status != "undecided":
            tree = rcbench.certify(problem, method="tree", time_limit=seconds)
            region = "bounded" if walk.condition == "bounded" else "unbounded D"
            region = "unbounded problem" if walk.status == "unbounded" else region
            counts.setdefault(region, Counter())[found := outcome(walk, tree)] += 1
            if found == "DISAGREES" or (found != "exact" and walk.status != "unbounded"):
                print(f"{problem.name}, {region}: {found}: {tree.reason or ''}", file=sys.stderr)
    return counts


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, help="instances with their truths by the walk")
    parser.add_argument("--count", type=int, default=1000, help="problems from each random source")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--time-limit", type=float, default=10)
    options = parser.parse_args()
    seeds, disagreements = range(options.first, options.first + options.count), 0
    groups = {
        name: ((p, rcbench.certify(p, plain=True, time_limit=5)) for p in map(source, seeds))
        for name, source in SOURCES.items()
    }
    for folder in options.folders:
        groups[folder.name] = ((rcbench.load(p), rcbench.load_truth(p)) for p in find_instances([folder]))
    print(
        "| problems | region | count | exact | enclosed | undecided | disagree |\n|---|---" + "|--:" * 5 + "|"
    )
    for name, pairs in groups.items():
        for region, counts in sorted(tally(pairs, options.time_limit).items()):
            cells = [
                counts.total(),
                *(counts[key] for key in ("exact", "enclosed", "undecided", "DISAGREES")),
            ]
            print(f"| {name} | {region} | {' | '.join(map(str, cells))} |", flush=True)
            disagreements += counts["DISAGREES"]
    return int(disagreements > 0)


if __name__ == "__main__":
    sys.exit(main())
