import pytest

from rcbench import Linear, Problem
from rcbench.model.box import with_finite_bounds

FREE = {"f": Linear([1, 1]), "bounds": (None, None)}
DIAMOND = [[1, 1], [1, -1], [-1, 1], [-1, -1]]


def box(**problem):
    boxed = with_finite_bounds(Problem(**problem))
    return boxed and list(zip(boxed.floats.lower, boxed.floats.upper))


def test_given_bounds_stay_and_single_rows_give_the_rest():
    assert box(f=Linear([1, 1]), A_ub=[[2, 1]], b_ub=[8], bounds=[(1, None), (0, 9)]) == [(1, 4), (0, 9)]
    assert box(f=Linear([1, 1]), A_eq=[[1, -1]], b_eq=[1], bounds=[(None, None), (0, 2)]) == [(1, 3), (0, 2)]


@pytest.mark.parametrize("centre", [0, 10**12])
def test_rows_that_bound_d_only_together(centre):
    sides = [1 + centre * sum(row) for row in DIAMOND]
    assert box(A_ub=DIAMOND, b_ub=sides, **FREE) == [(centre - 1, centre + 1)] * 2


def test_a_bound_that_no_double_holds_is_rounded_outwards():
    for low, high in box(A_ub=DIAMOND, b_ub=["1/3"] * 4, **FREE):
        assert -0.335 < low < -1 / 3 and 1 / 3 < high < 0.335


def test_an_unbounded_d_has_none_however_nearly_it_closes():
    assert box(A_ub=DIAMOND[:3], b_ub=[1] * 3, **FREE) is None
    assert box(f=Linear([1, 1]), A_ub=[[1, -1], [-1, "0.999999999999999999999"]], b_ub=[1, 1]) is None


def test_an_empty_d_gets_bounds_in_order():
    for low, high in box(A_ub=DIAMOND, b_ub=[-1] * 4, **FREE) + box(f=Linear([1]), A_ub=[[1]], b_ub=[-5]):
        assert low <= high


def test_given_bounds_that_cross_still_leave_d_empty():
    assert box(f=Linear([1, 1]), bounds=[(0, None), (1, 0)])[1] == (1, 0)
