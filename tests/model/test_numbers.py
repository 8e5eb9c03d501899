from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

from rcbench import InputError, Linear, MaxAffine, MinAffine, Norm, Power, Quadratic, Terms
from rcbench.model.rational import decimal_text, from_float, parse_number
from rcbench.model.real import HALF, compare, radicals, sign, surd

small = st.integers(-30, 30)


@given(st.decimals(allow_nan=False, allow_infinity=False, places=12, min_value=-(10**15), max_value=10**15))
def test_a_decimal_is_read_and_written_exactly(number):
    value = parse_number(str(number))
    assert Fraction(int(value.p), int(value.q)) == Fraction(number)
    assert Decimal(decimal_text(value)) == number


@pytest.mark.parametrize("form", ["0.{}", "-0.000{}", "+.{}e-300", "{}e-1999", "{}/1" + "0" * 1999])
def test_two_thousand_digits_are_read_and_one_more_is_not(form):
    value = parse_number(form.format("7" * 2000))
    assert parse_number(str(value)) == value
    with pytest.raises(InputError, match="more than 2000 digits"):
        parse_number(form.format("7" * 2001))


@given(small, small, st.integers(0, 30), small, small, st.integers(0, 30))
def test_surds_are_ordered_as_long_decimals_are(a, b, d, p, q, r):
    with localcontext(prec=60):
        difference = a + b * Decimal(d).sqrt() - p - q * Decimal(r).sqrt()
    expected = 0 if abs(difference) < Decimal("1e-50") else 1 if difference > 0 else -1
    assert compare(surd(*map(fmpq, (a, b, d))), surd(*map(fmpq, (p, q, r)))) == expected


@pytest.mark.parametrize("offset", [-1, 0, 1])
def test_a_nested_radical_is_told_from_its_denested_form(offset):
    # sqrt(5 + 2 sqrt 6) = sqrt 2 + sqrt 3.
    terms = [
        (fmpq(1), surd(fmpq(5), fmpq(2), fmpq(6)), HALF),
        (fmpq(-1), fmpq(2), HALF),
        (fmpq(-1), fmpq(3), HALF),
    ]
    assert sign(radicals(fmpq(offset, 10**200), terms)) == offset


A = [["1/3", -2, 7], [5, "1e-3", "-2/7"]]
FUNCTIONS = [
    Linear(A[0], "1/7"),
    Quadratic([["1/3", 1, 0], [1, 9, "1/7"], [0, "1/7", 2]], A[1], -4),
    MinAffine(A, [1, "1/3"]),
    MaxAffine(A, [1, "1/3"]),
    Norm(A, [1, "1/3"], A[1], "-1/3"),
    Power([2, "-1/3", 1], [1.5, "1/3", 3], A[0], 1),
    Norm(A, [1, "1/3"], A[1], "-1/3").negated(),
    Terms(
        A * 2, [1, "1/3", -2, 0], [1, "1/3", -2, 3], ["abs", "power", "abs", "power"], [1.5, 4, 1, 1], A[0]
    ),
    Terms(
        [[1, 2, 0], [0, "1/3", 1], ["1e-4", "-1e-4", 0], [1, 0, 1]],
        [1, 0, 2, 1],
        [2, -1, 3, 1],
        ["log", "power", "exp", "power"],
        [1, 0.5, 1, -1.5],
    ),
]


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.kind)
@given(
    st.lists(st.floats(0, 1e6), min_size=3, max_size=3),
    st.sampled_from([0.0, 1e-12, 1e-3]),
    st.lists(st.sampled_from([-1, 0, 1]), min_size=3, max_size=3),
)
def test_an_enclosure_holds_the_exact_value(function, x, radius, sides):
    (value,), (error,) = function.enclose(np.array(x)[:, None], np.array([radius]))
    exact = function.exact([max(from_float(a) + s * from_float(radius), fmpq(0)) for a, s in zip(x, sides)])
    assert compare(from_float(value) - from_float(error), exact) <= 0
    assert compare(exact, from_float(value) + from_float(error)) <= 0


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.kind)
def test_the_gradient_matches_finite_differences(function):
    x, h = np.array([1.3, 0.7, 2.1]), 1e-6
    slopes = [(function(x + h * axis) - function(x - h * axis)) / (2 * h) for axis in np.eye(3)]
    assert function.gradient(x) == pytest.approx(slopes, abs=1e-6)
