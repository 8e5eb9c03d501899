import json
import os
import signal
import subprocess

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


def test_a_solver_that_kills_its_parent_fails_alone(arena):
    arena.command("run", arena.suite(2), "--solver", "kills_parent")
    assert [result["verdict"] for result in arena.stored()] == ["error", "error"]
    wait_until(lambda: not arena.processes())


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
    assert b"Traceback" not in process.communicate(timeout=120)[1]
    assert process.returncode != 0
    wait_until(lambda: not arena.processes())
    assert arena.stored() == []
    assert list((arena.folder / "tmp").iterdir()) == []
