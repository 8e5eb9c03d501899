import dataclasses
import shutil

import pytest

import rcbench
from benchmarks.gate.readings import take
from benchmarks.tracked import timings, trials, workloads
from rcbench import Solution, Solver


@pytest.fixture
def answering(monkeypatch):
    def install(answer):
        solver = Solver(solve=lambda problem, limits: answer, version="1")
        monkeypatch.setattr("rcbench.harness.solvers.find_solver", lambda name: solver)

    return install


def test_work_is_summed_over_a_workload_and_giving_up_is_unsolved(answering):
    answering(Solution("limit", work={"nodes": 3}))
    reading, size = take(lambda: trials.Solving("lazy", "smoke")), len(workloads.files("smoke"))
    assert (reading.counts["nodes"], reading.counts["unsolved"], reading.wrong) == (3 * size, size, [])


def test_a_fast_wrong_answer_fails_its_timing(answering):
    answering(Solution("infeasible"))
    benchmark = timings.Solvers()
    benchmark.setup("liar", 4, "A")
    benchmark.time_run()
    with pytest.raises(trials.TrialFailed, match="'infeasible' is false"):
        benchmark.teardown()


def test_a_solve_near_the_time_limit_gives_no_counts(answering, monkeypatch):
    answering(Solution("limit", work={"nodes": 3}))
    clock = iter([0.0, trials.PATIENCE])
    monkeypatch.setattr(trials, "time", type("Clock", (), {"monotonic": lambda: next(clock)}))
    reading = take(lambda: trials.Solving("slow", "n4-A"))
    assert (reading.counts, "s or more" in reading.failure) == ({}, True)


@pytest.mark.parametrize("route", ["plain-walk", "cddlib"])
def test_a_route_is_checked_against_the_stored_truth(route):
    trial = trials.Proving(route, "n4-B")
    answers, truth = trial.run(), trial.truth
    assert trial.tally(answers).wrong == []
    other = rcbench.load_truth(workloads.files("n4-A")[0])
    for change in ({"vertices": truth.vertices + 1}, {"enclosure": other.enclosure}):
        trial.truth = dataclasses.replace(truth, **change)
        assert len(trial.tally(answers).wrong) == 1


def test_the_version_follows_the_instances_and_the_limits(tmp_path, monkeypatch):
    before = workloads.fingerprint(["smoke"])
    shutil.copytree(workloads.INSTANCES / "smoke", tmp_path / "smoke")
    monkeypatch.setattr(workloads, "INSTANCES", tmp_path)
    assert workloads.fingerprint(["smoke"]) == before != workloads.fingerprint(["smoke"], {"tuy": 1})
    workloads.files("smoke")[-1].write_text("{}")
    assert workloads.fingerprint(["smoke"]) != before
