import json
import math

import numpy as np
import pytest
from scipy.optimize import linprog

import rcbench
from rcbench import Linear, Norm, Power, Problem, Quadratic, Terms
from rcbench_solvers.tuy_lp import search
from tests.support import ROOT


@pytest.mark.parametrize(
    ("family", "f", "g"),
    [
        ("box", "quadratic", "norm"),
        ("box", "min_affine", "max_affine"),
        ("dense", "power", "quadratic"),
        ("degenerate", "linear", "power"),
        ("transportation", "power", "power"),
    ],
)
def test_eight_variables(family, f, g):
    problem, truth = rcbench.generate(family=family, n=8, m=4, f=f, g=g, seed=3)
    solution = rcbench.solve(problem, "tuy-lp", node_limit=20_000)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(truth.objective, rel=1e-7))
    assert solution.lower_bound <= truth.objective
    assert rcbench.solve(problem, "tuy-lp", node_limit=20_000) == solution


@pytest.mark.parametrize("variant", ["tangent", "isolated", "shifted"])
def test_delicate_optima_in_eight_variables(variant):
    problem, truth = rcbench.generate(family="box", n=8, variant=variant, seed=5)
    solution = rcbench.solve(problem, "tuy-lp", node_limit=20_000)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(truth.objective, rel=1e-7))


@pytest.mark.parametrize(
    "name", ["dense-n6-m12-quadratic-power-bounded-s2-0", "box-n11-m5-power-power-bounded-s2-0"]
)
def test_the_gap_closes_at_an_optimum_where_a_root_is_infinitely_steep(name):
    path = ROOT / "instances" / "core" / f"{name}.json"
    solution, optimum = (
        rcbench.solve(rcbench.load(path), node_limit=5_000),
        rcbench.load_truth(path).objective,
    )
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(optimum, rel=1e-7))
    assert solution.lower_bound <= optimum


def test_published_optima(public_cases):
    expected = json.loads((public_cases / "expected.json").read_text())
    for name, entry in expected.items():
        if "objective" in entry and not name.startswith("hard/"):
            solution = rcbench.solve(rcbench.load(public_cases / name), "tuy-lp", node_limit=20_000)
            assert solution.status == "optimal", name
            assert solution.objective == pytest.approx(entry["objective"], rel=1e-7, abs=1e-8), name


@pytest.mark.parametrize("folder", ["reach", "claims"])
def test_large_and_badly_scaled_public_cases(public_cases, folder):
    expected = json.loads((public_cases / folder / "expected.json").read_text())
    for name, entry in expected.items():
        if not any(slow in name for slow in ("-500-", "-1000-", "-8-0-", "P5")):
            solution = rcbench.solve(rcbench.load(public_cases / folder / name), node_limit=20_000)
            assert solution.status == entry["status"], name
            assert (solution.objective or 0) == pytest.approx(entry.get("objective", 0), rel=1e-7), name


SQUARE = {"bounds": (0, 2)}
BY_HAND = {
    "a product held below a number": (
        Problem(
            f=Linear([-1, -1]),
            g=Terms([[1, 0], [0, 1], [0, 0]], [0, 0, 4], [-1, -1, 1], "log"),
            bounds=(1, 3),
        ),
        -3 - 4 / 3,
    ),
    "a domain that only the rows give": (
        Problem(f=Terms([[1, -1]], [0], [1], "log"), A_ub=[[-1, 1]], b_ub=["-1/2"], **SQUARE),
        math.log(0.5),
    ),
    "an exponential hole": (
        Problem(f=Linear([1, 3]), g=Terms([[1, 1]], [0], 1, "exp", k=-3), **SQUARE),
        math.log(3),
    ),
    "a 1-norm hole in free variables": (
        Problem(
            f=Terms([[1, 1]], [9], 1, "power", "1/2"),
            g=Terms([[1, 0], [0, 1]], [0, 0], 1, "abs", 1, k=-6),
            A_ub=[[-1, -1]],
            b_ub=[5],
            bounds=(None, None),
        ),
        2,
    ),
    "a maximised norm": (Problem(f=Norm([[1, 0], [0, 1]], [1, 2]), sense="max", **SQUARE), 5),
    "a maximised norm on a quadrant": (Problem(f=Norm([[1, 0], [0, 1]], [3, 4], [-2, -2]), sense="max"), 5),
    "a cone under condition A": (Problem(f=Linear([-1, -1]), g=Norm([[1, 0], [0, 1]], c=[-2, -2], k=5)), -5),
    "an even power of a negative variable": (Problem(f=Power([-1], [4]), bounds=(-3, 2)), -81),
    "a high power": (Problem(f=Linear([1]), g=Power([3], [64], k=-4), bounds=(1, 2)), (4 / 3) ** (1 / 64)),
    "unlike curvatures": (
        Problem(
            f=Linear([1, 1]), g=Quadratic([["2e6", 0], [0, "2e-6"]], k=-1), bounds=[(0, "1e-4"), (0, None)]
        ),
        1e-4 + math.sqrt(0.99e6),
    ),
    "1e12 for infinity": (
        Problem(
            f=Linear([1, 2]),
            g=Quadratic([[2, 2], [2, 2]], k=-9),
            A_ub=[[-1, 0], [0, -1]],
            b_ub=[1, 1],
            bounds=(-(10**12), 10**12),
        ),
        2,
    ),
}


@pytest.mark.parametrize("name", BY_HAND)
def test_optima_worked_by_hand(name):
    problem, optimum = BY_HAND[name]
    solution = rcbench.solve(problem, node_limit=20_000)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(optimum, rel=1e-7))
    assert (solution.lower_bound - optimum) * (1 if problem.sense == "min" else -1) <= 0


@pytest.mark.parametrize(
    "problem",
    [
        Problem(f=Quadratic([["-2e6", 0], [0, "-2e-6"]]), bounds=[(0, "1e-3"), (0, None)]),
        Problem(f=Linear([-1, 0]), g=Linear([0, 3], -1)),
        Problem(f=Linear([-1, 2]), g=Quadratic([[0, 0], [0, 2]], [-1, 0], -1), A_ub=[[-1, 3]], b_ub=[0]),
        Problem(f=Norm([[1, 1], [1, -1]], c=[-1, -1]), sense="max"),
    ],
    ids=["slight curvature", "g is level", "only a sum of rays escapes", "a norm outgrows its linear part"],
)
def test_unbounded_problems(problem):
    assert rcbench.solve(problem, node_limit=20_000).status == "unbounded"


def test_rows_that_meet_very_far_away_give_no_ray():
    problem = Problem(f=Linear([-1, -1]), A_ub=[[1, -1], [-1, "1.00000000000001"]], b_ub=[1, 1])
    assert rcbench.solve(problem, node_limit=1000).status != "unbounded"


def test_linear_variables_are_left_to_the_lp():
    """With one square in 300 variables the optimum is that of a line search over LPs."""
    random = np.random.default_rng(1)
    A, c, a = random.integers(-9, 10, (12, 300)), random.integers(-9, 10, 300), random.integers(-2, 3, 300)
    problem = Problem(
        f=Linear(c), g=Terms([a], [0], 1, "power", 2, k=-(120**2)), A_ub=A, b_ub=[5] * 12, bounds=(0, 1)
    )
    sides = [linprog(c, np.vstack([A, sign * a]), [5] * 12 + [-120], bounds=(0, 1)) for sign in (1, -1)]
    solution = rcbench.solve(problem, node_limit=20)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(min(side.fun for side in sides if side.success), rel=1e-7)


def test_a_product_instance_has_a_good_point_before_its_first_box_is_split():
    problem, truth = rcbench.generate(family="product", n=100, m=10, seed=7)
    solution = rcbench.solve(problem, node_limit=1)
    assert rcbench.judge(problem, solution, truth=truth).verdict in ("solved", "unsolved")
    assert solution.objective <= truth.objective + 0.1 * abs(truth.objective)


def test_depth_first_search_in_little_memory_reaches_the_same_optimum(monkeypatch):
    problem, truth = rcbench.generate(family="box", n=9, seed=1)
    roomy = rcbench.solve(problem, node_limit=100)
    monkeypatch.setattr(search, "_BEST_FIRST_BYTES", 1)
    assert rcbench.solve(problem).objective == pytest.approx(truth.objective)
    assert rcbench.solve(problem, node_limit=100).lower_bound < roomy.lower_bound <= truth.objective
