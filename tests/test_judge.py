import dataclasses
import json
import math
from functools import cache

import pytest
from flint import fmpq

from rcbench import (
    InputError,
    Linear,
    MaxAffine,
    Norm,
    Power,
    Problem,
    Quadratic,
    Solution,
    Truth,
    load,
    save,
)
from rcbench.formats.own.instance import sha256
from rcbench.judge import TIERS
from rcbench.judge import judge as public_judge
from rcbench.model.truth import Condition, TruthStatus
from tests.support import HARD, json_lines, rcbench_command

ROOT2 = math.sqrt(2)


def judge(problem, truth, solution, **options):
    return public_judge(problem, solution, truth=truth, **options)


def truth(problem, fact, condition="bounded"):
    """A truth from hand calculation: an optimum, or a status."""
    known = {"name": problem.name, "sha256": sha256(problem), "condition": Condition(condition)}
    if isinstance(fact, str):
        return Truth(status=TruthStatus(fact), **known)
    optimum = fmpq(*float(fact).as_integer_ratio())
    return Truth(status=TruthStatus.OPTIMAL, objective=float(fact), enclosure=(optimum, optimum), **known)


def verdict(problem, fact, status="feasible", *, tier="default", condition="bounded", **answer):
    return judge(problem, truth(problem, fact, condition), Solution(status, **answer), tier=tier).verdict


@cache
def hard(name):
    return load(HARD / f"{name}.json")


# The optimum is sqrt(2), at (sqrt(2), 0).
DISC = Problem(
    f=Linear([1, 2]), g=Quadratic([[2, 0], [0, 2]], k=-2), A_ub=[[1, 1]], b_ub=[4], bounds=(0, 3), name="disc"
)
BEST, LOCAL = [ROOT2, 0], [0, ROOT2]
ANSWERS = [
    (Solution("optimal", x=BEST, objective=ROOT2, lower_bound=ROOT2), "solved", "feasible point"),
    (Solution("feasible", x=BEST), "solved", "feasible point"),
    (Solution("limit", x=BEST, lower_bound=-math.inf), "solved", "feasible point"),
    (Solution("optimal", x=[ROOT2 - 1e-6, -1e-6], objective=ROOT2, lower_bound=ROOT2 + 1e-6), "solved", ""),
    (Solution("feasible", x=LOCAL, objective=2 * ROOT2, lower_bound=1), "unsolved", "relative gap of 1"),
    (Solution("limit", lower_bound=math.nan), "unsolved", "no point"),
    (Solution("limit", x=[], objective=math.inf), "unsolved", "no point"),
    (Solution("optimal", objective=ROOT2), "unsolved", "no point"),
    (Solution("optimal", x=[1, 0], objective=7), "wrong", "misses g(x) >= 0 by 1"),
    (Solution("limit", x=[3, 2]), "wrong", "misses row 0 of A_ub by 1"),
    (Solution("feasible", x=[ROOT2, -1e-3]), "wrong", "lower bound of x2"),
    (Solution("feasible", x=[3.001, 0]), "wrong", "upper bound of x1"),
    (Solution("feasible", x=[1e308, 1e308]), "wrong", "infeasible"),
    (Solution("feasible", x=[math.nan, 0]), "wrong", "x1 is nan"),
    (Solution("feasible", x=[2, math.inf]), "wrong", "x2 is inf"),
    (Solution("feasible", x=LOCAL, objective=ROOT2), "wrong", "misreported"),
    (Solution("feasible", x=BEST, objective=1.415), "wrong", "misreported"),
    (Solution("feasible", x=BEST, objective=math.nan), "wrong", "misreported"),
    (Solution("feasible", x=BEST, lower_bound=1.415), "wrong", "lower bound 1.415 is above"),
    (Solution("limit", lower_bound=math.inf), "wrong", "lower bound inf is above"),
    (Solution("optimal", x=LOCAL), "wrong", "'optimal' is false"),
    (Solution("optimal", x=[1.415, 0]), "wrong", "'optimal' is false"),
    (Solution("optimal", objective=2), "wrong", "objective 2 is false"),
    (Solution("feasible", objective=1), "wrong", "objective 1 is false"),
    (Solution("infeasible"), "wrong", "'infeasible' is false"),
    (Solution("unbounded"), "wrong", "'unbounded' is false"),
    (Solution("optimal", x=[ROOT2]), "error", "1 entries for 2 variables"),
    (Solution("error", x=BEST, message="out of memory"), "error", "out of memory"),
]


@pytest.mark.parametrize(("answer", "expected", "reason"), ANSWERS)
def test_each_answer_gets_its_verdict_and_reason(answer, expected, reason):
    judgement = judge(DISC, truth(DISC, ROOT2), answer)
    assert (judgement.verdict, judgement.claimed_optimal) == (expected, answer.status == "optimal")
    assert reason in judgement.reason
    json.dumps(dataclasses.asdict(judgement), allow_nan=False)


@pytest.mark.parametrize(("answer", "expected"), [case[:2] for case in ANSWERS])
def test_a_maximisation_is_the_mirror_image(answer, expected):
    problem = dataclasses.replace(DISC, f=Linear([-1, -2]), sense="max")
    negated = {key: -v for key in ("objective", "lower_bound") if (v := getattr(answer, key)) is not None}
    assert judge(problem, truth(problem, -ROOT2), dataclasses.replace(answer, **negated)).verdict == expected


def test_the_measurements():
    judgement = judge(DISC, truth(DISC, ROOT2), Solution("feasible", x=[2, 2.5]))
    assert judgement.objective == 7
    assert judgement.gap == pytest.approx(7 / ROOT2 - 1)
    assert judgement.violation == pytest.approx(0.5 / (2 + 2.5), rel=1e-5)


@pytest.mark.parametrize(
    ("error", "verdicts"),
    [
        (1e-12, ["solved", "solved", "solved"]),
        (1e-6, ["wrong", "solved", "solved"]),
        (1e-4, ["wrong", "wrong", "solved"]),
        (1e-2, ["wrong", "wrong", "wrong"]),
    ],
)
def test_the_three_tiers(error, verdicts):
    assert list(TIERS) == ["strict", "default", "loose"]
    assert [verdict(DISC, ROOT2, x=[ROOT2 - error, 0], tier=tier) for tier in TIERS] == verdicts


def test_a_point_that_only_a_tolerance_lets_in():
    assert verdict(hard("tiny-hole"), 0.001, "optimal", x=[0, 0], objective=0) == "tolerance"
    assert verdict(hard("tiny-hole"), 0.001, "optimal", x=[0, 0], tier="strict") == "wrong"
    assert verdict(hard("tiny-hole"), 0.001, "optimal", x=[0.001, 0]) == "solved"


@pytest.mark.parametrize(
    ("status", "answer", "expected"),
    [
        ("infeasible", {"lower_bound": math.inf, "x": [0, 0]}, "solved"),
        ("optimal", {"x": [1, 1], "objective": 2, "lower_bound": 2}, "tolerance"),
        ("feasible", {"x": [0.5, 1]}, "wrong"),
        ("optimal", {}, "wrong"),
        ("unbounded", {}, "wrong"),
        ("limit", {"lower_bound": 100}, "unsolved"),
    ],
)
def test_an_infeasible_problem(status, answer, expected):
    assert verdict(hard("barely-empty"), "infeasible", status, **answer) == expected


@pytest.mark.parametrize(
    ("status", "answer", "expected"),
    [
        ("unbounded", {"lower_bound": -1e20, "objective": -math.inf}, "solved"),
        ("unbounded", {"lower_bound": -5}, "wrong"),
        ("limit", {"lower_bound": -1e15}, "wrong"),
        ("optimal", {"x": [1e9]}, "wrong"),
        ("infeasible", {}, "wrong"),
        ("feasible", {"x": [1e9]}, "unsolved"),
    ],
)
def test_an_unbounded_problem(status, answer, expected):
    assert verdict(Problem(f=Linear([-1])), "unbounded", status, condition="B", **answer) == expected


def test_an_undecided_truth_confirms_nothing_and_condemns_only_what_the_point_shows():
    for answer, _, _ in ANSWERS:
        assert judge(DISC, truth(DISC, "undecided"), answer).verdict not in ("solved", "tolerance")
    for status in ("optimal", "infeasible", "unbounded"):
        assert verdict(DISC, "undecided", status, x=LOCAL, lower_bound=2) == "unsolved"
    assert verdict(DISC, "undecided", x=[1, 0]) == "wrong"
    assert verdict(DISC, "undecided", x=[2, 0], objective=1) == "wrong"
    assert verdict(DISC, "undecided", x=[2, 0], lower_bound=3) == "wrong"


@pytest.mark.parametrize("false_fact", [2.5, "infeasible"])
def test_a_point_that_refutes_the_truth_is_not_held_against_the_solver(false_fact):
    judgement = judge(DISC, truth(DISC, false_fact), Solution("feasible", x=[2, 0]))
    assert judgement.verdict == "error" and "the truth is false" in judgement.reason


def test_another_problems_truth_and_an_unknown_tier_are_refused():
    with pytest.raises(InputError, match="another problem"):
        judge(DISC, truth(dataclasses.replace(DISC, b_ub=[5]), ROOT2), Solution("limit"))
    with pytest.raises(InputError, match="unknown tier"):
        verdict(DISC, ROOT2, tier="kind")


def test_a_root_magnifies_rounding_near_zero():
    # f = sqrt(x1) + 2 sqrt(x2) is 2 at (4, 0), and 2.002 at (4, 1e-6).
    problem = hard("economies-of-scale")
    for x2, reported in [(1e-6, 2), (1e-6, 2.002), (-1e-6, 2), (0, 2.002)]:
        assert verdict(problem, 2, "optimal", x=[4, x2], objective=reported) == "solved"
    assert verdict(problem, 2, "optimal", x=[4, 1e-3]) == "wrong"


def test_the_steepness_of_a_root_excuses_no_real_violation():
    problem = Problem(f=Linear([-1, 0]), g=Power([-1, -1], [0.5, 0.5], k=2), bounds=(0, 9))
    assert verdict(problem, -4, x=[4, 1e-6]) == "solved"
    assert verdict(problem, -4, x=[4.5, 0]) == verdict(problem, -4, x=[4.5, 1e-12]) == "wrong"


@pytest.mark.parametrize("g", [Norm([[1, 0], [0, 1]], k=-2), MaxAffine([[1, 0], [0, 1]], [-2, -2])])
def test_the_other_kinds_of_hole(g):
    problem = dataclasses.replace(DISC, g=g)
    assert [verdict(problem, 2, x=[x1, 0]) for x1 in (2, 2 - 1e-6, 1.999, 0)] == ["solved"] * 2 + [
        "wrong"
    ] * 2


def test_an_equality_is_checked_on_both_sides():
    problem = Problem(f=Linear([0, 0]), A_eq=[[1, 1]], b_eq=[1])
    assert [verdict(problem, 0, x=[0.1, x2]) for x2 in (0.899, 0.9, 0.901)] == ["wrong", "solved", "wrong"]


@pytest.mark.parametrize("shift", [0, 10**3, 10**6, 10**9])
def test_moving_a_problem_far_from_zero_does_not_blur_it(shift):
    g = Quadratic([[2, 0], [0, 2]], [-2 * shift] * 2, 2 * shift**2 - 2)
    rows = {"A_ub": [[-1, 0], [0, -1], [1, 1]], "b_ub": [-shift, -shift, 2 * shift + 4]}
    problem = Problem(f=Linear([1, 2], -3 * shift), g=g, bounds=(None, None), **rows)
    for x, expected in [(BEST, "solved"), ([1.39, 0], "wrong"), ([0, 0], "wrong"), ([1.5, -0.02], "wrong")]:
        assert verdict(problem, ROOT2, x=[a + shift for a in x]) == expected


@pytest.mark.parametrize("factor", [1e-12, 1e-6, 1, 1e6, 1e12])
def test_scaling_a_constraint_lets_no_plainly_infeasible_point_pass(factor):
    g = Quadratic([[2 * factor, 0], [0, 2 * factor]], k=-2 * factor)
    problem = Problem(f=Linear([1, 0]), g=g, A_ub=[[0, factor]], b_ub=[factor], bounds=(0, 3))
    assert verdict(problem, 1, x=[1 - 1e-6, 1]) == "solved"
    for x in ([1, 0.5], [1, 1.5], [0, 0]):
        assert verdict(problem, 1, x=x) == ("tolerance" if factor <= 1e-6 else "wrong")


def test_a_tiny_polyhedron_is_measured_at_its_own_scale():
    square = hard("tiny-square")
    by_rows = dataclasses.replace(square, A_ub=[[1, 0], [0, 1]], b_ub=[1e-7, 1e-7], bounds=(0, None))
    for problem in (square, by_rows):
        assert verdict(problem, -2, "optimal", x=[1e-7, 1e-7]) == "solved"
        assert verdict(problem, -2, "optimal", x=[2e-7, 0]) == "tolerance"
        assert verdict(problem, -2, "optimal", x=[0, 0]) == "wrong"


def test_the_command_exits_0_only_when_solved(tmp_path):
    save(DISC, instance := tmp_path / "disc.json")
    answers = {
        "solved": json.dumps({"status": "optimal", "x": BEST}),
        "wrong": "objective value: 1\nx1 1 (obj:1)\n",
        "error": '{"status": "optimal", "x": [1.4',
    }
    for expected, text in answers.items():
        (answer := tmp_path / "answer").write_text(text)
        done = rcbench_command("verify", instance, "--solution", answer, "--json")
        [line] = json_lines(done)
        assert (line["name"], line["verdict"], done.returncode) == (
            "disc",
            expected,
            int(expected != "solved"),
        )
        assert line["reason"]
