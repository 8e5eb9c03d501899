import json
import math
import pickle

import numpy as np
import pytest
from flint import fmpq

import rcbench
from rcbench import Linear, Norm, Power, Problem, Terms
from rcbench.formats.own import instance
from rcbench.model.real import HALF, Surd, compare, radicals, sign

EXAMPLE = {
    "A": [[1, 2], [3, -1]],
    "b": [0, 4],
    "w": [-1, 2],
    "phi": ["power", "log"],
    "p": [2, 1],
    "c": [1, 0],
}
PRODUCT = Terms([[1, 0], [0, 1], [0, 0]], [0, 0, 4], [-1, -1, 1], "log")  # x y <= 4


def test_the_value_is_the_formulas():
    assert Terms(**EXAMPLE)(np.array([1.0, 2.0])) == pytest.approx(-25 + 2 * math.log(5) + 1)


def test_terms_survive_a_file_and_a_pickle():
    text = json.dumps(
        {"bounds": [0, 3], "f": {"kind": "TERMS", **EXAMPLE, "phi": ["Power", "LOG"], "p": [2, None]}}
    )
    problem = instance.read(text, "problem")
    assert problem == Problem(f=Terms(**EXAMPLE), bounds=(0, 3))
    assert instance.read(instance.write(problem), "other") == problem == pickle.loads(pickle.dumps(problem))


def test_a_shift_and_a_negation_keep_the_exact_value():
    f, x, s = Terms(**EXAMPLE), (fmpq(1, 3), fmpq(2)), (fmpq(1), fmpq(-1, 2))
    assert compare(f.shifted(s).negated().exact(x), -f.exact((fmpq(4, 3), fmpq(3, 2)))) == 0


@pytest.mark.parametrize(
    ("phi", "p", "v", "rate"),
    [
        ("abs", 1, -1, 5),
        ("power", 2, -1, math.inf),
        ("exp", 1, -1, -1),
        ("exp", 1, 1, math.inf),
        ("power", -1, 1, 1),
    ],
)
def test_the_recession_rate(phi, p, v, rate):
    assert Terms([[2]], w=3, phi=phi, p=p, c=[1]).recession(np.array([v])) == rate


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"phi": ["power", "sqrt"]}, r"phi\[1\].*p = 0.5"),
        ({"phi": ["power"]}, "phi has 1 entries where 2"),
        ({"phi": None}, "phi is missing"),
        ({"w": None}, "w is missing"),
        ({"p": None}, r"p\[0\] is missing"),
        ({"p": [66, 1]}, "limit of 64"),
        ({"phi": "abs", "p": 0.5}, "needs p >= 1"),
        ({"w": [1, 2]}, r"term 0, 1 \* t\^2, is convex"),
        ({"b": [0, 3]}, r"term 1.*needs t > 0, but t is 0 at x = \(0, 3\)"),
        ({"A": [[1, 2], [0, 0]], "b": [0, -1]}, "the constant -1"),
    ],
)
def test_bad_terms_are_refused_with_the_cause(change, cause):
    with pytest.raises(rcbench.InputError, match=cause):
        Problem(f=Terms(**EXAMPLE | change), bounds=(0, 3))


def test_the_domain_is_proved_from_several_rows_together():
    """The rows add up to x + y >= 2/3, which is tight at (1/3, 1/3)."""
    D = {"A_ub": [[-2, -1], [-1, -2]], "b_ub": [-1, -1], "bounds": (None, None)}
    assert Problem(f=Terms([[3, 3]], [-2], 1, "power", 0.5), **D).n == 2
    for f, cause in [
        (Terms([[3, 3]], [-2], 1, "log"), "t is 0 at"),
        (Terms([[3, 3]], [fmpq(-2) - fmpq(1, 10**30)], 1, "power", 0.5), "t is -1e-30 at"),
        (Terms([[3, 1]], [9], 1, "log"), "no lower bound"),
    ]:
        with pytest.raises(rcbench.OutOfClassError, match=cause):
            Problem(f=f, **D)


def test_anything_is_defined_on_an_empty_d():
    problem = Problem(f=Terms([[1, -1]], w=1, phi="log"), A_ub=[[1, 1]], b_ub=[-1])
    assert rcbench.certify(problem).status == "infeasible"


def root(w, base, p=HALF):
    return fmpq(w), fmpq(base), p


@pytest.mark.parametrize("offset", [-1, 0, 1])
@pytest.mark.parametrize(
    "parts",
    [
        {"logs": [(fmpq(1), fmpq(12)), (fmpq(-2), fmpq(6)), (HALF, fmpq(9))]},
        {"logs": [(fmpq(1), Surd(fmpq(3), fmpq(1), fmpq(8))), (fmpq(2), Surd(fmpq(-1), fmpq(1), fmpq(2)))]},
        {"exps": [(fmpq(1), Surd(fmpq(0), fmpq(2), fmpq(2))), (fmpq(-1), Surd(fmpq(0), fmpq(1), fmpq(8)))]},
        {"terms": [term for k in range(2, 60) for term in (root(1, 9 * k), root(-3, k))]},
        {"terms": [root(1, 4, fmpq(123456789, 10**9)), root(-1, 2, fmpq(246913578, 10**9))]},
    ],
    ids=["logs", "logs of surds", "exponentials", "many roots", "long exponents"],
)
def test_a_sum_that_cancels_is_told_from_one_that_nearly_does(parts, offset):
    assert sign(radicals(fmpq(offset, 10**200), **{"terms": ()} | parts, merges=True)) == offset


@pytest.mark.parametrize(
    ("keywords", "exact"),
    [
        # The product is exactly 4 at the corner (2, 2).
        ({"f": Linear([-1, -1]), "g": PRODUCT, "bounds": (1, 2)}, "-4"),
        ({"f": Linear([-1, -2]), "g": PRODUCT, "bounds": (0.4, 10)}, "-102/5"),
        ({"f": Linear([-1, 0]), "g": PRODUCT, "bounds": (1, 9), "A_eq": [[1, -2]], "b_eq": [0]}, "-sqrt(8)"),
        # log 1 + log 6 ties with log 2 + log 3.
        (
            {
                "f": Terms(np.eye(2), w=1, phi="log"),
                "A_eq": [[3, 1]],
                "b_eq": [9],
                "bounds": [(1, 2), (1, 9)],
            },
            None,
        ),
        ({"f": Linear([1, 1]), "g": Terms([[1, 0], [0, 2]], [-1, 0], 1, "abs", k=-3)}, "1"),
        ({"f": Norm(np.eye(2), [0, 4]), "sense": "max", "A_eq": [[1, 2]], "b_eq": [3]}, "11/2"),
        ({"f": Power([-1], [4], [25]), "bounds": (-1, 3)}, "-26"),
        ({"f": Power([1], [0.5]), "A_ub": [[-1]], "b_ub": [-4], "bounds": (None, 9)}, "2"),
    ],
)
def test_optima_worked_out_by_hand(keywords, exact):
    truth = rcbench.certify(Problem(**keywords))
    assert (truth.status, truth.exact, truth.tight_rows is None) == ("optimal", exact, False)


@pytest.mark.parametrize("top", [5, 1e12, None])
def test_an_exponential_hole_is_left_however_far_d_reaches(top):
    problem = Problem(f=Linear([1]), g=Terms([[1]], w=1, phi="exp", k=-5), bounds=(-1e9, top))
    assert rcbench.certify(problem).objective == pytest.approx(math.log(5), rel=1e-15)


@pytest.mark.parametrize(("slope", "status"), [(0.57, "unbounded"), (0.58, "optimal")])
def test_a_norm_falls_only_within_its_round_cone(slope, status):
    """f = 2 y - |(x, y)| falls below the line y = x / sqrt(3), and g allows only y >= slope x + 1."""
    f = Norm(np.eye(2), c=[0, -2])
    problem = Problem(f=f, sense="max", g=rcbench.MaxAffine([[-slope, 1], [-1, -1]], [-1, -1]))
    assert rcbench.certify(problem).status == status


@pytest.mark.parametrize(("c", "condition"), [(0.1, "B"), (0, "neither")])
def test_condition_b_looks_between_the_kinks(c, condition):
    g = Terms([[1, -1]], w=1, phi="abs", c=[c, 0], k=-1)
    assert rcbench.certify(Problem(f=Linear([1, 1]), g=g)).condition == condition


@pytest.mark.parametrize(("power", "k", "exact"), [(2, 0, "-3"), (2, 3, "0"), (3, 0, None), (3, 3, None)])
def test_a_rational_optimum_at_an_irrational_point_has_a_witness(power, k, exact):
    f, g = Power([-1], [power], k=k), Power([3], [-power], k=-1)
    truth = rcbench.certify(Problem(f=f, g=g, bounds=(1, 2)))
    (x,), (low, high) = truth.witness, truth.enclosure
    assert (truth.objective, truth.exact) == (k - 3, exact)
    assert low <= k - 3 <= k - x**power <= high < low + fmpq(1, 10**33)
