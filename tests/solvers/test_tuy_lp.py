import json

import pytest

import rcbench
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
