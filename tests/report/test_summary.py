import math

import numpy as np
import pytest

from rcbench.report.statistics import performance_ratios, profile, shifted_geometric_mean
from rcbench.report.summary import compare
from tests.report.made_up import result


def by_label(*results):
    comparison = compare(results)
    return {entrant.label: entrant for entrant in comparison.entrants}, " ".join(comparison.notes)


def test_the_shifted_geometric_mean():
    assert shifted_geometric_mean([0, 3], 1) == pytest.approx(1)
    assert shifted_geometric_mean([0, 30], 10) == pytest.approx(10)
    assert shifted_geometric_mean([], 1) is None


def test_a_profile_counts_an_instance_that_nobody_solves():
    ratios = performance_ratios(np.array([[1, 6, math.inf, 1e-6], [2, 2, math.inf, 1e-3]]))
    assert ratios.tolist() == [[1, 3, math.inf, 1], [2, 1, math.inf, 1]]
    assert profile(ratios[0], np.array([1, 2.9, 3, 1e9])).tolist() == [0.5, 0.5, 0.75, 0.75]


@pytest.mark.parametrize("verdict", ["wrong", "tolerance", "error", "unsolved"])
def test_a_quick_failure_costs_the_time_limit(verdict):
    entrants, notes = by_label(result("a", seconds=0), result("b", seconds=0, verdict=verdict))
    assert entrants["one"].mean == pytest.approx(3)  # sqrt(1 * 16) - 1
    assert (entrants["one"].counts["solved"], entrants["one"].counts[verdict], notes) == (1, 1, "")


def test_solvers_on_different_instances_are_compared_on_those_they_share():
    entrants, notes = by_label(
        *(result("a", "one", 3), result("b", "one", 0), result("a", "two", 2)),
        *(result("b", "two", 0, "unsupported"), result("a", "none", 0, "unsupported")),
    )
    means = {label: (entrant.mean, entrant.common_mean) for label, entrant in entrants.items()}
    assert means == {"one": pytest.approx((1, 3)), "two": pytest.approx((2, 2)), "none": (None, None)}
    assert "1 of 2" in notes


def test_repeats_take_the_median_time_and_the_worst_verdict():
    steady = [result("a", seconds=t, repeat=k, claimed_optimal=True) for k, t in enumerate([1, 14, 2])]
    entrants, _ = by_label(*steady, result("b"), result("b", verdict="wrong", repeat=2), result("c"))
    scores = [(score.verdict, score.cost, score.proved) for score in entrants["one"].scores.values()]
    assert scores == [("solved", 2, True), ("wrong", 15, False), ("solved", 1, False)]


def test_versions_and_settings_are_kept_apart():
    entrants, notes = by_label(result(), result(version="2"), result(verdict="unsolved", time_limit=1.0))
    assert set(entrants) == {"one (1, 15 s)", "one (2, 15 s)", "one (1, 1 s)"}
    assert entrants["one (1, 1 s)"].mean == pytest.approx(15)
    assert "time limits differ" in notes


def test_the_order_of_runs_does_not_change_a_mean():
    entrants, _ = by_label(*(result(str(k), seconds=1.1**-k) for k in range(50)))
    assert entrants["one"].mean == entrants["one"].common_mean


def test_different_machines_are_pointed_out():
    _, notes = by_label(result("a"), result("b", machine="another"))
    assert "1 on a machine; 1 on another" in notes
