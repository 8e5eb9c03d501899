from pathlib import Path

import pytest

import rcbench
from benchmarks import solver_speed
from tests.support import HARD


def test_a_round_of_instances_holds_every_pair_of_kinds():
    problems = [problem for problem, _ in solver_speed.generated(2)]
    assert len({(problem.f.kind, problem.g and problem.g.kind) for problem in problems}) == 24


def test_a_run_that_proves_nothing_counts_as_the_time_limit():
    runs = solver_speed.measure(solver_speed.from_files([HARD / "irrational.json"]), ("tuy-lp", "slsqp"), 500)
    assert [(run.solved, run.wrong, run.seconds == 500) for run in runs] == [
        (True, False, False),
        (False, False, True),
    ]


def test_the_ratio_is_of_shifted_geometric_means():
    times = [("a", 0), ("a", 3), ("b", 8), ("b", 3)]
    runs = [solver_speed.Run("", 2, solver, seconds, True, False, {}) for solver, seconds in times]
    assert solver_speed.ratio(runs, ("a", "b"), shift=1) == pytest.approx((6 - 1) / (2 - 1))


def test_the_tree_is_timed_and_gives_the_truth_where_none_is_stored(capsys):
    runs = solver_speed.measure([(rcbench.generate(n=4, seed=1)[0], None)], ("tuy-lp", "tree"))
    assert [(run.solver, run.solved) for run in runs] == [("tree", True), ("tuy-lp", True)]
    solver_speed.print_comparison({"all": runs})
    assert [line.split()[1] for line in capsys.readouterr().out.splitlines()[-2:]] == ["tuy-lp", "tree"]


def test_a_suite_stands_for_its_instances():
    problem, truth = next(solver_speed.from_files([Path("smoke")]))
    assert truth.name == problem.name


def test_the_options_together_save_most_nodes():
    table = solver_speed.ablation([rcbench.generate(n=6, seed=seed) for seed in range(3)])
    plain, *_, full = table.values()
    assert full["solved"] == 3 and not any(row["wrong"] for row in table.values())
    assert 2 * full["nodes"] < plain["nodes"]
