"""The kind `terms`, a maximised norm and even powers, in every solver but tuy-lp, which has its own tests."""

import math

import numpy as np
import pytest

import rcbench
from rcbench import Linear, Norm, Problem, Quadratic, Terms

CASES = {
    # Outside the 4-norm's unit ball the nearest corner of the quadrant is (1, 0).
    "a 4-norm hole": (
        Problem(f=Linear([1, 2]), g=Terms(np.eye(2), w=1, phi="power", p=4, k=-1), bounds=(0, 3)),
        1,
    ),
    # |x - y| >= 1 is cheapest at (1, 0).
    "a slab": (Problem(f=Linear([1, 2]), g=Terms([[1, -1]], w=1, phi="abs", k=-1), bounds=(0, 3)), 1),
    # On x y <= 4 in [1, 8]^2, x + 2 y is largest at (1, 4).
    "a product row": (
        Problem(
            f=Linear([-1, -2]),
            g=Terms([[1, 0], [0, 1], [0, 0]], [0, 0, 4], [-1, -1, 1], "log"),
            bounds=(1, 8),
        ),
        -9,
    ),
    # The root is defined only through the row y <= x. The corners of the triangle give 0, 2 and -4.
    "a root of a difference": (
        Problem(
            f=Terms([[1, -1]], w=1, phi="power", p=0.5, c=[0, -1]), A_ub=[[-1, 1]], b_ub=[0], bounds=(0, 4)
        ),
        -4,
    ),
    "a product objective": (
        Problem(f=Terms([[1, 0], [0, 1]], [1, 2], 1, "log"), A_eq=[[1, 1]], b_eq=[3]),
        math.log(5),
    ),
    "an exponential hole": (
        Problem(f=Linear([1, 2]), g=Terms([[1, 1]], w=1, phi="exp", k=-5), bounds=(0, 3)),
        math.log(5),
    ),
    # The ends (3, 0) and (0, 1.5) are 5 and 5.5 from (0, -4).
    "a maximised norm": (Problem(f=Norm(np.eye(2), [0, 4]), sense="max", A_eq=[[1, 2]], b_eq=[3]), 5.5),
    "an even power below zero": (
        Problem(f=Terms([[1]], w=-1, phi="power", p=4, c=[25]), bounds=(-1, 3)),
        -26,
    ),
}


@pytest.mark.parametrize("solver", ["tuy", "edges", "scip", "ccp", "slsqp"])
@pytest.mark.parametrize("name", CASES)
def test_each_solver_reaches_the_optimum(solver, name):
    if solver == "scip":
        pytest.importorskip("pyscipopt")
    problem, optimum = CASES[name]
    solution = rcbench.solve(problem, solver)
    assert solution.status == ("feasible" if solver in ("ccp", "slsqp") else "optimal")
    assert solution.objective == pytest.approx(optimum, abs=1e-4)


def test_scip_branches_on_the_few_axes_of_a_dense_q():
    """-(sum of x)^2 over a box is least at its far corner."""
    pytest.importorskip("pyscipopt")
    from rcbench_solvers.scip.model import _few_axes

    Q = -2 * np.ones((30, 30))
    assert [weight for weight, _ in _few_axes(Q)] == [pytest.approx(-60)] and not _few_axes(Q - np.eye(30))
    assert rcbench.solve(Problem(f=Quadratic(Q), bounds=(-1, 2)), "scip").objective == pytest.approx(-3600)


@pytest.mark.parametrize(
    "g", [rcbench.Power([8.0**-32], [32], k=-1), rcbench.Terms([[1]], w=8.0**-32, phi="abs", p=32, k=-1)]
)
def test_scip_does_not_lose_a_high_power_with_a_tiny_weight(g):
    pytest.importorskip("pyscipopt")
    assert rcbench.solve(Problem(f=Linear([1]), g=g, bounds=(0, 9)), "scip").objective == pytest.approx(8)


def test_scip_takes_its_own_parameters_as_options():
    pytest.importorskip("pyscipopt")
    problem = rcbench.generate(n=5, seed=2)[0]
    assert "nodelimit" in rcbench.solve(problem, "scip,limits/nodes=1").message
    for word, cause in (("scip,limits/nods=1", "no parameter"), ("scip,limits/nodes=few", "cannot be")):
        with pytest.raises(rcbench.InputError, match=cause):
            rcbench.solve(problem, word)


def test_scip_declines_a_coefficient_that_it_reads_as_infinite():
    pytest.importorskip("pyscipopt")
    with pytest.raises(rcbench.InputError, match="infinite to SCIP"):
        rcbench.solve(Problem(f=Linear([1e30]), bounds=(0, 1)), "scip")


@pytest.mark.parametrize("solver", ["ccp", "slsqp"])
def test_a_local_method_takes_a_thousand_variables(solver):
    """The sum of x must reach 10, and the ten cheapest variables cost 55."""
    n = 1000
    problem = Problem(
        f=Linear(np.arange(1, n + 1)), g=Terms([[1] * n], w=1, phi="power", p=2, k=-100), bounds=(0, 1)
    )
    assert rcbench.solve(problem, solver, node_limit=1).objective == pytest.approx(55)


def test_scip_does_not_lose_its_tolerance_in_the_square_of_a_small_norm():
    pytest.importorskip("pyscipopt")
    problem = Problem(f=Linear([1, 2]), g=Norm(np.eye(2), k="-0.0005"), bounds=(0, 1))
    assert rcbench.solve(problem, "scip").objective == pytest.approx(0.0005, rel=1e-3)
    with pytest.raises(rcbench.InputError, match="next to infinite"):
        rcbench.solve(Problem(f=Linear([1]), g=Norm([[1]], [10**10])), "scip")


@pytest.mark.parametrize("start", ["unit", "vertex"])
def test_tuys_search_in_rationals_keeps_to_a_roots_domain(start):
    """The exponential forces rationals. An edge of the first vertex leads out of the root's domain."""
    from rcbench_solvers import tuy

    f, g = rcbench.Power([1, 0], ["1/10", 1]), Terms([[1, 1]], w=1, phi="exp")
    problem = Problem(f=f, g=g, A_ub=[[-1, -70]], b_ub=[0], bounds=[(0, 1), (-1, 0)])
    solution = tuy.solve(problem, start=start)
    assert (solution.status, solution.objective) == ("optimal", 0)
