"""No solver of ours says anything false. RCBENCH_SWEEP=600 runs the generated share in full."""

import os
from collections import Counter

import pytest

import rcbench
from rcbench import Linear, Power, Problem, Quadratic
from rcbench.judge import judge
from rcbench_solvers import tuy_lp
from tests.solvers.sweep import instances
from tests.support import HARD

EXHAUSTIVE = ("tuy", "tuy-lp", "edges")
PROOFS = ("optimal", "infeasible", "unbounded")
COUNT = int(os.environ.get("RCBENCH_SWEEP", 60))


@pytest.fixture(scope="module")
def generated():
    return list(instances(COUNT, largest=5 if COUNT > 100 else 4))


def proves(problem, truth, solution, tier="default"):
    """Whether the right answer is proved. Fails on anything false."""
    judgement = judge(problem, solution, truth=truth, tier=tier)
    # A limit may come before the second search that rejects a point just inside the hole.
    honest = ("solved", "unsolved", "tolerance") if solution.status == "limit" else ("solved", "unsolved")
    assert judgement.verdict in honest, f"{problem.name}: {judgement.reason}"
    return judgement.verdict == "solved" and solution.status in PROOFS


@pytest.mark.parametrize("solver", EXHAUSTIVE)
def test_generated_instances_of_every_kind_and_region(solver, generated):
    proved = Counter()
    for problem, truth in generated:
        solution = rcbench.solve(problem, solver, node_limit=5000 if solver == "tuy" else 10**6)
        if proves(problem, truth, solution):
            proved[str(truth.status)] += 1
        else:
            # Only the paper's rules may outlast the nodes.
            assert solution.status == "limit", problem.name
            assert solver == "tuy", problem.name
    print(f"{solver} proved {dict(proved)} of {len(generated)}")
    assert set(proved) == set(PROOFS)


@pytest.mark.parametrize("solver", EXHAUSTIVE)
@pytest.mark.parametrize("nodes", [1, 7, 40])
def test_points_and_bounds_at_a_node_limit_are_true(solver, nodes, generated):
    stopped = 0
    for problem, truth in generated:
        solution = rcbench.solve(problem, solver, node_limit=nodes)
        proves(problem, truth, solution)
        assert solution.work["nodes"] <= nodes
        stopped += solution.status == "limit"
    assert stopped or nodes == 40


@pytest.mark.parametrize("rule", tuy_lp.SOLVER.options)
def test_tuy_lp_stays_truthful_with_a_rule_turned_off(rule, generated):
    solver = tuy_lp.SOLVER.with_options({rule: False})
    assert sum(proves(p, t, rcbench.solve(p, solver, node_limit=5000)) for p, t in generated) > 0.9 * COUNT


@pytest.mark.parametrize("path", sorted(HARD.glob("*.json")), ids=lambda path: path.stem)
def test_hard_cases(path):
    problem = rcbench.load(path)
    truth = rcbench.certify(problem)
    for solver in EXHAUSTIVE:
        assert proves(problem, truth, rcbench.solve(problem, solver), "strict") or "neither" in path.stem


AWKWARD = {
    "no rows or bounds": Problem(
        f=Linear([0, 0], 1), g=Quadratic([[2, 0], [0, 2]], k=-1), bounds=(None, None)
    ),
    "a falling line": Problem(f=Linear([1, 1]), bounds=[(0, 1), (None, None)]),
    "zero rows": Problem(f=Linear([-1]), A_ub=[[0]], b_ub=[0], A_eq=[[0]], b_eq=[0], bounds=(0, 2)),
    "a false zero row": Problem(f=Linear([1]), A_ub=[[0]], b_ub=[-1]),
    "crossed bounds": Problem(f=Linear([1, 1]), bounds=[(0, 1), (2, 1)]),
    "clashing equalities": Problem(f=Linear([1, 1]), A_eq=[[1, 1], [2, 2]], b_eq=[1, 3], bounds=(None, None)),
    "a fixed variable": Problem(
        f=Linear([1, 1]), g=Quadratic([[2, 0], [0, 2]], k=-5), bounds=[(1, 1), (0, 9)]
    ),
    "upper bounds only": Problem(f=Linear([-1, -2]), g=Quadratic([[2, 0], [0, 2]], k=-4), bounds=(None, 0)),
    "an equality in two rows": Problem(
        f=Quadratic([[-2, 0], [0, -2]]), A_ub=[["1/3", "1/7"], [-7, -3]], b_ub=["1/10", "-21/10"]
    ),
    "huge bounds": Problem(
        f=Linear([1, 2]), g=Quadratic([[2, 0], [0, 2]], k=-2), A_ub=[[-1, -3]], b_ub=[-2], bounds=(0, 10**9)
    ),
    "unlike scales": Problem(
        f=Linear(["-1e-6", "-1e6"]), A_ub=[["1e-6", "2e6"], ["3e-6", "1e6"]], b_ub=[4, 7]
    ),
    "negative powers": Problem(f=Linear([-1, -1]), g=Power([1, 1], [-1, -1], k="-3/2"), bounds=(1, 5)),
    "a flat direction": Problem(f=Linear(["1/10", "-3/10"]), A_ub=[[-1, 3]], b_ub=[1]),
    "an empty hole": Problem(f=Linear([1, 1]), g=Quadratic([[2, -2], [-2, 2]]), bounds=("1/3", 1)),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_regions(name):
    problem = AWKWARD[name]
    truth = rcbench.certify(problem)
    for solver in EXHAUSTIVE:
        assert proves(problem, truth, rcbench.solve(problem, solver, node_limit=10_000)), solver


@pytest.mark.parametrize("solver", EXHAUSTIVE)
@pytest.mark.parametrize("seed", [11, *range(5)])
def test_noise_in_a_redundant_equality_deletes_nothing(solver, seed):
    """A power function keeps the equalities as rows, and one of a transportation problem's is implied."""
    problem, truth = rcbench.generate(family="transportation", n=8, f="power", seed=seed)
    assert proves(problem, truth, rcbench.solve(problem, solver, node_limit=10**5))
