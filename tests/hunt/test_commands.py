import json
from pathlib import Path

import pytest

import rcbench
from rcbench import Linear, Problem, Quadratic
from tests.support import json_lines, rcbench_command

SUSPECTS = Path(__file__).with_name("suspects.py")


def hunt(name, out, *flags, **options):
    return rcbench_command(
        "hunt", "--solver", f"{SUSPECTS}:{name}", "--out", out, "--json", "--jobs", 1, *flags, **options
    )


def ledger(folder):
    (file,) = folder.glob("*.progress")
    return json.loads(file.read_text())


def test_a_fault_is_found_shrunk_and_left_as_a_proved_instance(tmp_path):
    done = hunt("no_equalities", tmp_path, "--findings", 1, "--seed", 1)
    (found,) = json_lines(done)
    problem = rcbench.load(found["instance"])
    assert (done.returncode, found["traits"], problem.n, len(problem.A_eq)) == (1, ["equality"], 1, 1)
    assert (Path(found["report"]).parent / "model.lp").exists()
    # The exports in the report's folder are not taken for instances.
    assert [line["verdict"] for line in json_lines(rcbench_command("verify", tmp_path, "--json"))] == [
        "verified"
    ]


def test_a_resumed_hunt_on_two_cores_ends_where_an_unbroken_one_does(tmp_path):
    whole, parts = tmp_path / "whole", tmp_path / "parts"
    hunt("raises_on_a_hole", whole, "--problems", 10)
    hunt("raises_on_a_hole", parts, "--problems", 4)
    assert "going on after" in hunt("raises_on_a_hole", parts, "--problems", 10, "--jobs", 2).stderr
    first, second = (ledger(folder) | {"seconds": 0} for folder in (whole, parts))
    assert first == second
    (group,) = first["groups"]
    assert (group["fault"], group["n"], group["count"]) == ("crash", 1, first["verdicts"]["error"])


def test_a_fault_that_does_not_repeat_is_no_finding(tmp_path, monkeypatch):
    monkeypatch.setenv("SUSPECT_MARK", str(tmp_path / "mark"))
    done = hunt("wrong_once", tmp_path, "--problems", 3)
    assert (done.returncode, done.stdout, ledger(tmp_path)["unrepeated"]) == (0, "", 1)
    next(tmp_path.glob("*.progress")).write_text("{")
    done = hunt("wrong_once", tmp_path, "--problems", 3)
    assert done.returncode == 2 and "damaged" in done.stderr


def test_a_solver_that_answers_nothing_is_not_cleared(tmp_path):
    done = hunt("declines", tmp_path, "--problems", 3)
    assert done.returncode == 2 and "nothing was tested" in done.stderr


def test_shrink_keeps_the_kind_of_fault_and_refuses_a_right_answer(tmp_path):
    problem = Problem(
        f=Quadratic([[-2, 1, 0], [1, -4, 0], [0, 0, -6]], ["1.2345", 7, -3], 99),
        A_ub=[[1, 2, 3], [-4, 5, "0.61"]],
        b_ub=[40, 50],
        bounds=[(1, "7.77"), (0, 3), (-2, 5)],
    )
    rcbench.save(problem, file := tmp_path / "mine.json")
    flags = ("--out", tmp_path / "out", "--json", "--solver")
    (found,) = json_lines(rcbench_command("shrink", file, *flags, f"{SUSPECTS}:lower_corner"))
    small = rcbench.load(found["instance"])
    assert (found["fault"], small.f, small.A_ub) == ("false-optimal", Linear([-1]), ())
    done = rcbench_command("shrink", file, *flags, f"{SUSPECTS}:sound")
    assert done.returncode == 1 and "the verdict is solved" in done.stderr


@pytest.mark.parametrize(
    ("flags", "cause"), [(("--seconds", "nan"), "positive"), (("--tier", "lax"), "tier")]
)
def test_a_bad_flag_is_named(flags, cause, tmp_path):
    done = hunt("sound", tmp_path, *flags)
    assert done.returncode == 2 and cause in done.stderr
