"""The hunt's parts, with canned answers in place of a running solver."""

from dataclasses import replace

import pytest

from rcbench import Limits, Linear, MinAffine, Norm, Power, Problem, Quadratic, Solution, Terms, certify
from rcbench.harness.outcome import Contestant, Outcome
from rcbench.harness.results import Ending
from rcbench.hunt import finding
from rcbench.hunt.finding.algebra import formula
from rcbench.hunt.finding.evidence import evidence
from rcbench.hunt.groups import Group, group_of
from rcbench.hunt.shrink import Shrinker
from rcbench.hunt.trial import Bench, Fault

BENCH = Bench(Contestant("made-up", "7", options={"depth": 2}), "default", "test")
LIMITS = Limits(time=1, memory=100, gap=1e-4)
RING = Problem(f=Linear([1, 2]), g=Quadratic([[2, 0], [0, 2]], k=-2), bounds=(0, 3))


@pytest.fixture
def trial(monkeypatch):
    def run(problem, answer):
        def attempt(task):
            given = answer(task) if callable(answer) else answer
            return given if isinstance(given, Outcome) else Outcome(Ending.RETURNED, solution=given)

        monkeypatch.setattr("rcbench.hunt.trial.attempt", attempt)
        return BENCH.run(problem, certify(problem), LIMITS)

    return run


@pytest.mark.parametrize(
    ("function", "text"),
    [
        (Quadratic([[2, -1], [-1, 1]], [0, "1/3"], -4), "x1^2 - x1 x2 + 0.5 x2^2 + (1/3) x2 - 4"),
        (MinAffine([[-1, 0], [0, 0]], [0, 2]), "min(-x1, 2)"),
        (Norm([[1, 0], [2, 1]], [0, -1], k=-3), "sqrt(x1^2 + (2 x1 + x2 - 1)^2) - 3"),
        (Power([2, -1], ["1/2", -1]), "2 x1^(1/2) - x2^(-1)"),
        (Terms([[1, 1], [0, 3]], [1, 0], [-1, 2], ["log", "abs"], [1, 3]), "-log(x1 + x2 + 1) + 2 |3 x2|^3"),
        (Terms([[0, 0]], [2], [3], "power", [2]), "3 (2)^2"),
    ],
)
def test_a_formula_reads_as_in_a_textbook(function, text):
    assert formula(function) == text


@pytest.mark.parametrize(
    ("problem", "answer", "kind", "shown"),
    [
        (
            RING,
            Solution("optimal", x=[0, 1.5], lower_bound=3),
            "false-optimal",
            "(1.5, 0) is exactly feasible",
        ),
        (RING, Solution("limit", lower_bound=1.42), "false-bound", "(1.415, 0) is exactly feasible"),
        (RING, Solution("infeasible"), "false-infeasible", "| `g(x) >= 0` | 2 | yes |"),
        (RING, Solution("feasible", x=[1, 0]), "infeasible-point", "| `g(x) >= 0` | -1 | **no** |"),
        (RING, Solution("feasible", x=[2, 2], objective=5), "misreported-objective", "f is 6."),
        (RING, Solution("unbounded"), "false-unbounded", "| (3, 3) | 9 | 16 |"),
        (replace(RING, bounds=(0, "0.5")), Solution("feasible"), "false-feasible", "negative everywhere"),
        (
            Problem(f=Linear([-2])),
            Solution("optimal", x=[0]),
            "missed-unbounded",
            "| 1000 | (1000) | -2000 |",
        ),
    ],
)
def test_each_fault_comes_with_evidence(problem, answer, kind, shown, trial):
    made = trial(problem, answer)
    assert made.fault == Fault(kind)
    assert shown in evidence(made)


def test_rounding_the_data_is_not_the_solvers_fault(trial):
    """3 x = 1 and x = 1/3 agree, but not once a third is a double."""
    doubled = Problem(f=Linear([1]), A_eq=[[3], [1]], b_eq=[1, "1/3"])
    assert certify(doubled).status == "optimal"
    assert trial(doubled, Solution("infeasible")).verdict == "tolerance"


def test_a_report_stands_alone_and_a_solvers_words_stay_text(trial, tmp_path):
    made = trial(RING, Solution("optimal", x=[0, 1.5], message="```\n# not a heading"))
    group = finding.write(made, BENCH, tmp_path, "here")
    report = finding.report_file(tmp_path, group.name)
    text = report.read_text()
    assert "depth=2" in text and "version    7" in text and "sqrt(2) = 1.41421356237" in text
    assert "````text\nstatus     optimal" in text
    assert report.with_name("picture.png").read_bytes().startswith(b"\x89PNG")
    finding.remove(tmp_path, group.name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("needs", "share", "is_hang"), [(5, 1, False), (20, 1, True), (20, 0.25, False)])
def test_a_slow_solver_does_not_hang(needs, share, is_hang, trial):
    killed = Outcome(Ending.TIMEOUT, wall_seconds=8, cpu_seconds=8 * share)
    made = trial(RING, lambda task: Solution("limit") if task.limits.time > needs else killed)
    assert (Shrinker(BENCH, made, 30, lambda _: None).run() is not None) == is_hang


def test_a_finding_joins_the_group_whose_traits_it_has():
    groups = [Group(name, "false-bound", "", [name], 1, None, "") for name in ("equality", "maximised")]
    assert group_of(groups, Fault("false-bound"), frozenset({"g", "maximised"})) is groups[1]
    assert group_of(groups, Fault("false-bound"), frozenset({"g"})) is None
    assert group_of(groups, Fault("crash"), frozenset({"equality"})) is None
