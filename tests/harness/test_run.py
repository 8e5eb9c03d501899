import csv
import dataclasses
import json
import shutil

import pytest
from flint import fmpq

import rcbench
from rcbench.model.truth import TruthStatus
from tests.harness.arena import wait_until
from tests.support import HARD, json_lines


def names(results):
    return sorted((result["instance"], result["repeat"]) for result in results)


def test_a_killed_run_resumes_with_every_result_once(arena):
    arguments = ("run", arena.suite(4), "--solver", "gated", "--time-limit", 200)
    process = arena.start(*arguments)
    wait_until(lambda: arena.marks("waiting"))
    process.kill()
    process.wait()
    before = arena.stored()
    assert names(before) == [("p0", 1), ("p1", 1)]
    with (arena.folder / "results" / "results.jsonl").open("a") as file:
        file.write(json.dumps(before[0])[:200])
    arena.open_gate()
    done = arena.command(*arguments, "--json")
    assert "2 of 4 results are already stored" in done.stderr
    assert arena.stored()[:2] == before
    assert names(arena.stored()) == [(f"p{k}", 1) for k in range(4)]
    assert json_lines(done) == arena.stored()
    assert len(arena.marks("started")) == 5


def test_two_runs_at_once_store_each_result_once(arena):
    arguments = ("run", arena.suite(6), "--solver", "gated", "--time-limit", 200, "--repeats", 5)
    processes = [arena.start(*arguments) for _ in range(2)]
    wait_until(lambda: len(arena.marks("waiting")) == 2)
    arena.open_gate()
    assert [process.wait() for process in processes] == [0, 0]
    assert names(arena.stored()) == [(f"p{k}", repeat) for k in range(6) for repeat in range(1, 6)]


def test_results_are_keyed_by_content_version_and_settings(arena):
    def stored_after(*options, **variables):
        assert arena.command("run", "--solver", "HONEST", *options, **variables).returncode == 0
        return len(arena.stored())

    shutil.copytree(arena.folder / arena.suite(), arena.folder / "moved")
    assert stored_after("suite", "moved") == 1
    assert stored_after("moved", "--repeats", 2, "--time-limit", "60.0") == 2
    assert stored_after("suite", HONEST_VERSION="2") == 3
    assert stored_after("suite", "--time-limit", 30) == 4


def test_bad_files_and_absent_solvers_do_not_stop_the_rest(arena):
    (arena.folder / arena.suite() / "bad.json").write_text("{")
    done = arena.command("run", "suite", "--solver", "absent", "--solver", "brittle", "--solver", "honest")
    assert done.returncode == 2
    assert "bad.json: line 1" in done.stderr
    assert "'absent' cannot run: its library is not installed" in done.stderr
    assert "'brittle' cannot run" in done.stderr
    assert [result["solver"] for result in arena.stored()] == ["honest"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--solver", "nobody"], "unknown solver"),
        (["--solver", "honest", "--time-limit", "nan"], "time limit"),
        (["--solver", "honest", "--tier", "lose"], "did you mean 'loose'"),
    ],
)
def test_bad_usage_writes_nothing(arena, options, words):
    done = arena.command("run", HARD / "irrational.json", *options)
    assert (done.returncode, words in done.stderr) == (2, True)
    assert not (arena.folder / "results").exists()


def test_the_reported_commands_reproduce_a_wrong_answer(arena):
    def commands():
        arena.command("report", out, "--out", "runs.csv")
        with (arena.folder / "runs.csv").open(encoding="utf-8-sig", newline="") as file:
            return [(row["reproduce"], row["reason"]) for row in csv.DictReader(file)]

    out = "it's $(touch hit); here"
    arena.command("run", arena.suite(), "--solver", "not_a_number", "--tier", "loose", "--out", out)
    with_evidence = commands()
    shutil.rmtree(arena.folder / out / "results.evidence")
    without = commands()
    assert with_evidence != without
    (line, reason), *_ = without
    assert reason in arena.shell(line).stdout
    arena.command("run", "suite", "--solver", "false_bound", "--out", out := f"{out} too")
    shutil.rmtree(arena.folder / "suite")
    (line, reason), *_ = commands()
    done = arena.shell(line)
    assert (done.returncode, reason in done.stdout) == (1, True)
    assert not (arena.folder / "hit").exists()


def test_an_undecided_instance_is_used_and_judged_again_once_it_is_proved(arena):
    problem = dataclasses.replace(rcbench.load(HARD / "irrational.json"), name="problem")
    truth = rcbench.certify(problem)
    bounds = {"status": TruthStatus.UNDECIDED, "reason": "time", "objective": None, "exact": None}
    undecided = dataclasses.replace(truth, enclosure=(fmpq(1), truth.enclosure[1]), **bounds)
    rcbench.save(problem, arena.folder / "disc.json", truth=undecided)
    words = ("run", "disc.json", "--solver", "gated", "--solver", "false_bound", "--json")
    done = arena.command(*words)
    assert (done.returncode, "bounds proved so far, 1 to 1.414213562" in done.stderr) == (0, True)
    assert [(line["instance"], line["verdict"]) for line in json_lines(done)] == [
        ("disc", "unsolved"),
        ("disc", "wrong"),
    ]
    rcbench.save(problem, arena.folder / "disc.json", truth=truth, overwrite=True)
    assert [line["verdict"] for line in json_lines(arena.command(*words))] == ["solved", "wrong"]
    assert len(arena.marks("started")) == 1


def test_the_proof_is_announced_and_has_its_own_time_limit(arena):
    done = arena.command("run", arena.suite(), "--solver", "honest", "--proof-time-limit", 1e-9, "--json")
    assert "proving its truth, for at most 1e-09 s" in done.stderr
    assert [(line["truth"], line["verdict"]) for line in json_lines(done)] == [("undecided", "unsolved")]
