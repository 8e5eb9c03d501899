import math
import sys

import pytest

import rcbench
from rcbench import InputError, Linear, MinAffine, Problem, Quadratic, Terms, Unsupported
from rcbench_solvers import optional

PACKAGES = {"maingo": "maingopy", "ipopt": "casadi"}
RING = Problem(f=Linear([1, 2]), g=Quadratic([[2, 0], [0, 2]], k=-2), bounds=(0, 3))


@pytest.fixture(params=PACKAGES)
def solver(request):
    pytest.importorskip(PACKAGES[request.param])
    return request.param


@pytest.mark.parametrize(
    ("problem", "optimum"),
    [
        (RING, math.sqrt(2)),
        # In single precision the constant would be 2 ** 24, and the optimum 0.
        (Problem(f=Linear([1], -(2**24)), g=Linear([1], -(2**24 + 1)), bounds=(2**24, 2**24 + 4)), 1),
        # The box holds points where the logarithm is not defined.
        (Problem(f=Terms([[1, -1]], [0], [1], "log"), A_ub=[[-1, 1]], b_ub=[-2], bounds=(0, 5)), math.log(2)),
        (Problem(f=MinAffine([[1, 0], [-2, 0]]), A_eq=[[1, 1], [2, 2], [3, 3]], b_eq=[1, 2, 3]), -2),
    ],
)
def test_an_extra_finds_the_optimum(solver, problem, optimum):
    solution = rcbench.solve(problem, solver, node_limit=1000 if solver == "maingo" else 5)
    assert solution.objective == pytest.approx(optimum, rel=1e-4)
    assert (solution.status == "optimal") == (solver == "maingo")


def test_maingo_survives_a_power_whose_base_is_negative_in_the_box():
    pytest.importorskip("maingopy")
    f = Terms([["-0.5", "-0.45"]], ["3.7"], [-1], "power", ["3/2"])
    problem = Problem(f=f, A_eq=[[70, 92], [95, 100]], b_eq=[610, 746])
    assert rcbench.solve(problem, "maingo").objective == pytest.approx(-(64000**-0.5), abs=1e-6)


def test_maingo_keeps_the_larger_of_two_equal_rows():
    pytest.importorskip("maingopy")
    problem = Problem(f=Linear([1]), A_eq=[["1e-7"], [1]], b_eq=["3e-8", "0.3"])
    assert rcbench.solve(problem, "maingo").objective == pytest.approx(0.3, abs=1e-5)


def test_maingo_finds_crossed_bounds_beside_a_missing_one():
    pytest.importorskip("maingopy")
    assert (
        rcbench.solve(Problem(f=Linear([1, 1]), bounds=[(0, None), (1, 0)]), "maingo").status == "infeasible"
    )


def test_an_unknown_option_is_named(solver):
    with pytest.raises(InputError, match="nonsense"):
        rcbench.solve(RING, f"{solver},nonsense=1")


def test_maingo_declines_an_unbounded_region():
    with pytest.raises(Unsupported, match="bounded"):
        rcbench.solve(Problem(f=Linear([1])), "maingo")


def test_a_missing_package_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "maingopy", None)
    with pytest.raises(InputError, match=r"pip install '.\[maingo\]'"):
        rcbench.solve(RING, "maingo")
    assert optional.version("3", "no-such-package") == "3"
