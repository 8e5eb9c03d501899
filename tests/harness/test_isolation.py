import json
import os
import signal
import subprocess

import psutil
import pytest

from tests.harness.arena import wait_until


def run(arena, solvers, *options):
    done = arena.command("run", "suite", *(f"--solver={name}" for name in solvers), *options)
    assert done.returncode == 0, done.stderr
    assert len(done.stdout + done.stderr) < 5000
    assert arena.processes() == []
    return {result["solver"]: result for result in arena.stored()}


def assert_verdicts(results, expected):
    for name, (verdict, ending, words) in expected.items():
        assert (name, results[name]["verdict"], results[name]["ending"]) == (name, verdict, ending)
        assert words in results[name]["reason"]


def test_each_kind_of_lie_is_caught(arena):
    expected = {
        "honest": ("solved", "returned", ""),
        "local": ("unsolved", "returned", ""),
        "false_point": ("wrong", "returned", "infeasible"),
        "false_objective": ("wrong", "returned", "objective"),
        "false_bound": ("wrong", "returned", "bound"),
        "false_optimal": ("wrong", "returned", "optimal"),
        "false_infeasible": ("wrong", "returned", "infeasible"),
        "false_unbounded": ("wrong", "returned", "unbounded"),
        "not_a_number": ("wrong", "returned", "nan"),
        "picky": ("unsupported", "unsupported", "g of kind quadratic"),
    }
    arena.suite()
    results = run(arena, expected)
    assert_verdicts(results, expected)
    assert results["honest"]["claimed_optimal"] and results["honest"]["work"] == {"nodes": 3}
    assert results["not_a_number"]["x"] == ["nan", 0]


def test_crashes_forks_floods_and_greed_are_contained(arena):
    expected = {
        "raises": ("error", "crash", "ZeroDivisionError"),
        "segfaults": ("error", "crash", "signal 11"),
        "exits": ("error", "crash", "code 0, with no answer"),
        "not_a_solution": ("error", "crash", "returned dict"),
        "eats": ("error", "memory", "memory limit"),
        "eats_in_children": ("error", "memory", "memory limit"),
        "forks": ("solved", "returned", ""),
        "floods": ("solved", "returned", ""),
    }
    arena.suite()
    results = run(arena, expected, "--memory-limit", 300)
    assert_verdicts(results, expected)
    assert "return 1 / 0" in results["raises"]["output"]
    assert list((arena.folder / "tmp").iterdir()) == []


def test_a_solver_past_its_time_is_killed(arena):
    arena.suite()
    results = run(arena, ["hangs", "floods_for_ever", "late"], "--time-limit", 0.1, "--jobs", 2)
    killed = ("unsolved", "timeout", "time limit")
    assert_verdicts(results, {"hangs": killed, "floods_for_ever": killed})
    assert results["late"]["verdict"] == "unsolved"
    assert len(results["floods_for_ever"]["output"]) <= 2000


def test_a_run_that_loses_its_parent_twice_is_no_result_and_stops_no_other(arena):
    done = arena.command("run", arena.suite(), "--solver", "kills_parent", "--solver", "honest")
    assert (done.returncode, "will try it again" in done.stderr) == (3, True)
    assert [result["solver"] for result in arena.stored()] == ["honest"]
    wait_until(lambda: not arena.processes())


@pytest.mark.parametrize(("jobs", "generation"), [(1, 1), (1, 2), (2, 3)])
def test_a_killed_helper_takes_the_solvers_children_with_it_and_the_run_is_made_again(
    arena, jobs, generation
):
    run = arena.start("run", arena.suite(jobs), "--solver", "leaves_a_daemon", "--jobs", jobs)
    wait_until(lambda: len(arena.marks("started")) == jobs)
    solver = psutil.Process(arena.marks("started")[0])
    daemon = psutil.Process(int((arena.folder / f"daemon-of-{solver.pid}").read_text()))
    solver.parents()[generation - 1].kill()
    wait_until(lambda: len(arena.marks("started")) == jobs + 1 and daemon not in arena.processes())
    arena.open_gate()
    assert run.wait(timeout=120) == 0
    assert [result["verdict"] for result in arena.stored()] == ["solved"] * jobs
    wait_until(lambda: not arena.processes())
    assert list((arena.folder / "tmp").iterdir()) == []


def test_a_solver_is_prepared_once_and_sees_only_the_problem(arena):
    arena.suite(name="secret", description="secret", recipe={"seed": 7})
    arena.env["OMP_NUM_THREADS"] = "8"
    run(arena, ["spy"], "--repeats", 3, "--time-limit", 50, "--memory-limit", 900)
    assert len(arena.marks("prepared")) == 1
    assert [json.loads(result["message"]) for result in arena.stored()] == 3 * [
        {
            "history": ["prepare", "solve"],
            "labels": ["problem", "", {}],
            "truths": 0,
            "proofs": [],
            "files": [],
            "argv": ["-c"],
            "threads": "1",
            "own_group": True,
            "limits": [50, 900],
        }
    ]


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_nothing_outlives_a_stopped_run(arena, stop, jobs):
    process = arena.start(
        *("run", arena.suite(2), "--solver", "hangs", "--time-limit", 290, "--jobs", jobs),
        start_new_session=True,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    wait_until(lambda: len(arena.marks("started")) == jobs)
    os.killpg(process.pid, stop)
    said = process.communicate(timeout=120)[1]
    assert b"Traceback" not in said
    assert (process.returncode, b"again to resume" in said) == (
        (130, True) if stop == signal.SIGINT else (-9, False)
    )
    wait_until(lambda: not arena.processes())
    assert arena.stored() == []
    assert list((arena.folder / "tmp").iterdir()) == []
