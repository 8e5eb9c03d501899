import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rcbench
from rcbench import Linear, Norm, Power, Quadratic
from rcbench_solvers.tuy_lp import search
from rcbench_solvers.tuy_lp.axes import axes_of
from rcbench_solvers.tuy_lp.forms import form_of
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


def test_depth_first_search_in_little_memory_reaches_the_same_optimum(monkeypatch):
    problem, truth = rcbench.generate(n=6, seed=1)
    roomy = rcbench.solve(problem, node_limit=30)
    monkeypatch.setattr(search, "_BEST_FIRST_BYTES", 1)
    assert rcbench.solve(problem).objective == pytest.approx(truth.objective)
    assert rcbench.solve(problem, node_limit=30).lower_bound < roomy.lower_bound <= truth.objective


@given(st.integers(0, 10**6), st.integers(1, 4), st.integers(1, 4))
def test_the_axes_make_two_quadratics_separable_at_once(seed, f_rank, g_rank):
    random = np.random.default_rng(seed)
    B, C, x = random.integers(-3, 4, (f_rank, 4)), random.integers(-3, 4, (g_rank, 4)), random.normal(size=4)
    axes = axes_of(form_of(Quadratic(-B.T @ B), -1.0), form_of(Norm(C), 1.0))
    assert len(axes.Z) <= 5
    expected = [np.sum((B @ x) ** 2) / 2, np.sum((C @ x) ** 2)]
    assert axes.weights @ (axes.Z @ x) ** 2 == pytest.approx(expected, rel=1e-3, abs=1e-3)


def test_linear_terms_get_no_axis():
    axes = axes_of(form_of(Power([2, 0, 5], ["1/2", 3, 1]), -1.0), form_of(Linear([1, 1, 1]), 1.0))
    assert (axes.Z.tolist(), axes.weights.tolist()) == ([[1, 0, 0]], [[-2], [0]])
