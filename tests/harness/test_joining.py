"""A solver in a file, with options and needs."""

import dataclasses
import json

import pytest

import rcbench
from rcbench import InputError, Limits, Linear, Problem, Solution, Solver, Terms, Unsupported
from rcbench.harness.naming import split_word
from rcbench.harness.outcome import find_contestant
from rcbench.harness.solvers import call
from tests.support import HARD, json_lines

SCRIPT = """
import json
import rcbench

def solve(problem, limits, depth, fast):
    if depth == 0:
        raise rcbench.Unsupported("too shallow")
    seen = [depth, fast, limits.gap, problem.floats.upper.tolist()]
    return rcbench.Solution("feasible", x=[2**0.5, 0], message=json.dumps(seen))

def plain(problem, limits):
    return rcbench.Solution("limit")

MINE = rcbench.Solver(solve=solve, version="1", options={"depth": 2, "fast": False}, needs_finite_bounds=True)
"""
TRIANGLE = Problem(f=Linear([1, 2]), A_ub=[[1, 2]], b_ub=[4])


@pytest.fixture
def script(tmp_path):
    (file := tmp_path / "my, own.py").write_text(SCRIPT)
    return file


@pytest.mark.parametrize(
    ("word", "parts"),
    [
        ("scip,numerics/feastol=1e-9,a=1,2", ("scip", {"numerics/feastol": "1e-9", "a": "1,2"})),
        ("a,b=c/d.py:S,k=x.toml", ("a,b=c/d.py:S", {"k": "x.toml"})),
        ("scip,settings=x.toml", ("scip", {"settings": "x.toml"})),
        ("C:\\d.py:S", ("C:\\d.py:S", {})),
    ],
)
def test_a_word_is_a_solver_and_its_options(word, parts):
    assert split_word(word) == parts


def test_a_file_solver_gets_its_options_the_gap_and_finite_bounds(script):
    solution = rcbench.solve(TRIANGLE, f"{script}:MINE,fast=on", options={"depth": "7"}, tier="loose")
    assert json.loads(solution.message) == [7, True, 0.01, [4, 2]]
    assert rcbench.solve(TRIANGLE, f"{script}:plain").status == "limit"


@pytest.mark.parametrize(
    ("end", "words"),
    [
        ("", "name the solver in the file too"),
        (":OTHER", "OTHER is not defined; its solvers are MINE"),
        (":json", "neither"),
        (":MINE,deep=1", "no option 'deep'; its options are depth, fast"),
        (":MINE,depth=1.5", "depth must be a whole number"),
        (":MINE,fast", "KEY=VALUE"),
    ],
)
def test_a_slip_in_the_word_is_explained(script, end, words):
    with pytest.raises(InputError, match=words):
        find_contestant(f"{script}{end}")


def test_a_file_that_fails_to_load_is_named_with_its_line(script):
    script.write_text("import sys\nsys.exit(1)\n")
    with pytest.raises(InputError, match=r"own\.py: line 2: loading it raised SystemExit"):
        find_contestant(f"{script}:MINE")


def test_a_file_named_after_its_library_does_not_hide_it(tmp_path):
    (file := tmp_path / "json.py").write_text(SCRIPT)
    assert json.loads(rcbench.solve(TRIANGLE, f"{file}:MINE").message)[0] == 2


def test_declining_and_unmet_needs_are_unsupported(script):
    with pytest.raises(Unsupported, match="too shallow"):
        rcbench.solve(TRIANGLE, f"{script}:MINE,depth=0")
    solver = Solver(solve=lambda problem, limits: Solution("limit"), version="1", needs_bounded=True)
    assert [call(solver, p, Limits()).status for p in (TRIANGLE, Problem(f=Linear([1])))] == [
        "limit",
        "unsupported",
    ]


def test_a_solver_older_than_a_kind_is_not_blamed_for_it():
    old = Solver(solve=lambda problem, limits: {"linear": Solution("limit")}[problem.f.kind], version="1")
    problem = Problem(f=Terms([[1]], [0], -1, "exp"), bounds=(0, 1))
    assert call(old, problem, Limits()).status == "unsupported"
    with pytest.raises(KeyError):
        call(dataclasses.replace(old, f_kinds=["terms"]), problem, Limits())


def test_options_and_the_files_text_are_part_of_the_key(arena, script):
    def run(*words):
        done = arena.command("run", HARD / "irrational.json", "--json", *words)
        assert done.returncode == 0, done.stderr
        return [(line["options"], line["verdict"]) for line in json_lines(done)]

    word = f"--solver={script}:MINE"
    assert run(word, f"{word},depth=2.0", f"{word},depth=0") == [
        (None, "solved"),
        ({"depth": 0}, "unsupported"),
    ]
    assert run(word, "--option", "depth=0") == [({"depth": 0}, "unsupported")]
    assert len(arena.stored()) == 2
    script.write_text(SCRIPT.replace("2**0.5", "2"))
    assert run(word) == [(None, "unsolved")]
