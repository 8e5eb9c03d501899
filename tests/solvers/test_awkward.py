"""Badly scaled problems. `python -m benchmarks.awkward_claims` runs the whole sweep."""

import math

import pytest

import rcbench
from benchmarks import awkward_claims
from rcbench import Linear, Power, Problem, Quadratic, Solution, Terms
from rcbench.formats.files import find_instances
from rcbench_solvers import tuy
from rcbench_solvers.exact.scaling import awkwardness
from tests.support import SMOKE

FAR = 10**12
TINY = "0.000002"
CASES = {
    # f = 3 y - 2 y^2, and y >= x + 1/3 reaches down to 1/3 - FAR.
    "an optimum at a far bound": (
        Problem(f=Quadratic([[0, 0], [0, -4]], [0, 3]), A_ub=[[3, -3]], b_ub=[-1], bounds=(-FAR, FAR)),
        1 - 3 * FAR - 2 * (FAR - 1 / 3) ** 2,
    ),
    "far bounds around a small hole": (
        Problem(
            f=Linear([1, 2]),
            g=Quadratic([[2, 0], [0, 2]], k=-2),
            A_ub=[[-1, 0], [0, -1]],
            b_ub=[0, 0],
            bounds=(-FAR, FAR),
        ),
        math.sqrt(2),
    ),
    "a flat direction of g": (
        Problem(
            f=Linear([1, 1]), g=Quadratic([[2 * 10**6, 0], [0, TINY]], k=-1), bounds=[(0, "1e-4"), (0, None)]
        ),
        1e-4 + 1000 * math.sqrt(0.99),
    ),
    "a flat direction of f": (
        Problem(f=Quadratic([[-2 * 10**6, 0], [0, "-" + TINY]]), bounds=[(0, "0.001"), (0, None)]),
        None,
    ),
    "a high power": (Problem(f=Linear([1]), g=Power([3], [64], k=-4), bounds=(1, 2)), (4 / 3) ** (1 / 64)),
    "a cost near overflow": (
        Problem(f=Linear([1e308, 2]), g=Quadratic([[2, 0], [0, 2]], k=-4), bounds=(0, 3)),
        4,
    ),
    "nearly parallel rows": (
        Problem(f=Linear([0, -1]), A_ub=[[-1, 1], [1, "-0.9999999999999"]], b_ub=[0, 1]),
        -1e13,
    ),
    "a line in D": (
        Problem(
            f=Linear([FAR, -FAR]),
            g=Terms([[1, -1]], w=1, phi="power", p=8, k=-256),
            A_ub=[[-1, 1]],
            b_ub=[0],
            bounds=(None, None),
        ),
        2 * FAR,
    ),
}


@pytest.mark.parametrize("solver", ["tuy", "edges"])
@pytest.mark.parametrize("name", CASES)
def test_a_badly_scaled_problem_is_solved_in_rationals(solver, name):
    problem, optimum = CASES[name]
    solution = rcbench.solve(problem, solver)
    assert solution.status == ("unbounded" if optimum is None else "optimal")
    assert solution.objective == (optimum and pytest.approx(optimum, rel=1e-14))
    assert "in rational arithmetic, as" in solution.message


def test_a_large_constant_does_not_hide_the_best_point():
    problem = Problem(f=Quadratic([[-2, 0], [0, -2]], [3, 1], 10**20), A_ub=[[1, 1]], b_ub=[4])
    assert {rcbench.solve(problem, solver).x for solver in ("tuy", "edges")} == {(0, 4)}


@pytest.mark.parametrize("solver", ["tuy", "edges"])
def test_an_optimum_past_doubles_is_not_claimed(solver):
    solution = rcbench.solve(Problem(f=Power([-1], [64]), bounds=(0, FAR)), solver)
    assert (solution.status, solution.lower_bound) == ("limit", None) and "doubles" in solution.message


def test_callables_between_far_bounds():
    rows = {"A_ub": [[-1, 0], [0, -1]], "b_ub": [0, 0], "bounds": (-FAR, FAR)}
    solution = tuy.minimise(lambda x: x[0] + 2 * x[1], lambda x: x @ x - 2, n=2, **rows)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(math.sqrt(2)))


def test_ordinary_data_stay_in_doubles():
    assert not any(awkwardness(p.floats, p.f, p.g) for p in map(rcbench.load, find_instances([SMOKE])))


def test_a_seeded_share_of_the_sweep_has_no_false_claim():
    counts = awkward_claims.sweep(awkward_claims.decided(60, seed=1), awkward_claims.SOLVERS, nodes=5000)
    assert not any(count["false"] for count in counts.values())
    assert min(counts[solver]["solved"] for solver in ("tuy", "edges")) >= 55


def test_the_sweep_sees_a_false_claim():
    problem, _ = CASES["a high power"]
    assert awkward_claims.outcome(problem, rcbench.certify(problem), Solution("infeasible"))[0] == "false"


@pytest.mark.parametrize("solver", ["ccp", "slsqp"])
def test_a_local_method_offers_no_point_that_only_rounding_makes_feasible(solver):
    for problem, truth in awkward_claims.decided(6, seed=2, first=63):
        solution = rcbench.solve(problem, solver, node_limit=4)
        assert awkward_claims.outcome(problem, truth, solution)[0] != "false"
