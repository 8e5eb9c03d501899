import dataclasses
import hashlib
import itertools

import numpy as np
import pytest
from flint import fmpq
from scipy import ndimage

import rcbench
from rcbench.generate.algebra import plus
from rcbench.generate.recipe import F_KINDS, G_KINDS
from rcbench.generate.source import Source

SLIP = fmpq(1, 10**6)


def test_the_stream_is_the_raw_pcg64_one():
    raw = np.random.PCG64(int(hashlib.sha256(b'{"seed": 1}').hexdigest(), 16)).random_raw(5)
    assert Source({"seed": 1}).integers(5, 0, 99) == [int(a) % 100 for a in raw]


@pytest.mark.parametrize("region", ["bounded", "A", "B"])
@pytest.mark.parametrize("family", ["dense", "box", "degenerate"])
def test_every_kind_is_generated_in_every_region_behind_its_hole(family, region):
    for f, g in itertools.product(F_KINDS, G_KINDS[:-1]):
        problem, truth = rcbench.generate(n=3, family=family, f=f, g=g, region=region)
        assert (problem.f.kind, problem.g.kind, truth.condition) == (f, g, region)
        unholed = rcbench.certify(dataclasses.replace(problem, g=None))
        assert unholed.status == "unbounded" or unholed.objective < truth.objective
        assert truth.better_vertices > 0


@pytest.mark.parametrize("g", G_KINDS[:-1])
@pytest.mark.parametrize(
    ("region", "status"), [("bounded", "infeasible"), ("A", "infeasible"), ("B", "unbounded")]
)
def test_infeasible_and_unbounded_come_on_request(g, region, status):
    problem, truth = rcbench.generate(n=3, g=g, region=region, status=status)
    assert rcbench.certify(problem).status == status
    assert truth.vertices > 1


@pytest.mark.parametrize("depth", [0, 0.1, 0.5, 0.8])
def test_depth_is_the_share_of_vertices_below_the_optimum(depth):
    _, truth = rcbench.generate(n=5, f="linear", depth=depth)
    assert depth - 0.01 <= truth.better_vertices / truth.vertices <= depth * 1.25 + 0.04 * bool(depth)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("g", ["quadratic", "max_affine", "norm", "power"])
def test_a_disconnecting_hole_leaves_two_patches_on_a_grid(g, seed):
    problem, _ = rcbench.generate(n=2, family="box", f="linear", g=g, disconnected=True, seed=seed)
    D = problem.floats
    X = np.stack(np.meshgrid(*(np.linspace(0, high, 700) for high in D.upper))).reshape(2, -1)
    feasible = (D.A_ub @ X <= D.b_ub[:, None]).all(axis=0) & (
        problem.g.enclose(X, np.zeros(X.shape[1]))[0] >= 0
    )
    assert ndimage.label(feasible.reshape(700, 700), np.ones((3, 3)))[1] >= 2


@pytest.mark.parametrize("family", ["dense", "box", "transportation", "degenerate", "product"])
def test_relaxing_every_constraint_barely_moves_the_optimum(family):
    for seed in range(4):
        problem, truth = rcbench.generate(n=6, m=3, family=family, seed=seed)
        loose = rcbench.Problem(
            f=problem.f,
            g=plus(problem.g, SLIP),
            A_ub=[*problem.A_ub, *problem.A_eq, *([-a for a in row] for row in problem.A_eq)],
            b_ub=[b + SLIP for b in (*problem.b_ub, *problem.b_eq, *(-b for b in problem.b_eq))],
            bounds=[(low - SLIP, None if high is None else high + SLIP) for low, high in problem.bounds],
        )
        assert 0 <= truth.objective - rcbench.certify(loose).objective <= 1e-4 * max(1, abs(truth.objective))


def test_the_degenerate_family_has_a_vertex_with_spare_rows():
    problem, _ = rcbench.generate(n=4, family="degenerate")
    lowest = rcbench.certify(dataclasses.replace(problem, f=rcbench.Linear([1] * 4), g=None))
    assert len(lowest.tight_rows) > 4


def test_an_isolated_optimum_vanishes_when_the_hole_grows():
    problem, truth = rcbench.generate(n=3, variant="isolated")
    grown = rcbench.certify(dataclasses.replace(problem, g=plus(problem.g, fmpq(-1, 10**20))))
    assert grown.status == "infeasible" or grown.objective > truth.objective + 1e-3


def test_a_tangent_optimum_moves_by_a_square_root():
    problem, truth = rcbench.generate(n=3, variant="tangent")
    loose = rcbench.certify(dataclasses.replace(problem, g=plus(problem.g, SLIP)))
    assert np.abs(np.subtract(loose.x, truth.x)).max() > 20 * 1e-6


def test_a_near_tie_has_a_distant_rival():
    problem, truth = rcbench.generate(n=3, f="linear", variant="tie")
    nudges = [side * 1e-5 * axis for axis in np.eye(3) for side in (1, -1)]
    rivals = [
        rcbench.certify(dataclasses.replace(problem, f=rcbench.Linear(problem.f.floats.c + c)))
        for c in nudges
    ]
    assert max(np.abs(np.subtract(rival.x, truth.x)).max() for rival in rivals) >= 1


def test_the_disguises_do_what_they_say():
    def made(variant):
        return rcbench.generate(n=4, variant=variant)

    sizes = np.abs(made("scaled")[0].floats.A_ub).max(axis=1)
    assert sizes.max() / sizes.min() > 1e6
    assert min(map(abs, made("shifted")[1].x)) > 9000
    assert set(made("free")[0].bounds) == {(None, None)}
    redundant = made("redundant")[0]
    assert len(set(zip(redundant.A_ub, redundant.b_ub))) < len(redundant.A_ub)


@pytest.mark.parametrize(
    ("recipe", "cause"),
    [
        ({"status": "unbounded"}, "needs region B"),
        ({"status": "infeasible", "region": "B"}, "g grows along every ray"),
        ({"family": "transportation", "region": "A"}, "always bounded"),
        ({"g": "linear", "disconnected": True}, "nonlinear g"),
        ({"g": "none", "region": "A"}, "with no g"),
        ({"f": "norm"}, "unknown kind of f"),
        ({"f": "power", "variant": "shifted"}, "tied to x >= 0"),
        ({"family": "product"}, "n >= 6"),
        ({"family": "product", "n": 6, "g": "norm"}, "g is quadratic"),
        ({"mixing": 1}, "product family only"),
        ({"depth": float("nan")}, "not a finite number"),
        ({"depth": 2}, "from 0 to 0.9"),
        ({"n": 500}, "only the product family"),
        ({"n": 2.5}, "whole number"),
        ({"version": 2}, "version must be"),
    ],
)
def test_an_impossible_recipe_says_why(recipe, cause):
    with pytest.raises(rcbench.InputError, match=cause):
        rcbench.generate(**{"n": 4} | recipe)
