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
