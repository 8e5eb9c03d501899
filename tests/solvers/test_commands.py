import json
import os

import pytest

import rcbench
from rcbench import Linear, Problem, Quadratic, Solution, Solver
from tests.support import HARD, json_lines, rcbench_command

PLUGIN = """
import os
from rcbench import Solution, Solver

def solve(problem, limits):
    print("chatter")
    os.write(1, b"more chatter")
    return 1 / 0 if problem.name == "cone" else Solution("optimal", x=[0] * problem.n)

SOLVER = Solver(solve=solve, version="7", f_kinds=["linear"])
"""


@pytest.fixture
def with_plugins(tmp_path):
    (tmp_path / "noisy.py").write_text(PLUGIN)
    (folder := tmp_path / "noisy-1.dist-info").mkdir()
    (folder / "METADATA").write_text("Metadata-Version: 2.1\nName: noisy\nVersion: 1\n")
    (folder / "entry_points.txt").write_text(
        "[rcbench.solvers]\nnoisy = noisy:SOLVER\nlost = nowhere:SOLVER\n"
    )
    return {"env": os.environ | {"PYTHONPATH": str(tmp_path)}, "cwd": tmp_path}


def test_solve_prints_a_line_for_each_input_and_goes_on_past_a_bad_one(tmp_path):
    files = [HARD / "two-pieces.json", tmp_path / "missing.json", HARD / "empty-d.json"]
    done = rcbench_command("solve", *files, "--solver", "tuy", "--time-limit", 10, "--json")
    first, bad, last = json_lines(done)
    assert (first["name"], first["status"], first["objective"]) == ("two-pieces", "optimal", pytest.approx(6))
    assert (bad["name"], bad["status"], last["status"]) == ("missing", "error", "infeasible")
    assert done.returncode == 2 and "missing.json" in done.stderr


def test_a_limit_is_not_a_failure():
    done = rcbench_command("solve", HARD / "two-pieces.json", "--node-limit", 1)
    assert (done.returncode, json.loads(done.stdout)["status"]) == (0, "limit")


@pytest.mark.parametrize(
    ("option", "cause"), [(("--solver", "tui"), "one of ccp"), (("--time-limit", "0"), "positive number")]
)
def test_a_bad_option_is_named(option, cause):
    done = rcbench_command("solve", HARD / "cone.json", *option)
    assert (done.returncode, done.stdout) == (2, "") and cause in done.stderr


def test_a_solver_cannot_spoil_the_output(with_plugins):
    files = [HARD / f"{name}.json" for name in ("cone", "irrational", "line")]
    done = rcbench_command("solve", *files, "--solver", "noisy", **with_plugins)
    raised, answered, refused = json_lines(done)
    assert "ZeroDivisionError" in raised["message"] and "not supported" in refused["message"]
    assert answered["x"] == [0, 0] and "more chatter" in done.stderr


def test_solvers_lists_the_others_when_one_fails_to_load(with_plugins):
    done = rcbench_command("solvers", "--json", **with_plugins)
    listed = {entries["name"]: entries for entries in json_lines(done)}
    assert {"tuy", "tuy-lp", "edges", "ccp", "slsqp", "scip"} < set(listed)
    assert (listed["noisy"]["version"], listed["noisy"]["f_kinds"]) == ("7", ["linear"])
    assert not listed["ccp"]["is_global"]
    assert done.returncode == 1 and "'lost' failed to load" in done.stderr


def test_solvers_check_fails_a_false_claim(with_plugins):
    done = rcbench_command("solvers", "--check", "noisy", **with_plugins)
    assert done.returncode == 1 and "FAILED" in done.stdout and "chatter" not in done.stdout


def test_a_maximisation_comes_back_in_its_own_sense():
    problem = Problem(f=Quadratic([[2, 0], [0, 2]]), bounds=(0, 3), sense="max")
    solution = rcbench.solve(problem)
    assert solution.objective == pytest.approx(18) and solution.lower_bound >= 18


def test_solve_takes_a_solver_that_is_not_installed():
    own = Solver(solve=lambda problem, limits: Solution("limit", message=str(limits.nodes)), version="1")
    assert rcbench.solve(Problem(f=Linear([1])), own, node_limit=3).message == "3"
    with pytest.raises(rcbench.InputError, match=r"rcbench\.load"):
        rcbench.solve("cone.json", own)
