import pytest

from benchmarks.gate import table
from benchmarks.gate.readings import Reading
from benchmarks.gate.rules import faults, rises


def did(nodes, seconds=1.0, wrong=()):
    return Reading({"nodes": nodes}, list(wrong), seconds)


def failing(base, head, accepted=()):
    return [finding.name for finding in (*rises(base, head, accepted), *faults(head)) if finding.fails]


@pytest.mark.parametrize(("nodes", "expected"), [(999, []), (1000, []), (1001, ["tuy/smoke/nodes"])])
def test_one_more_node_fails(nodes, expected):
    assert failing({"tuy/smoke": did(1000)}, {"tuy/smoke": did(nodes)}) == expected


def test_a_gain_on_one_workload_does_not_pay_for_a_loss_on_another():
    base, head = {"tuy/a": did(100), "tuy/b": did(0)}, {"tuy/a": did(1), "tuy/b": did(1)}
    assert failing(base, head) == ["tuy/b/nodes"]


def test_time_is_shown_and_does_not_fail():
    base, head = {"tuy/smoke": did(5, seconds=2)}, {"tuy/smoke": did(5, seconds=50)}
    assert failing(base, head) == []
    assert "x25.00" in next(table.lines(base, head))


def test_a_pattern_accepts_only_what_it_names():
    base, head = {"tuy/a": did(1), "tuy-lp/a": did(1)}, {"tuy/a": did(2), "tuy-lp/a": did(2)}
    assert failing(base, head, ["tuy/*"]) == ["tuy-lp/a/nodes"]


@pytest.mark.parametrize("reading", [did(1, wrong=["p: false"]), Reading(failure="ImportError")])
def test_our_own_fault_fails_with_no_base_with_an_equal_base_and_under_any_pattern(reading):
    head = {"tuy/smoke": reading}
    assert failing({}, head) == failing(head, head, ["*"]) == ["tuy/smoke"]


def test_scip_fails_only_when_it_gets_worse():
    right, wrong = {"scip/a": did(1)}, {"scip/a": did(1, wrong=["p: false"])}
    absent = {"scip/a": Reading(failure="no pyscipopt")}
    assert failing({}, wrong) == failing(wrong, wrong) == failing(absent, absent) == []
    assert failing(right, wrong) == ["scip/a/wrong"]
    assert failing(right, absent) == ["scip/a/result"]


def test_mending_a_wrong_answer_may_cost_work():
    assert failing({"tuy/a": did(1, wrong=["p: false"])}, {"tuy/a": did(50)}) == []


@pytest.mark.parametrize("base", [{}, {"tuy/a": Reading(failure="ImportError")}])
def test_a_trial_that_the_base_cannot_run_is_new(base):
    assert failing(base, {"tuy/a": did(50)}) == []
    assert "new" in next(table.lines(base, {"tuy/a": did(50)}))


def test_losing_a_solver_must_be_accepted():
    assert failing({"tuy/a": did(1)}, {}) == ["tuy/a/result"]
    assert failing({"tuy/a": did(1)}, {}, ["tuy/*"]) == []
