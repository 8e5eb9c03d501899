import math
import subprocess
import sys

import numpy as np
import pytest

import rcbench
from rcbench import Linear, Problem, Quadratic
from tests.support import HARD, ROOT


@pytest.mark.parametrize("solver", ["ccp", "slsqp"])
@pytest.mark.parametrize(("case", "optimum"), [("irrational", math.sqrt(2)), ("cone", 2), ("point-d", 3)])
def test_local_methods_reach_easy_optima_and_claim_only_feasibility(solver, case, optimum):
    solution = rcbench.solve(rcbench.load(HARD / f"{case}.json"), solver, node_limit=8)
    assert solution.objective == pytest.approx(optimum) and solution.lower_bound is None


@pytest.mark.parametrize("solver", ["ccp", "slsqp"])
def test_a_local_method_that_finds_no_point_does_not_claim_infeasibility(solver):
    problem = Problem(f=Linear([1, 1]), g=Quadratic([[2, 0], [0, 2]], k=-9), bounds=(0, 1))
    solution = rcbench.solve(problem, solver)
    assert (solution.status, solution.x) == ("limit", None)


def test_slsqp_takes_a_large_problem_by_its_vertices():
    solution = rcbench.solve(Problem(f=Linear(np.arange(1, 121)), bounds=(1, 2)), "slsqp", node_limit=1)
    assert solution.objective == pytest.approx(120 * 121 / 2)


def test_edges_visits_each_vertex_of_a_cube_once():
    assert rcbench.solve(Problem(f=Linear([1] * 5), bounds=(0, 1)), "edges").work["nodes"] == 32


def test_scip_does_not_pass_on_optimal_for_an_unbounded_problem():
    pytest.importorskip("pyscipopt")
    for case in ("unbounded-b", "neither-parabola"):
        solution = rcbench.solve(rcbench.load(HARD / f"{case}.json"), "scip", node_limit=5000)
        assert solution.status != "optimal" and solution.lower_bound is None


@pytest.mark.parametrize(
    ("D", "bounded"),
    [
        ({"A_ub": [[1, 2]], "b_ub": [3]}, True),
        ({"A_ub": [[1, -2]], "b_ub": [3]}, False),
        ({"A_ub": [[1, 1], [-1, 2], [0, -1]], "b_ub": [1, 1, 1], "bounds": (None, None)}, True),
        ({"A_ub": [[1, 1], [-1, -1], [2, 2]], "b_ub": [1, 1, 1], "bounds": (None, None)}, False),
    ],
)
def test_scip_is_checked_only_on_an_unbounded_D(D, bounded):
    pytest.importorskip("pyscipopt")
    from rcbench_solvers.scip.run import _is_bounded

    assert _is_bounded(Problem(f=Linear([1, 1]), **D).floats) == bounded


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT, timeout=240)


def test_without_the_extra_scip_says_how_to_install_it():
    done = python(
        "import sys; sys.modules['pyscipopt'] = None; from rcbench.cli import main\n"
        "sys.argv = ['rcbench', 'solve', 'tests/cases/cone.json', '--solver', 'scip']; main()"
    )
    assert done.returncode == 2 and "pip install '.[scip]'" in done.stderr


def test_finding_solvers_is_light_and_running_them_loads_no_proofs():
    done = python(
        "import sys, rcbench; from rcbench.harness.solvers import find_solver\n"
        "names = ('tuy', 'tuy-lp', 'edges', 'ccp', 'slsqp'); [find_solver(n) for n in (*names, 'scip')]\n"
        "print([m for m in ('numba', 'scipy', 'pyscipopt') if m in sys.modules])\n"
        "[rcbench.solve(rcbench.load('tests/cases/cone.json'), n, node_limit=2) for n in names]\n"
        "print([m for m in ('rcbench.truth', 'rcbench.generate.build') if m in sys.modules])"
    )
    assert done.stdout.split() == ["[]", "[]"], done.stderr
