import math

import numpy as np
import pytest

import rcbench
from rcbench import Limits, Linear, Problem
from rcbench_solvers import tuy
from tests.support import HARD, ROOT, SMOKE


@pytest.mark.parametrize("start", ["unit", "vertex"])
def test_both_starts_solve_all_of_smoke(start):
    paths = [path for path in sorted(SMOKE.glob("*.json")) if not path.name.endswith(".truth.json")]
    assert paths
    for path in paths:
        solution, truth = (
            tuy.solve(rcbench.load(path), Limits(nodes=50_000), start=start),
            rcbench.load_truth(path),
        )
        assert solution.status == truth.status, path.name
        assert solution.objective == (truth.objective and pytest.approx(truth.objective, rel=1e-7)), path.name


def test_the_unit_start_is_the_origin_with_the_unit_vectors():
    trace = tuy.Trace()
    tuy.solve(rcbench.load(HARD / "two-pieces.json"), start="unit", trace=trace)
    assert (trace.nodes[0].points, trace.nodes[0].directions) == ([(0, 0)], [(1, 0), (0, 1)])


def test_the_worked_example_starts_at_the_optimum_over_D_with_its_edges():
    trace = tuy.Trace()
    solution = tuy.solve(rcbench.load(HARD / "two-pieces.json"), trace=trace)
    root = trace.nodes[0]
    assert (root.points, sorted(root.directions), root.mu) == ([(1, 0)], [(-0.5, 1), (1, 0)], 1)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(6))
    assert all(node.mu >= trace.nodes[node.parent].mu - 1e-12 for node in trace.nodes[1:])
    assert sum(node.outcome not in ("deleted", "empty") for node in trace.nodes) == solution.work["nodes"]
    assert len(str(trace).splitlines()) == len(trace.nodes)


def test_the_docs_show_the_worked_examples_own_tree():
    trace = tuy.Trace()
    tuy.solve(rcbench.load(HARD / "two-pieces.json"), trace=trace)
    assert f"```text\n{trace}\n```" in (ROOT / "docs" / "tuy.md").read_text()


def test_callables_on_a_polytope():
    """Outside the unit disc, log(1 + x) + 2 sqrt(y) is least at (1, 0)."""
    solution = tuy.minimise(
        lambda x: math.log(1 + x[0]) + 2 * math.sqrt(x[1]), lambda x: x @ x - 1, n=2, bounds=(0, 3)
    )
    assert solution.status == "optimal"
    assert (solution.x, solution.objective) == (pytest.approx((1, 0)), pytest.approx(math.log(2)))


@pytest.mark.parametrize("start", ["unit", "vertex"])
def test_callables_are_never_asked_below_the_bounds(start):
    solution = tuy.minimise(
        lambda x: sum(w * math.sqrt(a) for w, a in zip((1, 2, 3), x)),
        n=3,
        A_eq=[[1, 1, 1]],
        b_eq=[4],
        start=start,
    )
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(2))


@pytest.mark.parametrize(
    ("f", "g", "status", "objective"),
    [
        (lambda x: x[0] + 2 * x[1], lambda x: x @ x - 4, "optimal", 2),
        (lambda x: math.sqrt(x[0]) + x[1], lambda x: x[0] + x[1] - 9, "optimal", 3),
        (lambda x: x[0] + 2 * x[1], lambda x: np.exp(x).sum() - 1 - math.e, "optimal", 1),
        (lambda x: -x[0] - x[1], lambda x: np.linalg.norm(x) - 2 * x.sum() + 5, "optimal", -5),
        (lambda x: math.sqrt(x[0]) - x[1] / 1000, lambda x: x @ x - 4, "unbounded", None),
        (lambda x: -(x @ x), None, "unbounded", None),
    ],
)
def test_callables_on_the_whole_quadrant(f, g, status, objective):
    solution = tuy.minimise(f, g, n=2)
    assert (solution.status, solution.objective) == (status, pytest.approx(objective))


def test_a_callable_can_give_its_own_recession():
    def late_fall(x):
        return min(x[0], 1e20 - x[0])

    late_fall.recession = lambda v: -v[0]
    assert tuy.minimise(late_fall, n=1).status == "unbounded"


@pytest.mark.parametrize("solver", ["tuy", "edges"])
def test_nothing_is_claimed_where_neither_condition_holds_and_it_matters(solver):
    solution = rcbench.solve(rcbench.load(HARD / "neither-parabola.json"), solver)
    assert (solution.status, solution.lower_bound) == ("feasible", None)
    assert "neither condition A nor B" in solution.message


def test_neither_condition_does_not_matter_where_f_is_bounded_below():
    problem = Problem(f=Linear([1, 1]), g=rcbench.Quadratic([[2, 0], [0, 0]], [0, -1], -4))
    solution = rcbench.solve(problem, "tuy")
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(2))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: tuy.minimise(sum, n=2, start="corner"), "start must be"),
        (lambda: tuy.minimise(sum, n=2, A=[[1, 1]]), "unknown argument 'A'"),
        (lambda: tuy.minimise(3, n=2), "f must be callable"),
        (lambda: tuy.minimise(sum, n=0), "n must be"),
        (lambda: tuy.minimise(lambda x: math.nan, n=2), "is nan"),
        (lambda: tuy.minimise(Linear([1]), n=2), "f has 1 variables"),
        (lambda: tuy.solve(Problem(f=Linear([1]), sense="max")), "maximisation"),
        (lambda: tuy.is_extreme(Problem(f=Linear([1])), [1, 2]), "must have 1 entries"),
    ],
)
def test_bad_arguments_are_named(call, cause):
    with pytest.raises(rcbench.InputError, match=cause):
        call()
