"""What the tree proves. `python -m benchmarks.tree_sweep` runs the first test on thousands of problems."""

import dataclasses
import itertools
import json
from collections import Counter

import numpy as np
import pytest
from flint import fmpq

import rcbench
from benchmarks.tree_sweep import SOURCES, outcome
from rcbench import Linear, MaxAffine, Norm, Problem, Quadratic, Terms, certify
from rcbench.truth.budget import Budget
from rcbench.truth.tree.prove import prove_by_tree
from rcbench.truth.tree.search import engines, native
from rcbench.truth.tree.search.engines import Answer
from rcbench.truth.verify import faults
from tests.support import HARD, SMOKE
from tests.truth.tree.problems import best_subset, hard, knapsack, outside_a_ball


@pytest.fixture(params=["highs", "dense"])
def engine(request, monkeypatch):
    if request.param == "dense":
        native.compiled_simplex()
    monkeypatch.setattr(engines.Engine, "_is_worth_compiling", lambda self: request.param == "dense")
    return request.param


@pytest.mark.parametrize("source", SOURCES)
def test_the_tree_agrees_with_the_walk(source, engine):
    bounded = Counter()
    for seed in range(engine == "dense", 80, 2):
        problem = SOURCES[source](seed)
        walk = certify(problem, plain=True)
        if walk.status != "undecided":
            found = outcome(walk, certify(problem, method="tree", time_limit=20))
            assert found != "DISAGREES", seed
            bounded[found] += walk.condition == "bounded"
    assert bounded["exact"] >= max(15, bounded.total() - 1)


def test_a_strict_truth_is_the_walks_but_for_the_counts():
    for path in sorted(SMOKE.glob("*0.json")):
        walk = rcbench.load_truth(path)
        if walk.condition == "bounded" and walk.certificate is None:
            uncounted = dataclasses.replace(walk, vertices=None, edges=None, better_vertices=None)
            assert prove_by_tree(rcbench.load(path), Budget(), strict=True) == uncounted


@pytest.mark.parametrize("name", ["barely-empty", "one-point", "tiny-hole", "tiny-square", "strip-a", "cone"])
def test_the_delicate_cases_are_exact(name):
    problem = rcbench.load(HARD / f"{name}.json")
    walk, tree = certify(problem), certify(problem, method="tree")
    assert (tree.status, tree.exact, tree.condition) == (walk.status, walk.exact, walk.condition)


def test_a_knapsack_equals_the_best_subset(engine):
    problem = knapsack(15)
    assert certify(problem, method="tree").exact == str(int(best_subset(problem)))


def test_an_lp_that_is_wrongly_called_infeasible_is_solved_again(monkeypatch):
    """The secants of a 0-1 programme leave many an LP feasible by nothing at all."""
    honest, calls = engines.Engine.solve, itertools.count()

    def fussy(self, forms, bounds, cost, **options):
        answer = honest(self, forms, bounds, cost, **options)
        return Answer(None, 0 * answer.duals) if cost[-2] and next(calls) % 2 == 0 else answer

    monkeypatch.setattr(engines.Engine, "solve", fussy)
    problem = knapsack(15)
    assert certify(problem, method="tree").exact == str(int(best_subset(problem)))


def test_auto_takes_the_tree_for_a_cube_of_forty_dimensions():
    truth = certify(outside_a_ball(40))
    assert (truth.exact, truth.vertices, truth.condition) == ("sqrt(2)", None, "bounded")
    assert truth.tight_rows == tuple(f"lower[{j}]" for j in range(1, 40))


def test_an_optimal_face_of_thirty_dimensions_is_closed_exactly():
    problem = Problem(f=Linear([fmpq(1, 3)] * 30 + [1]), A_ub=[[-1] * 31], b_ub=[-7], bounds=(0, 1))
    assert certify(problem, method="tree").exact == "7/3"


def test_many_tied_vertices_are_closed_exactly():
    problem = Problem(f=Quadratic(-2 * np.eye(30, dtype=int)), bounds=(-1, 1))
    assert certify(problem, method="tree").exact == "-30"


def test_an_irrational_optimum_on_a_whole_face_is_enclosed():
    """Every point whose 30 variables add up to sqrt(50) is optimal."""
    problem = Problem(f=Linear([1] * 30), g=Terms([[1] * 30], w=1, phi="power", p=2, k=-50), bounds=(0, 1))
    truth = certify(problem, method="tree")
    low, high = truth.enclosure
    assert (truth.status, truth.exact) == ("optimal", None)
    assert low**2 < 50 < high**2 and high - low < fmpq(7, 10**9)


@pytest.mark.parametrize(
    ("g", "condition"),
    [
        (Linear([-1] * 25, 40), "A"),
        (Linear([1] * 25, -40), "B"),
        (Linear([1] * 24 + [-1], -40), "neither"),
        (MaxAffine([[1] * 24 + [-1], [0] * 24 + [1]], [-9, -9]), "B"),
        (Norm([[1] * 25], k=-5), "B"),
        (Norm([[1, -1] + [0] * 23], c=[1] * 2 + [0] * 23, k=-5), "neither"),
    ],
)
def test_the_condition_is_proved_on_an_unbounded_region(g, condition):
    truth = certify(Problem(f=Linear(range(1, 26)), g=g), method="tree")
    assert (truth.status, truth.condition) == ("optimal", condition)


@pytest.mark.parametrize("g", [None, Norm([[1] * 30], k=-5), Linear([0] * 28 + [-1, 2], -3)])
def test_a_large_unbounded_problem_gets_a_ray(g):
    problem = Problem(f=Linear([1] * 28 + [-3, 1]), g=g, A_ub=[[1] * 28 + [1, -1]], b_ub=[9])
    truth = certify(problem, method="tree")
    far = np.array(truth.witness) + 10**6 * np.array(truth.ray)
    assert (truth.status, far.min() >= 0, far[:29].sum() - far[29] <= 9) == ("unbounded", True, True)
    assert problem.f.exact(far) < -(10**5) and (g is None or g.exact(far) >= 0)


def test_verify_takes_another_ray_only_if_it_is_one():
    problem = Problem(f=Linear([-1, 1]), g=Quadratic([[2, 0], [0, 0]], [-10, 0], 16), A_ub=[[0, 1]], b_ub=[1])
    truth = certify(problem, method="tree")

    def wrong(witness, ray):
        stored = dataclasses.replace(truth, witness=tuple(map(fmpq, witness)), ray=tuple(map(fmpq, ray)))
        return bool(faults(problem, stored, Budget()))

    # g is negative for x between 2 and 8.
    assert not wrong([11, 1], [2, 0])
    assert all(
        wrong(*pair) for pair in [([1, 0], [1, 0]), ([9, 0], [2, 1]), ([9, 0], [0, 0]), ([7, 0], [1, 0])]
    )


def test_a_maximum_at_a_limit_has_its_bounds_the_right_way_round():
    problem = hard()
    flipped = dataclasses.replace(problem, f=problem.f.negated(), sense="max")
    native.compiled_simplex()
    truth = certify(flipped, method="tree", time_limit=3)
    low, high = truth.enclosure
    assert (truth.status, truth.objective, "--time-limit" in truth.reason) == ("undecided", None, True)
    assert low <= flipped.f.exact(truth.witness) <= low * fmpq(1000001, 1000000) < high
    assert float(high) >= rcbench.solve(flipped, "slsqp", time_limit=1).objective


@pytest.mark.parametrize("seed", range(6))
def test_a_search_that_returns_nonsense_proves_nothing_false(seed, monkeypatch):
    random, honest = np.random.RandomState(seed), engines.Engine.solve

    def nonsense(self, forms, bounds, cost, **options):
        answer = honest(self, forms, bounds, cost, **options)
        if answer is None or random.rand() < 0.15 * seed:
            return answer
        point = None if random.rand() < 0.3 else random.rand(len(cost) - 2)
        return Answer(point, random.choice([0, 1, -1, 1e300, np.nan, 0.5], len(answer.duals)))

    problem = knapsack(8)
    walk = certify(problem, plain=True)
    monkeypatch.setattr(engines.Engine, "solve", nonsense)
    assert outcome(walk, certify(problem, method="tree", time_limit=0.5)) != "DISAGREES"


def test_a_search_that_prunes_too_much_is_undecided(monkeypatch):
    monkeypatch.setattr("rcbench.truth.tree.search.step.Trial.closes", lambda self, cutoff: cutoff < np.inf)
    problem = knapsack(12)
    truth = certify(problem, method="tree")
    assert truth.status == "undecided" and truth.enclosure[0] <= int(best_subset(problem))


def test_the_public_problems_get_their_exact_optima(public_cases):
    expected = json.loads((public_cases / "expected.json").read_text())
    reach = json.loads((public_cases / "reach" / "expected.json").read_text())
    names = {name: entry for name, entry in expected.items() if name.startswith("globallib/")}
    quick = ("adlittle.mps", "few30.lp", "lowrank-as-quadratic.json.gz", "transport-5-12-1.json.gz")
    native.compiled_simplex()
    for name, entry in (names | {f"reach/{name}": reach[name] for name in quick}).items():
        truth = certify(rcbench.load(public_cases / name), method="tree")
        assert truth.objective == pytest.approx(entry["objective"], rel=1e-7, abs=1e-7), name
        assert truth.exact is not None or "transport" in name
