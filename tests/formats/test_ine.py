import pytest

from rcbench import InputError, Linear, Problem
from rcbench.formats.models import ine

CLEAN = """triangle
* A comment
H-representation
linearity 1 3
begin
3 3 rational
0 1 0
1/3 -1 -2
0.1 0 -1
end
"""
EXPECTED = Problem(
    f=Linear([0, 0]),
    A_ub=[[-1, 0], [1, 2]],
    b_ub=[0, "1/3"],
    A_eq=[[0, 1]],
    b_eq=["1/10"],
    bounds=(None, None),
)
SPELLINGS = {
    "clean": CLEAN,
    "upper case": CLEAN.upper(),
    "wrapped rows": CLEAN.replace("1/3 -1 -2", "1/3\n -1\n -2"),
    "one line": "linearity 1 3\nbegin 3 3 real 0 1 0 1/3 -1 -2 1.0E-01 0 -1 end",
    "equality after end": CLEAN.replace("linearity 1 3\n", "") + "equality 1\n 3\n",
    "as lrs prints it": CLEAN.replace("3 3 rational", "***** 3 rational").replace(
        "end", "*note\nend\n*Totals"
    ),
    "options": CLEAN + "maximize\n 0 1 1\nincidence\n",
    "prose": "linearity is not needed to\nbegin with\n" + CLEAN,
}


def read(text):
    return ine.read(text, "problem")


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_problem(spelling):
    assert read(SPELLINGS[spelling]) == EXPECTED


def test_nonnegative_adds_the_bounds():
    assert read("nonnegative\n" + CLEAN).bounds == ((0, None), (0, None))


def test_every_truncation_is_an_error():
    for length in range(len(CLEAN.rstrip())):
        with pytest.raises(InputError):
            read(CLEAN[:length])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1/3 -1 -2", "1/3 -1", "line 8: the row has 2 numbers where 3 are expected"),
        ("0\n1/3 -1", "0 1/3\n-1", "line 7: the row has 4 numbers"),
        ("0 1 0\n", "", "line 6: 3 rows of 3 numbers are announced, but 6"),
        ("1/3", "NaN", "line 8: 'NaN' is not a finite number"),
        ("1/3", "1/0", "line 8: '1/0' divides by zero"),
        ("1/3", "1e999999999", "line 8: .*out of range"),
        ("3 3 rational", "999999999 3 rational", "line 6: .*past the limit"),
        ("3 3 rational", "3 3", "line 6: expected rows, columns and"),
        ("linearity 1 3", "linearity 2 3", "line 4: linearity needs a count"),
        ("linearity 1 3", "linearity 1 4", "line 4: linearity names a row outside 1 to 3"),
        ("H-rep", "V-rep", "line 3: this is a V-representation"),
    ],
)
def test_bad_input_names_the_line_and_the_cause(old, new, message):
    with pytest.raises(InputError, match=message):
        read(CLEAN.replace(old, new))
