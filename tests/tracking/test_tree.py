import csv
import dataclasses
import hashlib

import rcbench
from benchmarks.gate.readings import take
from benchmarks.gate.rules import faults, rises
from benchmarks.tracked import workloads
from benchmarks.tracked.tree import Checking, Searching
from rcbench.truth.tree.search.narrowing import Narrower


def test_the_sample_is_part_of_the_suite():
    with (workloads.INSTANCES / "applied.csv").open() as manifest:
        rows = {row["name"]: row for row in csv.DictReader(manifest)}
    for family in workloads.APPLIED:
        for path in workloads.files(family):
            truth = hashlib.sha256(path.with_suffix(".truth.json").read_bytes()).hexdigest()
            row = rows[path.stem]
            assert (rcbench.load_truth(path).sha256, truth) == (row["sha256"], row["truth_sha256"])


def test_counts_repeat_and_a_weaker_bound_fails_the_gate(monkeypatch):
    def measured():
        return {"tree-search/multiplicative": take(lambda: Searching("multiplicative"))}

    base, again = measured(), measured()
    assert [*faults(base), *rises(base, again, []), *rises(again, base, [])] == []

    # Narrowing only for a larger gain leaves looser secants, and so a bound that is weaker and still valid.
    push_in = Narrower.push_in
    monkeypatch.setattr(
        Narrower, "push_in", lambda self, ends, seen, worth: push_in(self, ends, seen, 5 * worth)
    )
    weaker = measured()
    assert list(faults(weaker)) == []
    assert "tree-search/multiplicative/nodes" in [
        found.name for found in rises(base, weaker, []) if found.fails
    ]


def test_the_checker_is_held_to_the_stored_truth():
    trial = Checking("knapsack")
    answers, ((problem, truth),) = trial.run(), trial.cases
    assert trial.tally(answers).wrong == []
    trial.cases = [(problem, dataclasses.replace(truth, enclosure=tuple(e + 1 for e in truth.enclosure)))]
    assert trial.tally(answers).wrong == [f"{truth.name}: the optimum is not the stored one"]
