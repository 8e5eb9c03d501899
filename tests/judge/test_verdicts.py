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
    Terms,
    Truth,
    certify,
    load,
    save,
)
from rcbench.formats.answers.solution import load_solution
from rcbench.formats.own.instance import sha256
from rcbench.judge import TIERS, judge
from rcbench.model.truth import Condition, TruthStatus
from rcbench.truth.verify import truth_for
from tests.support import HARD, ROOT, json_lines, rcbench_command

ROOT2 = math.sqrt(2)


def truth(problem, fact, condition="bounded"):
    """A truth from hand calculation: an optimum, or a status."""
    known = {"name": problem.name, "sha256": sha256(problem), "condition": Condition(condition)}
    if isinstance(fact, str):
        return Truth(status=TruthStatus(fact), **known)
    optimum = fmpq(*float(fact).as_integer_ratio())
    return Truth(status=TruthStatus.OPTIMAL, objective=float(fact), enclosure=(optimum, optimum), **known)


def verdict(problem, fact, status="feasible", *, tier="default", condition="bounded", **answer):
    return judge(
        problem, Solution(status, **answer), truth=truth(problem, fact, condition), tier=tier
    ).verdict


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
    judgement = judge(DISC, answer, truth=truth(DISC, ROOT2))
    assert (judgement.verdict, judgement.claimed_optimal) == (expected, answer.status == "optimal")
    assert reason in judgement.reason
    json.dumps(dataclasses.asdict(judgement), allow_nan=False)


@pytest.mark.parametrize(("answer", "expected"), [case[:2] for case in ANSWERS])
def test_a_maximisation_is_the_mirror_image(answer, expected):
    problem = dataclasses.replace(DISC, f=Linear([-1, -2]), sense="max")
    negated = {key: -v for key in ("objective", "lower_bound") if (v := getattr(answer, key)) is not None}
    assert (
        judge(problem, dataclasses.replace(answer, **negated), truth=truth(problem, -ROOT2)).verdict
        == expected
    )


def test_the_measurements():
    judgement = judge(DISC, Solution("feasible", x=[2, 2.5]))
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
        assert judge(DISC, answer, truth=truth(DISC, "undecided")).verdict not in ("solved", "tolerance")
    for status in ("optimal", "infeasible", "unbounded"):
        assert verdict(DISC, "undecided", status, x=LOCAL, lower_bound=2) == "unsolved"
    assert verdict(DISC, "undecided", x=[1, 0]) == "wrong"
    assert verdict(DISC, "undecided", x=[2, 0], objective=1) == "wrong"
    assert verdict(DISC, "undecided", x=[2, 0], lower_bound=3) == "wrong"


@pytest.mark.parametrize("false_fact", [2.5, "infeasible"])
def test_a_point_that_refutes_the_truth_is_not_held_against_the_solver(false_fact):
    judgement = judge(DISC, Solution("feasible", x=[2, 0]), truth=truth(DISC, false_fact))
    assert judgement.verdict == "error" and "the truth is false" in judgement.reason


def test_another_problems_truth_and_an_unknown_tier_are_refused():
    with pytest.raises(InputError, match="another problem"):
        judge(DISC, Solution("limit"), truth=truth(dataclasses.replace(DISC, b_ub=[5]), ROOT2))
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
    found = [
        verdict(problem, ROOT2, x=[a + shift for a in x]) for x in (BEST, [1.39, 0], [0, 0], [1.5, -0.02])
    ]
    # From 1e6 on, each miss is within a solver's tolerance relative to the right-hand side.
    assert found == ["solved", *["wrong" if shift < 10**6 else "tolerance"] * 3]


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


def test_a_missing_answer_file_is_bad_input(tmp_path):
    done = rcbench_command("verify", HARD / "irrational.json", "--solution", tmp_path / "lost.sol")
    assert (done.returncode, done.stdout, "lost.sol: no such file" in done.stderr) == (2, "", True)


def test_arguments_in_the_wrong_order_are_named():
    with pytest.raises(InputError, match=r"solution must be an rcbench\.Solution, not Truth"):
        judge(DISC, truth(DISC, ROOT2))


def test_judging_leaves_the_problem_as_it_was():
    problem = dataclasses.replace(DISC)
    verdict(problem, ROOT2, x=BEST)
    assert vars(problem).keys() - {"floats"} == vars(dataclasses.replace(DISC)).keys()


@pytest.mark.parametrize(
    ("x1", "bound", "expected"),
    [
        (1.42, 1.41, "own-gap"),
        (1.42, 1.3, "false-optimal"),
        (1.42, None, "false-optimal"),
        (1.42, 1.42, "false-bound"),
    ],
)
def test_optimal_within_one_percent_of_a_true_bound_is_the_solvers_own_gap(x1, bound, expected):
    judgement = judge(DISC, Solution("optimal", x=[x1, 0], lower_bound=bound), truth=truth(DISC, ROOT2))
    assert (judgement.rule, judgement.verdict) == (expected, "unsolved" if expected == "own-gap" else "wrong")


@pytest.mark.parametrize(
    ("row", "side", "x", "expected"),
    [
        ([1e6, 1], 1, [0, 5], "wrong"),  # x1 is at its bound, and cannot mend the row.
        ([-1e6, 1], 0, [0, 4], "tolerance"),  # It could, by a move of 4e-6.
        ([1e6, 1], 1, [-4e-6, 5], "tolerance"),  # The row holds only because the bound does not.
        ([1e6, 1], 1, [0, 1 + 1e-6], "solved"),
    ],
)
def test_a_big_m_hides_no_miss(row, side, x, expected):
    problem = Problem(f=Linear([0, 0]), A_ub=[row], b_ub=[side], bounds=[(0, 1), (0, 10)])
    assert verdict(problem, 0, x=x) == expected


def test_a_missed_bound_cannot_pay_for_a_worse_point():
    problem = Problem(f=Linear([1e6, 1]), bounds=(0, 9))
    assert verdict(problem, 0, x=[-4e-6, 4], objective=0) == "unsolved"
    assert verdict(problem, 0, x=[4e-6, 0], objective=4) == "unsolved"


def test_no_tolerance_steps_into_a_pole():
    g = Power(["1e-6", 1], [-1, 2], k=-100)
    problem = Problem(f=Linear([0, 0]), g=g, bounds=[("1e-9", 1), (0, 20)])
    assert [verdict(problem, 0, x=[x1, 0]) for x1 in (1e-6, 1e-8, 0)] == ["wrong", "solved", "tolerance"]
    f = Terms([[1, 1]], [0], 1, "log")
    problem = Problem(f=f, A_ub=[[-1, -1]], b_ub=["-1e-6"], bounds=(0, 1))
    assert verdict(problem, math.log(1e-6), x=[1e-6, 0], objective=-700) == "wrong"
    assert verdict(problem, math.log(1e-6), x=[0, 0]) == "tolerance"


def test_a_steep_form_may_be_off_relative_to_its_right_hand_side():
    # g >= 0 needs x <= 1000, and a step is only 5e-6, as the bounds are 1 apart.
    problem = Problem(f=Linear([0]), g=Terms([[-(10**7)]], [10**10], 1, "exp", k=-1), bounds=(999.5, 1000.5))
    assert [verdict(problem, 0, x=[a]) for a in (1000, 1000.001, 1000.1)] == ["solved", "tolerance", "wrong"]


def test_an_exponential_past_every_double_is_still_judged():
    problem = Problem(f=Terms([[1]], [0], -1, "exp"), g=Terms([[-1]], [0], 1, "exp"), bounds=(0, 1))
    assert [verdict(problem, -math.e, x=[a]) for a in (1, 1e308, -1e308)] == ["solved", "wrong", "wrong"]


def test_a_gap_that_doubles_cannot_see_is_no_false_claim():
    def middle_is(origin):
        """Of -(x - origin)^2 multiplied out, for origin <= x <= origin + 20."""
        problem = Problem(f=Quadratic([[-2]], [2 * origin], -(origin**2)), bounds=(origin, origin + 20))
        return verdict(problem, -400, "optimal", x=[origin + 10])

    assert (middle_is(10**4), middle_is(10**10)) == ("wrong", "unsolved")


def test_a_constant_that_an_equality_hides_does_not_make_the_worst_point_solved():
    problem = Problem(f=Linear([10**7 + 1, 10**7]), A_eq=[[1, 1]], b_eq=[1])
    found = [verdict(problem, 10**7, "optimal", x=[a, 1 - a]) for a in (0, 1e-3, 0.5, 1)]
    assert found == ["solved", "solved", "unsolved", "unsolved"]


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"enclosure": (fmpq(9), fmpq(9)), "objective": 9.0}, "f at its witness is 1.414213562"),
        ({"enclosure": (fmpq(0), fmpq(9))}, "too wide"),
        ({"enclosure": (fmpq(2), fmpq(1))}, "wrong order"),
        ({"objective": 9.0}, "objective 9"),
        ({"witness": (fmpq(1), fmpq(0))}, "witness misses g"),
        ({"witness": (fmpq(2),)}, "1 entries"),
        ({"status": TruthStatus.INFEASIBLE}, "has a witness"),
    ],
)
def test_a_truth_that_contradicts_itself_is_refused(changes, fault):
    with pytest.raises(InputError, match=fault):
        judge(DISC, Solution("limit"), truth=dataclasses.replace(certify(DISC), **changes))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("low", "witness", "status", "answer", "expected"),
    [
        (1, (2, 0), "limit", {"lower_bound": 2.1}, "false-bound"),
        (1, (2, 0), "limit", {"lower_bound": 1.9}, "no-point"),
        (1, (2, 0), "infeasible", {}, "false-infeasible"),
        (1, None, "infeasible", {}, "undecided"),
        (1, None, "unbounded", {}, "false-unbounded"),
        (None, (2, 0), "unbounded", {}, "undecided"),
        (None, (2, 0), "optimal", {"x": LOCAL}, "false-optimal"),
        (None, (2, 0), "optimal", {"x": [2.01, 0], "lower_bound": 2}, "undecided"),
        (1, (2, 0), "optimal", {"x": BEST}, "undecided"),
        (1, None, "feasible", {"objective": 0.5}, "false-objective"),
        (1.4142, (2, 0), "optimal", {"x": BEST}, "optimal-point"),
        (1.5, None, "feasible", {"x": [1.45, 0]}, "false-truth"),
    ],
)
def test_the_bounds_of_an_undecided_truth_decide_what_they_can(sign, low, witness, status, answer, expected):
    problem = DISC if sign > 0 else dataclasses.replace(DISC, f=Linear([-1, -2]), sense="max")
    ends = (low and sign * fmpq(*low.as_integer_ratio()), witness and sign * fmpq(2))
    known = dataclasses.replace(
        truth(problem, "undecided"), enclosure=ends[::sign], witness=witness and tuple(map(fmpq, witness))
    )
    answer = {key: claim if key == "x" else sign * claim for key, claim in answer.items()}
    assert judge(problem, Solution(status, **answer), truth=known).rule == expected


def test_the_public_answers_get_fair_verdicts(public_cases):
    folder, unfair = public_cases / "answers", {}
    for name, entry in json.loads((folder / "expected.json").read_text()).items():
        path = (ROOT if "/" in entry["instance"] else folder) / entry["instance"]
        problem = load(path)
        answer = load_solution(folder / name, problem)
        try:
            found = judge(problem, answer, truth=truth_for(path, problem)).verdict
        except InputError:
            found = "refused"
        if found not in entry["verdicts"]:
            unfair[name] = found
    assert unfair == {}
