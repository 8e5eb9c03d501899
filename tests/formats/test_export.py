import dataclasses
import re
import shutil
import subprocess
from fractions import Fraction

import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

from rcbench import (
    InputError,
    Linear,
    MaxAffine,
    MinAffine,
    Norm,
    Power,
    Problem,
    Quadratic,
    Terms,
    load,
    load_truth,
    save,
)
from rcbench.formats.answers.solution import load_solution
from rcbench.formats.files import find_instances
from rcbench.formats.models import ine, lp, mps
from rcbench.formats.models.export import export_text
from rcbench.formats.models.ranges import Region
from rcbench.judge import judge
from tests.support import HARD, SMOKE, json_lines, rcbench_command

READERS = {"lp": lp.read, "mps": mps.read}
NUMBERS = st.sampled_from([0, 0, 1, -2, 0.1, "1/3", "-22/7", "1e-30", "-1e25", 2.0**-40]).map(Fraction)
NAMES = [
    "x",
    "x2",
    "e1",
    "a b",
    "free",
    "END",
    "inflow",
    "größe",
    "=1+1",
    "objvar",
    "rcbench_one",
    "rcbench_x1",
]


def program(name):
    return shutil.which(name) or pytest.skip(f"{name} is not installed")


@st.composite
def polynomial_problems(draw):
    n = draw(st.integers(1, 3))
    vectors = st.lists(NUMBERS, min_size=n, max_size=n)

    def function(sign):
        if draw(st.booleans()):
            return Linear(draw(vectors), draw(NUMBERS))
        v = draw(vectors)
        return Quadratic([[sign * a * b for b in v] for a in v], draw(vectors), draw(NUMBERS))

    sense, A_ub, A_eq = (
        draw(st.sampled_from(["min", "max"])),
        *(draw(st.lists(vectors, max_size=2)) for _ in "ue"),
    )
    return Problem(
        f=function(1 if sense == "max" else -1),
        g=function(1) if draw(st.booleans()) else None,
        A_ub=A_ub,
        b_ub=[draw(NUMBERS) for _ in A_ub],
        A_eq=A_eq,
        b_eq=[draw(NUMBERS) for _ in A_eq],
        bounds=[(draw(st.none() | NUMBERS), draw(st.none() | NUMBERS)) for _ in range(n)],
        sense=sense,
        variables=draw(st.none() | st.permutations(NAMES).map(lambda names: names[:n])),
        name=draw(st.sampled_from(NAMES)),
        description=draw(st.sampled_from(["", "two  blanks *\\\nEnd\nENDATA " * 5])),
        recipe=draw(st.sampled_from([{}, {"seed": 1, "family": "dense", "fair": True}])),
    )


@pytest.mark.parametrize("extension", READERS)
@given(problem=polynomial_problems())
def test_linear_and_quadratic_problems_read_back_unchanged(problem, extension):
    text = export_text(problem, extension)
    assert text.isascii()
    assert READERS[extension](text, "other") == problem


def solve_with_scip(problem, extension, folder):
    model = pytest.importorskip("pyscipopt").Model()
    (path := folder / f"model.{extension}").write_text(export_text(problem, extension))
    model.hideOutput()
    model.readProblem(str(path))
    model.setParam("limits/nodes", 200_000)
    model.optimize()
    return model


@pytest.mark.parametrize("extension", READERS)
def test_scip_finds_the_proved_answer_of_every_smoke_file(tmp_path, extension):
    statuses = set()
    for path in find_instances([SMOKE]):
        problem, truth = load(path), load_truth(path)
        if {problem.f.kind, problem.g and problem.g.kind} & {"norm", "power"}:
            continue
        model = solve_with_scip(problem, extension, tmp_path)
        assert model.getStatus() == truth.status, problem.name
        statuses.add(truth.status)
        if truth.status == "optimal":
            assert model.getObjVal() == pytest.approx(truth.objective, rel=1e-5, abs=1e-5), problem.name
            model.writeBestSol(str(tmp_path / "answer"))
            assert (
                judge(problem, load_solution(tmp_path / "answer", problem), truth=truth).verdict == "solved"
            )
    assert "optimal" in statuses


# Each with its optimum by hand, and whether it needs an SOS set.
BY_HAND = {
    "fractions": (
        Problem(f=Quadratic([["-2/3", 0], [0, 0]], [0, "1/7"], "1/3"), bounds=[(0, "7/3"), ("1/3", 1)]),
        -49 / 27 + 1 / 21 + 1 / 3,
        False,
    ),
    "both piecewise": (
        Problem(
            f=MinAffine([[1, 3], [3, 2]], [0, "1/3"]), g=MaxAffine([[1, 0], [0, 3]], [-2, -1]), bounds=(0, 5)
        ),
        1,
        False,
    ),
    "maximised": (Problem(f=MaxAffine([[1], [-3]], [0, 1]), bounds=(-1, 2), sense="max"), 4, False),
    "condition A": (
        Problem(f=MinAffine([[-1, 0], [0, -2]]), g=MaxAffine([[-1, -2], [-3, -1]], [4, 3])),
        -6,
        False,
    ),
    "condition B": (load(HARD / "two-pieces.json"), 6, True),
    "free variables": (
        Problem(
            f=Linear([1, 2]),
            g=MaxAffine([[1, 0], [0, 1]], [-1, -1]),
            A_ub=[[-1, 0], [0, -1], [1, 1]],
            b_ub=[0, 0, 1000],
            bounds=(None, None),
        ),
        1,
        False,
    ),
}


@pytest.mark.parametrize("extension", READERS)
@pytest.mark.parametrize("case", BY_HAND)
def test_scip_finds_the_optimum_of_a_reformulated_problem(tmp_path, case, extension):
    problem, optimum, needs_sets = BY_HAND[case]
    assert solve_with_scip(problem, extension, tmp_path).getObjVal() == pytest.approx(optimum, abs=1e-5)
    assert ("\nSOS\n" in export_text(problem, extension)) == needs_sets


# Minimise x1/3 - (x1 - x2)^2 - (x2 + 1)^2 outside a disc around (0, 3). The best point is (3, 3).
SQUARES = Problem(
    f=Terms([[1, -1], [0, 1]], [0, 1], -1, "power", 2, c=["1/3", 0]),
    g=Terms([["1/3", 0], [0, 1]], [0, -3], [9, 1], "power", 2, k=-9),
    bounds=(0, 3),
)


@pytest.mark.parametrize("extension", READERS)
def test_a_sum_of_squares_is_exported_with_a_column_for_each_form(tmp_path, extension):
    assert READERS[extension](export_text(SQUARES, extension), "other") == SQUARES
    model = solve_with_scip(SQUARES, extension, tmp_path)
    assert model.getObjVal() == pytest.approx(-15, abs=1e-4)
    model.writeBestSol(str(tmp_path / "answer"))
    assert load_solution(tmp_path / "answer", SQUARES).x == pytest.approx([3, 3], abs=1e-4)
    with pytest.raises(InputError, match="kind terms that is no sum of squares"):
        export_text(Problem(f=Terms([[1]], [1], 1, "log")), extension)


def test_a_bound_for_big_m_is_exact_or_absent():
    triangle = Region.of(Problem(f=Linear([0, 0]), A_ub=[[3, 7]], b_ub=[1]))
    assert triangle.upper_bound((fmpq(1), fmpq(1))) == fmpq(1, 3)
    # Doubles do not see that x2 has no upper bound and a positive cost.
    strip = Region.of(Problem(f=Linear([0, 0]), bounds=[(0, 1), (0, None)]))
    assert strip.upper_bound((fmpq(1), fmpq(1, 10**30))) is None


@pytest.mark.parametrize("extension", READERS)
@pytest.mark.parametrize(
    ("case", "cause"), [("norm-a", "g of kind norm"), ("economies-of-scale", "f of kind power")]
)
def test_a_kind_that_a_format_cannot_hold_is_refused(case, cause, extension):
    with pytest.raises(InputError, match=cause):
        export_text(load(HARD / f"{case}.json"), extension)


# The optimum is 2/3 + 5, at (2/3, 0).
LINEAR = Problem(
    f=Linear([1, 2], 5),
    g=Linear([3, 3], -2),
    A_ub=[[1, "1/3"]],
    b_ub=[4],
    bounds=[(None, 3), (0, None)],
    variables=["sum", "a;b"],
    name="begin\\ end",
)


@pytest.mark.parametrize(("extension", "option"), [("mod", "--math"), ("lp", "--lp"), ("mps", "--freemps")])
def test_glpk_solves_a_linear_problem_in_each_format(tmp_path, extension, option):
    (tmp_path / "model").write_text(export_text(LINEAR, extension))
    subprocess.run(
        [program("glpsol"), option, "model", "-o", "out"], cwd=tmp_path, check=True, capture_output=True
    )
    found = re.search(r"Objective: .* = (\S+)", (tmp_path / "out").read_text())
    assert float(found[1]) == pytest.approx(17 / 3)


@pytest.mark.parametrize(
    ("f", "g", "values"),
    [
        (Quadratic([[-2, 1], [1, -4]], [1, "1/3"], 2), Quadratic([[0, 0], [0, 0]]), (-133, 0)),
        (MinAffine([[1, -1], [-1, 0]], [0, "1/2"]), MaxAffine([[-1, 0], [0, -1]], [0, 1]), (-5, -4)),
        (Power([3, -1], [0.5, 2], [1, 0], -1), Norm([[-1, 0], [0, "1/3"]], [0, 0], [0, -1], 2), (-72, -2)),
        (
            Terms([[1, 0], [-1, 1], [1, 0]], [0, 0, -3], [2, -1, 5], ["power", "power", "log"], [0.5, 2, 1]),
            Terms([[1, -1], [1, 0], [0, 1]], [1, -4, 0], [1, 3, 2], ["abs", "exp", "power"], [1.5, 1, 0]),
            (-21, 13),
        ),
        (Norm([[1, 0], [0, "1/3"]]).negated(), Linear([1, 1]), (-5, 13)),
        (Power([2, 5], [1, 0]), Power([8, -1], [-1, 0.5]), (13, -1)),
    ],
)
def test_glpk_evaluates_the_ampl_text_of_every_kind(tmp_path, f, g, values):
    """MathProg has AMPL's expressions, but only on constants. So the variables are made the point (4, 9)."""
    text = export_text(Problem(f=f, g=g, bounds=(4, 10)), "mod")
    text = re.sub(r"var (x\d)(.*);", lambda m: f"param {m[1]}{m[2]}, := {4 if m[1] == 'x1' else 9};", text)
    text = re.sub(r"(?:minimize f|subject to g):([^;>]*)[^;]*;", r'printf "value %.12g\\n", \1;', text)
    (tmp_path / "model").write_text(text)
    done = subprocess.run(
        [program("glpsol"), "--check", "--math", tmp_path / "model"], capture_output=True, text=True
    )
    assert tuple(map(float, re.findall(r"value (\S+)", done.stdout))) == values


def test_an_ine_file_holds_d_exactly(tmp_path):
    problem = Problem(
        f=Linear([1, 1, 1]), A_eq=[[1, 1, 1]], b_eq=["1/3"], bounds=(0, None), name="a begin linearity 1 2"
    )
    text = export_text(problem, "ine")
    assert ine.read(text, "d").b_eq == (fmpq(1, 3),)
    (tmp_path / "d.ine").write_text(text)
    listed = subprocess.run([program("lrs"), tmp_path / "d.ine"], capture_output=True, text=True).stdout
    vertices = {tuple(line.split()[1:]) for line in listed.splitlines() if line.startswith(" 1 ")}
    assert vertices == {("1/3", "0", "0"), ("0", "1/3", "0"), ("0", "0", "1/3")}


def test_the_command_writes_what_it_can_and_lists_the_optima(tmp_path):
    source, out = tmp_path / "in", tmp_path / "out"
    save(dataclasses.replace(LINEAR, name="../a b"), source / "1.json")
    save(Problem(f=Linear([-1]), name="../A B"), source / "2.json")
    (source / "3.json").write_text("{")
    for name in ("empty-d", "norm-a"):
        shutil.copy(HARD / f"{name}.json", source)
    done = rcbench_command("export", source, "--format", "lp", "--format", "solu", "--out", out, "--json")
    assert done.returncode == 2
    assert ["error" in line for line in json_lines(done)] == [False, False, True, False, True]
    assert "3.json: line 1" in done.stderr and "kind norm" in done.stderr
    optima = [line.split() for line in (out / "optima.solu").read_text().splitlines()]
    clashing = optima[1][1]
    assert re.fullmatch("_A_B-[0-9a-f]{8}", clashing)
    assert optima == [
        ["=opt=", "_a_b", repr(17 / 3)],
        ["=unbd=", clashing],
        ["=inf=", "empty-d"],
        ["=opt=", "norm-a", "-5.0"],
    ]
    assert {path.name for path in out.iterdir()} == {"_a_b.lp", f"{clashing}.lp", "empty-d.lp", "optima.solu"}


def test_the_command_replaces_a_different_file_only_with_force(tmp_path):
    (target := tmp_path / "cone.mps").write_text("mine")
    arguments = ("export", HARD / "cone.json", "--format", "MPS", "--out", tmp_path)
    assert (rcbench_command(*arguments).returncode, target.read_text()) == (2, "mine")
    assert rcbench_command(*arguments, "--force").returncode == 0
    assert load(target) == load(HARD / "cone.json")
