import tracemalloc

import numpy as np
import pytest

import rcbench

SOLVERS = ("tuy", "tuy-lp", "edges", "ccp", "slsqp", "scip")


@pytest.fixture(scope="module")
def hard():
    return rcbench.generate(n=7, seed=2)


def installed(solver):
    if solver == "scip":
        pytest.importorskip("pyscipopt")
    return solver


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_time_limit_that_has_passed(solver, hard):
    solution = rcbench.solve(hard[0], installed(solver), time_limit=1e-9)
    assert solution.status == "limit" and "time" in solution.message


@pytest.mark.parametrize("solver", ["tuy", "tuy-lp", "edges"])
def test_a_time_limit_ends_a_search_that_would_never_end(solver):
    B = np.random.default_rng(1).integers(-3, 4, (80, 80))
    problem = rcbench.Problem(f=rcbench.Quadratic(-B.T @ B), bounds=(-1, 1))
    solution = rcbench.solve(problem, solver, time_limit=0.2)
    assert (solution.status, solution.message) == ("limit", "the time limit was reached")


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_node_limit(solver, hard):
    solution = rcbench.solve(hard[0], installed(solver), node_limit=2)
    assert (solution.status, solution.work["nodes"]) == ("limit", 2)


def test_a_limit_leaves_the_incumbent_and_the_bound(hard):
    problem, truth = hard
    runs = (rcbench.solve(problem, "tuy-lp", node_limit=2**k) for k in range(2, 12))
    solution = next(run for run in runs if run.x is not None)
    assert solution.status == "limit"
    assert solution.lower_bound < truth.objective <= solution.objective + 1e-9


@pytest.mark.parametrize("solver", ["tuy", "tuy-lp", "edges"])
def test_a_memory_limit(solver, hard):
    solution = rcbench.solve(hard[0], solver, memory_limit=0.02)
    assert (solution.status, solution.message) == ("limit", "the memory limit was reached")


def test_tuy_counts_the_many_vectors_that_operation_ii_makes_against_its_memory():
    problem, _ = rcbench.generate(family="product", n=60, seed=4)
    rcbench.solve(problem, "tuy", node_limit=1)
    tracemalloc.start()
    try:
        solution = rcbench.solve(problem, "tuy", memory_limit=4)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert solution.message == "the memory limit was reached"
    assert peak < 4 * 2**20
