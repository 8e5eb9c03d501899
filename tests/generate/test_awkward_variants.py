import numpy as np
import pytest

import rcbench


def test_far_bounds_stand_in_for_infinity_and_leave_the_optimum_near():
    problem, truth = rcbench.generate(n=3, region="B", variant="far")
    assert min(np.abs([problem.floats.lower, problem.floats.upper]).ravel()) >= 1e9
    assert truth.condition == "bounded" and max(map(abs, truth.x)) < 1e3


def test_a_power_function_keeps_its_lower_bounds_among_far_ones():
    problem, _ = rcbench.generate(n=3, f="power", variant="far")
    assert not problem.floats.lower.any() and problem.floats.upper.min() >= 1e9


@pytest.mark.parametrize("f", ["quadratic", "power"])
def test_units_change_the_columns_and_not_the_values(f):
    problem, truth = rcbench.generate(n=3, f=f, variant="units")
    sizes = np.abs(problem.floats.A_ub).max(axis=0)
    assert sizes.max() / sizes.min() > 1e11
    assert abs(truth.objective) < 1e4 and truth.better_vertices > 0


def test_curvatures_differ_a_millionfold():
    problem, _ = rcbench.generate(n=3, variant="curvatures")
    for function in (problem.f, problem.g):
        first, second, _ = np.linalg.svd(function.floats.Q, compute_uv=False)
        assert 0 < second < 1e-5 * first


def test_powers_are_high():
    problem, _ = rcbench.generate(n=4, f="power", g="power", variant="powers")
    assert min(max(problem.f.p), max(problem.g.p)) >= 8


@pytest.mark.parametrize(
    ("recipe", "cause"),
    [
        ({"variant": "far", "region": "B", "status": "unbounded"}, "puts D in a box"),
        ({"variant": "powers"}, "needs a power f or g"),
        ({"variant": "curvatures", "f": "linear", "g": "norm"}, "needs a quadratic f or g"),
    ],
)
def test_a_variant_with_nothing_to_work_on_says_why(recipe, cause):
    with pytest.raises(rcbench.InputError, match=cause):
        rcbench.generate(n=3, **recipe)
