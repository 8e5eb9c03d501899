"""Problems whose answers were worked out by hand."""

import json
import logging
import math

import pytest
from flint import fmpq

import rcbench
from rcbench import Linear, MaxAffine, MinAffine, Norm, Power, Problem, Quadratic
from rcbench.truth.walk import cddlib, prove
from tests.support import HARD, json_lines, rcbench_command
from tests.truth import shapes

ROUND = [[2, 0], [0, 2]]
ANSWERS = {
    "barely-empty": ("infeasible", None, "bounded"),
    "budget": ("optimal", "-41 + sqrt(320)", "bounded"),
    "cone": ("optimal", "2", "B"),
    "degenerate": ("optimal", "-15/4 + sqrt(5/16)", "bounded"),
    "economies-of-scale": ("optimal", "2", "bounded"),
    "empty-d": ("infeasible", None, "bounded"),
    "irrational": ("optimal", "sqrt(2)", "bounded"),
    "line": ("optimal", "-1", "neither"),
    "neither-bounded": ("optimal", "0", "neither"),
    "neither-parabola": ("unbounded", None, "neither"),
    "neither-unbounded": ("unbounded", None, "neither"),
    "norm-a": ("optimal", "-5", "A"),
    "one-point": ("optimal", "2", "bounded"),
    "one-variable": ("optimal", "-6", "bounded"),
    "point-d": ("optimal", "3", "bounded"),
    "shifted-quadrant": ("optimal", "6", "B"),
    "strip-a": ("optimal", "-4", "A"),
    "tiny-hole": ("optimal", "1/1000", "bounded"),
    "tiny-square": ("optimal", "-2", "bounded"),
    "two-pieces": ("optimal", "6", "B"),
    "unbounded-b": ("unbounded", None, "B"),
}


@pytest.mark.parametrize("name", ANSWERS)
def test_a_hard_case_has_its_known_answer_by_both_walks(name, certify_compiled):
    problem = rcbench.load(HARD / f"{name}.json")
    truth = rcbench.certify(problem, plain=True)
    assert (truth.status, truth.exact, truth.condition) == ANSWERS[name]
    assert certify_compiled(problem) == truth


def test_every_public_case_comes_out_right_on_the_command_line(public_cases):
    expected = json.loads((public_cases / "expected.json").read_text())
    expected = {name: entry for name, entry in expected.items() if entry.get("vertices", 0) is not None}
    done = rcbench_command("certify", "--json", *(public_cases / name for name in expected))
    assert done.returncode == 2
    for (name, entry), truth in zip(expected.items(), json_lines(done), strict=True):
        assert (truth["status"] == "error") == ("refused" in entry), name
        for key in entry.keys() & {"status", "vertices", "edges"}:
            assert truth[key] == entry[key], name
        if "objective" in entry:
            assert truth["objective"] == pytest.approx(entry["objective"], rel=1e-7, abs=1e-9), name


def test_an_irrational_optimum_is_enclosed_and_witnessed():
    truth = rcbench.certify(rcbench.load(HARD / "irrational.json"))
    low, high = truth.enclosure
    assert low**2 < 2 < high**2
    assert high - low < fmpq(1, 10**30)
    assert truth.witness[0] ** 2 >= 2
    assert (truth.objective, truth.x) == (math.sqrt(2), (math.sqrt(2), 0))
    assert (truth.tight_rows, truth.better_vertices) == (("lower[1]",), 1)


def test_a_maximum_is_stated_in_its_own_sense():
    g = Quadratic(ROUND, k=-2)
    truth = rcbench.certify(
        Problem(f=MaxAffine([[-1, -2], [-3, -3]], [5, 0]), g=g, bounds=(0, 3), sense="max")
    )
    assert (truth.exact, truth.better_vertices) == ("5 - sqrt(2)", 1)
    assert truth.enclosure[0] < truth.enclosure[1]
    assert truth.objective == pytest.approx(5 - math.sqrt(2))


@pytest.mark.parametrize(
    ("g", "condition"),
    [
        (Quadratic([[2, -2], [-2, 2]], k=-1), "neither"),  # It grows along both axes, but not along (1, 1).
        (Quadratic([[2, -2], [-2, 2]], [1, 0], -1), "B"),
        (MaxAffine([[1, -1], [-1, 1]]), "neither"),
        (MaxAffine([[2, -1], [-1, 2]]), "B"),
        (Norm([[3, 0], [0, 4]], c=["-9/5", "-16/5"]), "neither"),  # Level along (1, 1) alone.
        (Norm([[3, 0], [0, 4]], c=["-9/5", "-3.1999999999999999999"]), "B"),
        (Norm([[1, -1]]), "neither"),
        (Norm([[1, 0], [0, 1]], c=[-1, -2]), "neither"),
        (Power([-1, 1], [0.5, 2], [1, -5]), "B"),
        (Power([-1, -1], [0.5, 0.5], [-1, -1]), "A"),
    ],
)
def test_the_condition_is_decided_on_the_whole_cone(g, condition):
    assert rcbench.certify(Problem(f=Linear([1, 1]), g=g)).condition == condition


@pytest.mark.parametrize(("k", "status"), [(0, "unbounded"), ("-1e-30", "infeasible")])
def test_an_asymptote_decides_an_edge_on_which_g_levels_off(k, status):
    # sqrt(x^2 + 1) - x falls towards 0 and never reaches it.
    problem = Problem(f=Linear([-1]), g=Norm([[1], [0]], [0, 1], [-1], k), bounds=("1e40", None))
    assert rcbench.certify(problem).status == status


def test_f_may_fall_in_some_directions_and_g_grow_in_others():
    f = MinAffine([[1, -1], [2, 0]])  # It falls exactly where y > x.
    assert rcbench.certify(Problem(f=f, g=MaxAffine([[1, -1]], [-1]))).exact == "1"
    assert rcbench.certify(Problem(f=f, g=MaxAffine([["1.000001", -1]], [-1]))).status == "unbounded"


def test_radicals_that_cancel_exactly_leave_a_vertex_feasible():
    # At (2, 2), g = 2^1.5 - 2 sqrt(2) = 0.
    g = Power([1, -2], [1.5, 0.5])
    assert rcbench.certify(Problem(f=Linear([1, 1]), g=g, bounds=[(0, 2), (2, 3)])).exact == "4"


def test_a_sign_that_cannot_be_proved_is_undecided():
    p = fmpq(123456789, 10**9)
    g = Power([1, -2], [1 + p, p])
    truth = rcbench.certify(Problem(f=Linear([1, 1]), g=g, bounds=[(0, 2), (2, 3)]))
    assert (truth.status, truth.objective, truth.vertices) == ("undecided", None, 4)


def test_a_space_with_no_rows_is_cut_into_pointed_pieces():
    free = {"bounds": (None, None), "g": Quadratic([[2, 0, 0], [0, 2, 0], [0, 0, 2]], k=-1)}
    truth = rcbench.certify(Problem(f=Linear([0, 0, 0], 3), **free))
    assert (truth.exact, truth.condition, truth.vertices) == ("3", "B", None)
    assert rcbench.certify(Problem(f=Linear([0, 0, 1]), **free)).status == "unbounded"


@pytest.mark.parametrize(
    ("limit", "flag"),
    [
        ({"max_vertices": 50}, "--max-vertices"),
        ({"max_size": 20}, "--max-size"),
        ({"time_limit": 1e-9}, "--time-limit"),
    ],
)
def test_a_limit_gives_undecided_and_names_its_flag(limit, flag):
    truth = rcbench.certify(shapes.cube(6), **limit)
    assert (truth.status, truth.vertices) == ("undecided", None)
    assert flag in truth.reason


def test_vertices_that_cddlib_misses_are_logged(caplog):
    if cddlib.backend().__name__ == "cdd.gmp":
        pytest.skip("the exact build misses nothing")
    with caplog.at_level(logging.WARNING, "rcbench"):
        assert rcbench.certify(rcbench.load(HARD / "tiny-square.json")).vertices == 4
    assert "of 4 vertices; the exact walk stands" in caplog.text


def test_a_vertex_that_only_cddlib_finds_stops_everything(monkeypatch):
    class Forgetful(prove.Survey):
        def graph(self, f, g):
            graph = super().graph(f, g)
            graph.vertices.popitem()
            return graph

    monkeypatch.setattr(prove, "Survey", Forgetful)
    with pytest.raises(rcbench.RcbenchError, match="vertex that the walk missed"):
        rcbench.certify(shapes.cube(3))


def test_a_piece_that_overflows_is_not_taken_for_a_small_one(certify_compiled):
    g = MaxAffine([[-1e300, 1e300, 0], [0, 0, 0]], [0, -1e305])
    problem = Problem(f=Linear([1, 1, 1]), g=g, bounds=[(1e10, 1e10 + 1), (2e10, 2e10 + 1), (0, 1)])
    assert certify_compiled(problem).exact == "30000000000"


def test_a_tie_that_cannot_be_settled_names_no_edge():
    f, g = Linear([1, 1 + fmpq(1, 10**120)]), Power([1, 1], [3, 3], k=-2)
    truth = rcbench.certify(Problem(f=f, g=g, bounds=(0, 2)))
    assert truth.enclosure[0] ** 3 < 2 < truth.enclosure[1] ** 3
    assert (truth.exact, truth.tight_rows) == (None, None)


def test_an_unproved_sign_far_from_the_optimum_does_no_harm():
    p = fmpq(123456789, 10**9)
    problem = Problem(f=Linear([-1, 1]), g=Power([1, -2], [1 + p, p]), bounds=[(2, 5), (2, 3)])
    assert rcbench.certify(problem, plain=True).exact == "-3"


def test_a_far_crossing_has_a_witness_of_forty_digits():
    truth = rcbench.certify(Problem(f=Linear([1]), g=Quadratic([[2]], k="-2e300")))
    assert truth.witness == ((math.isqrt(2 * 10**78) + 1) * 10**111,)


def test_a_surd_is_recognised_on_a_long_edge():
    assert (
        rcbench.certify(Problem(f=Linear([1]), g=Power([1], [2], k=-2), bounds=(0, 1e12))).exact == "sqrt(2)"
    )


def test_long_numbers_count_towards_the_size_limit():
    A = [[fmpq(1, 10**299 + 31 * i + j) for j in range(30)] for i in range(29)]
    assert "--max-size" in rcbench.certify(shapes.polyhedron(A, [1] * 29)).reason
