import pytest

from rcbench import InputError, Linear, Problem, certify, load, save
from rcbench.formats.models import ine
from rcbench.truth.verify import truth_for
from tests.support import rcbench_command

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
    "options": CLEAN + "maxdepth 2\nincidence\n",
    "prose": "maximize nothing\nlinearity is not needed to\nbegin with\n" + CLEAN,
}


def read(text):
    return ine.read(text, "problem")


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_problem(spelling):
    assert read(SPELLINGS[spelling]) == EXPECTED


@pytest.mark.parametrize(
    ("lines", "sense"),
    [
        ("maximize\n 5 1/2 -1\nincidence", "max"),
        ("MINIMIZE 5 0.5 -1 * lrs's way\nlponly", "min"),
        ("maximise\n* The costs\n 5 1/2\n -1", "max"),
    ],
)
def test_an_objective_line_gives_f(lines, sense):
    problem = read(CLEAN + lines)
    assert (problem.f, problem.sense) == (Linear(["1/2", -1], 5), sense)


def test_a_truth_from_before_objective_lines_were_read_says_why_it_fails(tmp_path):
    (path := tmp_path / "d.ine").write_text(CLEAN)
    save(load(path), tmp_path / "d.json", truth=certify(load(path)))
    path.write_text(CLEAN + "maximize 0 1 1\n")
    done = rcbench_command("verify", path)
    assert done.returncode == 1
    assert "passed over an .ine file's maximize" in " ".join((done.stdout + done.stderr).split())
    with pytest.raises(InputError, match="the same D with f = 0"):
        truth_for(path, load(path))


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
        ("end\n", "end\nmaximize\n1 1\n", "line 11: maximize needs 3 numbers"),
        ("end\n", "end\nmaximize 0 1 1\nminimize 0 1 1", "line 12: this is a second objective"),
        ("H-rep", "V-rep", "line 3: this is a V-representation"),
    ],
)
def test_bad_input_names_the_line_and_the_cause(old, new, message):
    with pytest.raises(InputError, match=message):
        read(CLEAN.replace(old, new))
