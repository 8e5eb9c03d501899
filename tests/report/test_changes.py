"""Groups of failures, two versions side by side, and results that are not final."""

from rcbench.report.changes import latest_versions
from rcbench.report.groups import groups
from rcbench.report.summary import compare, standing
from tests.report.made_up import result, write
from tests.support import json_lines, rcbench_command

KINDS, VARIANTS = ("linear", "quadratic", "norm", "power"), ("plain", "shifted", "scaled")


def grid(is_wrong):
    """Four instances of each kind of g and variant."""
    return [
        result(
            f"{g}-{v}-{k}",
            verdict="wrong" if is_wrong(g, v, k) else "solved",
            g_kind=g,
            traits={"variant": v},
        )
        for g in KINDS
        for v in VARIANTS
        for k in range(4)
    ]


def described(runs):
    return [(set(group.shared), len(group.runs), group.among) for group in groups(compare(runs))]


def test_two_faults_and_a_stray_make_three_groups():
    def is_wrong(g, variant, k):
        return (
            g == "norm" or (g, variant) == ("power", "shifted") or (g, variant, k) == ("linear", "plain", 0)
        )

    found = described(grid(is_wrong))
    assert found[0] == ({("g", "norm")}, 12, 12)
    assert found[1:] == [({("g", "power"), ("variant", "shifted")}, 4, 4), (set(), 1, 32)]


def test_failures_that_are_spread_evenly_share_nothing():
    assert described(grid(lambda g, variant, k: k == 0)) == [(set(), 12, 48)]


OLD = [result("a"), result("b", verdict="wrong"), result("c", seconds=4), result("d"), result("e")]
NEW = [result("a", verdict="unsolved"), result("b"), result("c"), result("d", seconds=1.1)]
NEW = [result(run.instance, seconds=run.seconds, verdict=run.verdict, version="2") for run in NEW]


def test_two_versions_are_compared_instance_by_instance():
    [changes] = latest_versions(compare(OLD + NEW))
    assert changes.title == "From one (1) to one (2)"
    assert [(row.instance, row.kind) for row in changes.rows] == [
        ("a", "worse"),
        ("b", "better"),
        ("c", "faster"),
        ("d", "same"),
    ]
    assert "mean ratio is 0.52" in changes.summary  # The root of 1.1 / 4.
    assert "only one ran them: 1" in changes.summary


def test_the_command_compares_what_it_is_told_to(tmp_path):
    old, new = write(tmp_path / "old.jsonl", OLD), write(tmp_path / "new.jsonl", NEW)
    lines = json_lines(rcbench_command("report", old, new, "--compare", "one@2", old, "--json"))
    assert [(line["instance"], line["change"]) for line in lines[:3]] == [
        ("b", "worse"),
        ("a", "better"),
        ("c", "slower"),
    ]
    done = rcbench_command("report", old, new, "--compare", "one", "2")
    assert (done.returncode, "fits 2 of the solvers" in done.stderr) == (2, True)


def test_instances_that_share_a_name_are_told_apart():
    runs = [
        result("problem", sha256=c * 64, path=path) for c, path in zip("abc", ("x.json", "y.json", "y.json"))
    ]
    names = compare([*runs, result("other")]).names
    assert sorted(names.values()) == ["other", "problem bbbbbbbb", "problem cccccccc", "x.json"]


def test_a_result_that_was_replaced_does_not_count():
    lost = result(verdict="error", ending="crash", reason="its parent was lost: a worker process exited")
    undecided, final = result(verdict="unsolved", truth="undecided"), result(truth="optimal")
    assert standing([lost, undecided, final]) == [final]
    assert standing([lost]) == [lost]
    assert "1 of 1 instances is undecided" in compare([undecided]).notes[0]
