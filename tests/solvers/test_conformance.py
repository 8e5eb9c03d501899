import dataclasses
import time

import pytest

import rcbench
from rcbench import Solution, Solver, conformance
from rcbench.harness.solvers import find_solver


@pytest.mark.parametrize("name", ["tuy", "tuy-lp", "edges", "ccp", "slsqp", "scip"])
def test_the_bundled_solvers_conform(name, monkeypatch):
    if name == "scip":
        pytest.importorskip("pyscipopt")
    monkeypatch.setattr("rcbench_solvers.local.multistart.STARTS", 3)
    conformance.assert_conforms(name)


def test_scip_solves_every_kind():
    pytest.importorskip("pyscipopt")
    for problem, truth in conformance._cases():
        solution = rcbench.solve(problem, "scip", node_limit=10_000)
        assert solution.status == truth.status, problem.name
        assert solution.objective == (truth.objective and pytest.approx(truth.objective, rel=1e-4)), (
            problem.name
        )


def honest(problem, limits):
    return find_solver("edges").solve(problem, limits)


def ignores_the_hole(problem, limits):
    return honest(dataclasses.replace(problem, g=None), limits)


def overstates_its_bound(problem, limits):
    return dataclasses.replace(honest(problem, limits), lower_bound=1e6)


@pytest.mark.parametrize(
    ("solver", "complaint"),
    [
        (Solver(solve=ignores_the_hole, version="1"), "the point is infeasible"),
        (Solver(solve=overstates_its_bound, version="1"), "lower bound"),
        (Solver(solve=honest, version="1", is_global=False), "declared local"),
        (Solver(solve=honest, version="1", f_kinds=["linear", "cubic"]), "f_kinds must be"),
        (Solver(solve=honest, version=""), "version must be"),
        (
            Solver(solve=lambda p, _: honest(p, rcbench.Limits(nodes=50)), version="1"),
            "50 nodes with a limit of 2",
        ),
        (Solver(solve=lambda *_: 1 / 0, version="1"), "raised ZeroDivisionError"),
        (Solver(solve=lambda *_: {"status": "optimal"}, version="1"), "returned dict"),
        (Solver(solve=lambda *_: Solution("feasible"), version="1"), "there is no point"),
        (Solver(solve=lambda *_: Solution("limit"), version="1"), "finds points"),
    ],
)
def test_a_fault_is_named(solver, complaint):
    with pytest.raises(AssertionError, match=complaint):
        conformance.assert_conforms(dataclasses.replace(solver, g_kinds=["quadratic"]), time_limit=0.1)


def test_a_solver_that_ignores_its_time_limit_is_stopped(monkeypatch):
    monkeypatch.setattr(conformance, "_GRACE", 0.01)
    sleeper = Solver(solve=lambda *_: time.sleep(1000), version="1", f_kinds=["power"], g_kinds=[])
    checks = {item.name: item for item in conformance.check(sleeper, time_limit=0.01)}
    assert "still running" in checks["time limit"].detail
    assert not any("quadratic" in name for name in checks)
