import math
import random

import pytest
from flint import fmpq

from rcbench import InputError, Linear, OutOfClassError, Problem, Quadratic, certify
from rcbench.formats.models import lp
from rcbench.formats.models.lp.shortcuts import Shortcuts

FREE = (None, None)


def read(text):
    return lp.read(text, "problem")


def model(objective="x1 + x2", rows="", bounds="", more=""):
    return f"Minimize\n obj: {objective}\nSubject To\n{rows}\nBounds\n{bounds}\n{more}\nEnd\n"


CLEAN = """\\ A comment
Maximize
 cost: 0.1 x - y + [ 2 x^2 + 2 x * y + 4 y^2 ] / 2 + 7
Subject To
 a: x + 2 y <= 4
 b: x - y >= -1e-1
 c: x + y = 1
 hole: 3 x + [ - x^2 - y^2 ] <= -2
Bounds
 -1 <= x <= 3
 y free
End
"""
EXPECTED = Problem(
    sense="max",
    f=Quadratic([[2, 1], [1, 4]], ["1/10", -1], 7),
    g=Quadratic([[2, 0], [0, 2]], [-3, 0], -2),
    A_ub=[[1, 2], [-1, 1]],
    b_ub=[4, "1/10"],
    A_eq=[[1, 1]],
    b_eq=[1],
    bounds=[(-1, 3), FREE],
    variables=["x", "y"],
)
SPELLINGS = {
    "clean": CLEAN,
    "upper-case keywords": CLEAN.replace("Maximize", "MAXIMISE")
    .replace("Subject To", "SUCH  THAT")
    .replace("Bounds", "BOUND")
    .replace("free", "FREE")
    .replace("End", "END"),
    "no blanks": "max\n.1x-y+[2x^2+2x*y+4y^2]/2+7\nst\nx+2y<4\nx-y=>-.1\nx+y=1\n3x-[x^2+y^2]=<-2\n"
    "bounds\n3>=x>=-1\ny>=-inf\nend",
    "a term a line": "\\* Source *\\\nmax \no:\n+0.1 x\n-1 y\n+ [\n+2 x ^ 2\n+2 x * y\n+4 y ^ 2\n] / 2\n+7\n"
    "s.t.\n\na:\n+1 x\n+2 y\n<= 4\nb:\n+1 x\n-1 y\n>= -0.1\nc:\n+1 x\n+1 y\n= 1\nq:\n+3 x\n+ [\n-1 x ^ 2\n"
    "-1 y ^ 2\n]\n<= -2\nbounds\n -1 <= x <= 3\n -inf <= y <= +inf\nend\n",
    "halved row": CLEAN.replace("[ - x^2 - y^2 ]", "[ - 2 x ^2 + -2 y * y ]/2"),
    "empty sections": CLEAN.replace("End", "bin\ngen\nsemi-continuous\nsos\nend"),
    "large numbers for infinity": CLEAN.replace("y free", "-1e+30 <= y <= 1.7976931348623157e308").replace(
        "Bounds", " loose: x <= 1e20\nBounds"
    ),
    "repeated terms and constants": CLEAN.replace("x + 2 y <= 4", "x + y - 1 + y <= 3"),
    "no star": CLEAN.replace("2 x * y", "2 y x"),
    "lazy rows": CLEAN.replace(" b:", "Lazy Constraints\n b:"),
    "one line": " ".join(CLEAN.splitlines()[1:]),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_problem(spelling):
    assert read(SPELLINGS[spelling]) == EXPECTED


def test_every_truncation_is_an_error():
    for length in range(len(CLEAN.rstrip())):
        with pytest.raises(InputError):
            read(CLEAN[:length])
    with pytest.raises(InputError, match=r"line 11: .*cut short"):
        read(CLEAN.removesuffix("End\n"))


@pytest.mark.parametrize("row", ["r: -1 <= x1 + x2 <= 2", "r:: 2 >= x1 + x2 >= -1"])
def test_a_range_is_two_rows(row):
    problem = read(model(rows=row))
    assert (problem.A_ub, problem.b_ub) == (((-1, -1), (1, 1)), (1, 2))


@pytest.mark.parametrize("row", ["r: >= 1", "r: 0 >= 1", "r: 0 x1 >= 1"])
def test_a_row_with_no_variable_is_kept(row):
    problem = read(model(rows=f"{row}\n- x1 <= 5"))
    assert (problem.A_ub, problem.b_ub) == (((0, 0), (-1, 0)), (-1, 5))


@pytest.mark.parametrize(
    "name", ["x[1,a-b]", "x(1,a~b)", "~r_2", "y#1", "a@5B", "größe", "e1", "a/b", "bin", "end", "st", "max"]
)
def test_names_that_writers_use(name):
    problem = read(model(f"2 x1 + {name} + [ -2 {name} ^2 ] / 2", f"r: x1 - {name} <= 1", f"{name} <= 3"))
    assert problem.variables == ("x1", name)
    assert (problem.f, problem.bounds[1]) == (Quadratic([[0, 0], [0, -2]], [2, 1]), (0, 3))


@pytest.mark.parametrize("objective", ["x1 + 2 bin", "x1 + 2 end", "x1 + 2 st"])
def test_a_keyword_that_ends_a_line_of_terms_is_a_variable(objective):
    assert read(model(objective)).f == Linear([1, 2])


def test_an_empty_objective_is_zero():
    assert read(model("", "x1 <= 1")).f == read("min\nst\nx1 <= 1\nend").f == Linear([0])


def test_a_negative_upper_bound_leaves_the_lower_at_zero():
    assert read(model(bounds="x1 <= -2\nx2 = 5")).bounds == ((0, -2), (5, 5))


@pytest.mark.parametrize(
    ("name", "row"),
    [
        ("quadobjvar", "- 2 T + [ - 2 x1^2 ] <= 4"),
        ("cost", "T + [ x1^2 ] = -2"),
        ("objvar", "T + [ x1^2 ] >= -2"),
    ],
)
def test_a_variable_that_stands_for_the_objective_is_substituted(name, row):
    problem = read(model(f"x1 + 3 {name}", row.replace("T", name), f"{name} free"))
    assert (problem.f, problem.g) == (Quadratic([[-6]], [1], -6), None)


def test_the_users_own_epigraph_variable_stays():
    problem = read(model("x1 + t", "t + [ x1^2 ] >= 0", "t free"))
    assert (problem.f, problem.g) == (Linear([1, 1]), Quadratic([[2, 0], [0, 0]], [0, 1]))


BOX = "0.1 <= x1 <= 10\n0.1 <= x2 <= 10"


@pytest.mark.parametrize(
    ("rows", "bounds", "optimum"),
    [
        ("[ x1 * x2 ] <= 4", BOX, -20.4),
        ("[ -2 x2 x1 ] >= -8", BOX, -20.4),
        ("2 x1 + x2 + [ x1 * x2 ] <= 22", "x1 <= 10\nx2 <= 10", -21),  # (x1 + 1)(x2 + 2) <= 24.
        ("[ x1^2 - x2^2 ] <= 9\nx1 - x2 >= 1", "x1 <= 10\nx2 <= 10", -13),  # (x1 + x2)(x1 - x2) <= 9.
        ("- 11 x2 + [ x1 * x2 ] >= -20", BOX.replace("x1 <= 10", "x1 <= 7"), -17),  # (11 - x1) x2 <= 20.
        ("[ x1 * x2 ] <= 0", BOX, None),
    ],
)
def test_a_product_of_positive_forms_may_be_held_below_a_number(rows, bounds, optimum):
    assert certify(read(model("- x1 - 2 x2", rows, bounds))).objective == optimum


@pytest.mark.parametrize("seed", range(5))
def test_a_product_that_was_multiplied_out_in_doubles_is_taken_with_a_warning(caplog, seed):
    draw = random.Random(seed)
    (*u, a), (*v, b) = ([draw.uniform(0.1, 2) for _ in range(4)] for _ in "uv")
    linear = " + ".join(f"{u[j] * b + v[j] * a!r} x{j}" for j in range(3))
    products = " + ".join(f"{u[i] * v[j]!r} x{i} * x{j}" for i in range(3) for j in range(3))
    text = model(
        "- x0 - x1 - x2", f"{linear} + [ {products} ] <= {20 - a * b!r}", "x0 <= 9\nx1 <= 9\nx2 <= 9"
    )
    problem = read(text)
    assert 0 < problem.rounding["g"] < fmpq(1, 10**9) and len(caplog.records) == 1
    assert problem.g([1, 1, 1]) == pytest.approx(math.log(20 / (sum(u) + a) / (sum(v) + b)))
    with pytest.raises(OutOfClassError, match="only up to rounding"):
        read(text.replace("x0 <= 9", ""))


def test_a_row_that_is_convex_but_for_rounding_reaches_the_model():
    row = "[ 0.09 x1^2 + 0.42000000000000004 x1 * x2 + 0.48999999999999994 x2^2 ]"
    assert read(model(rows=f"{row} >= 1", bounds=BOX)).rounding.keys() == {"g"}
    assert read(model("t", f"t + {row} >= 0", f"{BOX}\nt free")).rounding.keys() == {"f"}


def test_shortcuts_change_no_problem_and_no_message(monkeypatch):
    def outcome(text):
        try:
            return read(text)
        except InputError as error:
            return str(error)

    draw, texts = random.Random(1), []
    words = [
        *"+-*^:[]\n2x;.",
        "<=",
        "=",
        "->",
        "1e999",
        "1e30",
        "inf",
        "end",
        "st",
        "2.5",
        "e1",
        "S1",
        "y[1]",
        "",
    ]
    for _ in range(400):
        parts = draw.choice([*SPELLINGS.values()]).replace("\n", " \n ").split(" ")
        parts[draw.randrange(len(parts))] += draw.choice(["", " "]) + draw.choice(words)
        texts.append(" ".join(parts))
    quick = list(map(outcome, texts))
    for name in ("linear_terms", "quadratic_terms", "rows"):
        monkeypatch.setattr(Shortcuts, name, lambda *_: False)
    assert list(map(outcome, texts)) == quick


def test_a_file_past_the_limit_is_refused_before_its_end():
    columns = " + ".join(f"x{j}" for j in range(2000))
    with pytest.raises(InputError, match=r"line 1401\d: .*past the limit of 20,000,000"):
        read(model(columns, "x1 <= 1\n" * 50_000))


def test_a_bounded_objective_variable_is_not_substituted():
    with pytest.raises(OutOfClassError, match="quadratic equality"):
        read(model("objvar", "objvar + [ x1^2 ] = 0"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (model(more="Generals\n x1"), "line 8: integer variables"),
        (model(more="Binary x2"), r"integer variables.*sum of x\^2 - x"),
        (model(more="Semi-Continuous\n x1"), "semicontinuous"),
        (model(more="SOS\n s: S1:: x1:1 x2:2"), "SOS"),
        (model(rows="s: S2:: x1:1 x2:2"), "SOS"),
        (model(rows="s: x1 + 2 x2 = S1"), "SOS"),
        (model(rows="i: x1 = 1 -> x2 <= 0"), "indicator"),
        (model(more="General Constraints\n c: x1 = MAX ( x2 , 1 )"), "general constraints"),
        ("Minimize multi-objectives\n a: x1\nEnd", "multiple objectives"),
        (model("[ x1^2 ] / 2"), "f is not concave"),
        (model(rows="[ x1 * x2 ] >= 1"), "g is not convex as written"),
        (model(rows="x3 + [ x1 * x2 ] <= 1", bounds=BOX), "is indefinite, and the row is no product"),
        (model(rows="x1 + [ x1 * x2 ] >= 1", bounds=BOX), "is a convex constraint"),
        (model("[ x1 * x2 ] / 2"), "f is not concave.*sum of its factors' logarithms"),
        (model(rows="disc: [ x1^2 ] <= 1"), "'disc' .line 4. is a convex constraint"),
        (model(rows="[ x1^2 ] = 1"), "quadratic equality"),
        (model(rows="1 <= [ x1^2 ] <= 2"), "quadratic range"),
        (model(rows="[ x1^2 ] >= 1\n[ x2^2 ] >= 1"), "two reverse convex constraints"),
        (model(rows="[ x1^2 ] >= 1\n[ x2^2 ] <= 1"), "a convex constraint beside the reverse convex one"),
    ],
)
def test_a_problem_outside_the_class_is_refused_with_the_cause(text, cause):
    with pytest.raises(OutOfClassError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (model("NaN x1"), "line 2: 'NaN' is not a finite number"),
        (model("1e999999999 x1"), "line 2: .*out of range"),
        (model(rows="x1 <= nan"), "line 4: expected a number, found 'nan'"),
        (model(rows="1,5 x1 <= 2"), "line 4: '1,5' is not a number"),
        (model(rows="1.2.3 x1 <= 2"), "line 4: '1.2.3' is not a number"),
        (model(rows="x1 x2 <= 2"), "line 4: .*found 'x2'"),
        (model(rows="x1 <= 2 x2\n+ x1 <= 3"), "line 4: .*found 'x2'"),
        (model(rows="x1 + <= 2"), "line 4: expected a variable"),
        (model(rows="1 <= x1 >= 2"), "line 4: a range needs"),
        (model(rows="[ x1^3 ] >= 1"), "line 4: .*quadratic terms only"),
        (model(rows="[ x1 ] >= 1"), "line 4: .*between brackets"),
        (model("[ - x1^2 ]"), "line 2: .*needs '/ 2'"),
        (model(bounds="x1 >= +inf"), "line 6: .*infinity"),
        (model(bounds="x1 fre"), "line 6: .*found 'fre'"),
        ("max: 3 x + 2 y;\nc1: x + y <= 4;\n", "lp_solve"),
        ("a shopping list\n", "line 1: expected Minimize"),
        (model() + model(), "nothing after End"),
        (model(" + ".join(f"x{j}" for j in range(2001))), "2001 variables are past the limit"),
        (model("3"), "no variables"),
    ],
    ids=lambda value: value[-30:],
)
def test_bad_input_names_the_line_and_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        read(text)
