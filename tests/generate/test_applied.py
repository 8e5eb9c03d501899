import dataclasses
import itertools
import math

import numpy as np
import pytest

import rcbench
from rcbench.generate import build, checks, folder
from rcbench.generate.applied import draw
from rcbench.generate.recipe import Recipe
from rcbench.model.truth import Truth

SMALL = [
    {"family": "lowrank", "n": 5},
    {"family": "lowrank", "n": 5, "f": "quadratic", "g": "norm", "region": "A"},
    {"family": "lowrank", "n": 5, "f_rank": 0, "g": "quadratic", "region": "B"},
    {"family": "lowrank", "n": 5, "f_rank": 3, "g_rank": 0},
    {"family": "network", "n": 7},
    {"family": "network", "n": 8, "f_rank": 4, "g": "terms"},
    {"family": "network", "n": 11, "m": 2, "hubs": 2},
    {"family": "multiplicative", "n": 5},
    {"family": "multiplicative", "n": 5, "f": "linear"},
    {"family": "knapsack", "n": 6},
    {"family": "knapsack", "n": 6, "g": "power"},
]


@pytest.mark.parametrize("keys", SMALL, ids=lambda keys: Recipe.of(keys).name)
def test_the_walk_gives_a_small_member_the_trees_truth(keys):
    for seed in range(2):
        problem, truth = rcbench.generate(**keys, seed=seed)
        walked = rcbench.certify(problem, plain=True)
        assert dataclasses.replace(walked, vertices=None, edges=None, better_vertices=None) == truth
        assert truth.condition == keys.get("region", "bounded")
        assert problem.g is None or keys["family"] == "knapsack" or walked.better_vertices > 0
        assert Recipe.of(problem.recipe) == Recipe.of(keys | {"seed": seed})


def test_a_knapsacks_optimum_is_its_best_subset():
    problem, truth = rcbench.generate(family="knapsack", n=12)
    X, D = np.array(list(itertools.product((0, 1), repeat=12))), problem.floats
    assert truth.objective == (X[(D.b_ub >= X @ D.A_ub.T).all(axis=1)] @ problem.f.floats.c).min()


def test_the_ranks_count_the_forms():
    problem, _ = rcbench.generate(family="lowrank", n=12, f="quadratic", f_rank=3, g_rank=1)
    assert (np.linalg.matrix_rank(problem.f.floats.Q), len(problem.g.A)) == (3, 1)


def test_each_arc_leaves_one_node_and_enters_one_and_hubs_keep_nothing():
    problem, _ = rcbench.generate(family="network", n=20, m=3, hubs=2, f_rank=5)
    incidence = np.vstack([-problem.floats.A_ub, problem.floats.A_eq])
    assert (np.sort(incidence, axis=0)[[0, 1, -2, -1]].T == [-1, 0, 0, 1]).all()
    assert [side == 0 for side in problem.b_eq[:3]] == [True, True, False]
    assert np.count_nonzero(problem.f.floats.w) == 5


def test_depth_is_how_far_a_product_must_fall():
    problem, truth = rcbench.generate(family="multiplicative", n=8, f="linear", g_rank=2, depth=0.25)
    lowest = rcbench.certify(dataclasses.replace(problem, g=None)).x
    A, b = problem.g.floats.A, problem.g.floats.b
    assert np.prod(A @ truth.x + b) / np.prod(A @ lowest + b) == pytest.approx(math.exp(-0.5), rel=0.01)


@pytest.mark.parametrize("failing", [1, 2, 3])
def test_a_search_that_does_not_end_is_an_error_and_not_a_new_draw(failing, monkeypatch):
    """A draw with a hole has three proofs: without the hole, with it, and loosened."""
    calls, prove = itertools.count(1), draw.prove_by_tree

    def stalling(problem, budget, **options):
        if next(calls) == failing:
            return Truth(name="", sha256="", status="undecided", reason="stalled")
        return prove(problem, budget, **options)

    monkeypatch.setattr(draw, "prove_by_tree", stalling)
    with pytest.raises(rcbench.RcbenchError, match="undecided: stalled"):
        rcbench.generate(family="lowrank", n=5)
    assert next(calls) == failing + 1


def test_an_unfair_draw_is_dropped_unless_it_is_allowed(monkeypatch):
    monkeypatch.setattr(checks, "MAX_MOVE", 0)
    monkeypatch.setattr(build, "_ATTEMPTS", 2)
    with pytest.raises(rcbench.RcbenchError, match="tolerance would have moved"):
        rcbench.generate(family="multiplicative", n=4)
    assert rcbench.generate(family="multiplicative", n=4, fair=False)[1].status == "optimal"


def test_the_certificate_lies_beside_the_truth_and_outside_the_manifest(tmp_path):
    recipe = Recipe.of({"family": "network", "n": 8})
    path = folder.instance_path(tmp_path, recipe)
    folder.store(path, folder.make_texts((recipe, None, None)), overwrite=False)
    manifest = folder.manifest([path])
    (tmp_path / f"{recipe.name}.proof.json.gz").unlink()
    assert folder.is_finished(path, recipe) and folder.manifest([path]) == manifest


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"family": "lowrank", "f": "power"}, "f is terms or quadratic or linear, not power"),
        ({"family": "lowrank", "f": "linear", "f_rank": 2}, "exactly when f is linear"),
        ({"family": "lowrank", "g": "none", "region": "A"}, "only lowrank, with a g"),
        ({"family": "lowrank", "status": "infeasible"}, "needs the status optimal"),
        ({"family": "lowrank", "hubs": 1}, "network family only"),
        ({"family": "lowrank", "n": 400, "g": "quadratic"}, "dense Q is too large"),
        ({"family": "network", "hubs": 3}, "need n >= 14"),
        ({"family": "network", "f_rank": 11}, "at most n"),
        ({"family": "network", "g_rank": 3}, "at most m"),
        ({"family": "knapsack", "depth": 0.5}, "depth is not a knob"),
        ({"family": "knapsack", "g_rank": 2}, "no ranks"),
        ({"f_rank": 2}, "not a knob of the dense family"),
        ({"g": "terms"}, "needs the family lowrank"),
    ],
)
def test_an_impossible_recipe_says_why(keys, cause):
    with pytest.raises(rcbench.InputError, match=cause):
        rcbench.generate(**{"n": 10} | keys)
