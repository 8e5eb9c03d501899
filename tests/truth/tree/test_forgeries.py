"""Certificates and truths that are forged by hand, on problems whose optimum is plain to see."""

import dataclasses
import gzip
import json
import math

import pytest
from flint import fmpq

import rcbench
from rcbench import Linear, MaxAffine, Norm, Problem, Quadratic, Terms
from rcbench.formats.files import proof_path
from rcbench.formats.own import proof as proof_format
from rcbench.formats.own.instance import sha256
from rcbench.model.errors import Undecided
from rcbench.model.truth import Condition, Truth, TruthStatus
from rcbench.truth.budget import Budget
from rcbench.truth.tree.checker.separable import BadProof
from rcbench.truth.tree.conclusion import conclude
from rcbench.truth.verify import Task, faults, verify_task

EDGE, BY_F, BY_G = ["edge"], ["close", [1, 0], [], []], ["close", [0, 1], [], []]
FREE = (None, None)

DISC = Problem(f=Linear([1, 2]), g=Quadratic([[2, 0], [0, 2]], k=-2), bounds=(0, 3))  # sqrt(2)
GAP = Problem(f=Linear([1]), g=Quadratic([[2]], [-4], 3), bounds=(0, 4))  # 0, with a hole from 1 to 3
ROUND = Problem(f=Linear([1, 2]), g=Norm([[1, 0], [0, 1]], k=-1), bounds=(0, 3))  # 1
CORNER = Problem(f=Linear([2, 1]), g=MaxAffine([[1, 0], [0, 1]], [-1, -1]), bounds=(0, 3))  # 1
DENSE = Problem(f=Quadratic([[-2, -1], [-1, -2]]), bounds=(0, 1))  # -3
LINE = Problem(f=Linear([1, 0]), bounds=[(0, 1), FREE])  # 0
FALLING = Problem(f=Linear([-1]))  # unbounded
RISING = Problem(f=Linear([1]))  # 0
TIED = Problem(f=Linear([1, 1]), g=Quadratic([[2, 0], [0, 2]], k=-1), bounds=(0, 3))  # 1, on each axis


def text_of(problem, tree, **changes):
    head = {"format": "rcbench-proof/1", "sha256": sha256(problem), "bits": 64, "cutoff": None}
    return json.dumps(head | {"witness": None, "axes": {"f": [], "g": []}, "tree": tree} | changes)


def proof_of(problem, tree, **changes):
    return proof_format.read(text_of(problem, tree, **changes))


def shown(problem, tree, **changes):
    fields = conclude(problem, proof_of(problem, tree, **changes), Budget())
    return Truth(name=problem.name, sha256=sha256(problem), **fields)


def axes(*of_f):
    return {"axes": {"f": of_f, "g": []}}


def derive(weights, *ends):
    return ["derive", weights, [], [], ends]


REFUSED = {
    "a range that jumps the hole": (GAP, [derive([0, 1], [0, 0, 2.5]), EDGE], {}, "do not bound"),
    "a range at the optimum itself": (GAP, [derive([1, 0], [0, 1, 0]), EDGE], {"cutoff": 0}, "do not bound"),
    "an infinite end cut off": (FALLING, [derive([1, 0], [0, 1, 9]), EDGE], {"cutoff": 0}, "do not bound"),
    "f without a cutoff": (GAP, [derive([1, 0], [0, 1, 2]), EDGE], {}, "no cutoff"),
    "g turned round": (GAP, [["close", [0, -1], [], []]], {}, "negative"),
    "a row from the end": (GAP, [["close", [0, 1], [-1], [1]]], {}, "does not exist"),
    "a coordinate from the end": (GAP, [["split", -1, 2], EDGE, EDGE], {}, "outside"),
    "a split outside the range": (GAP, [["split", 0, -1], EDGE, EDGE], {}, "outside"),
    "a child left out": (GAP, [["split", 0, 2], EDGE], {}, "ends before"),
    "a norm without its squares": (ROUND, [["close", [0, 1, 0, 0], [], []]], {}, "positive weight"),
    "a norm with negative squares": (ROUND, [["close", [0, 1, 0, -1], [], []]], {}, "negative"),
    "one piece for them all": (CORNER, [BY_G], {}, "before its piece"),
    "a piece left out": (CORNER, [["pieces", "g"], EDGE], {}, "ends before"),
    "no axes": (DENSE, [BY_F], {}, "smaller"),
    "only the diagonal": (DENSE, [BY_F], axes([1, [0], [1]], [1, [1], [1]]), "smaller"),
    "a negative axis": (DENSE, [BY_F], axes([2, [0, 1], [1, 1]], [-1, [0], [1]]), "positive weight"),
    "a column twice": (DENSE, [BY_F], axes([2, [0, 0], [0, 1]], [2, [1], [1]]), "each once"),
    "an edge where D has a line": (LINE, [derive([1, 0]), EDGE], {}, "line"),
    "an edge where f falls for ever": (FALLING, [derive([1, 0]), EDGE], {}, "lower bound"),
    "a witness in the hole": (GAP, [BY_F], {"witness": [2]}, "witness"),
    "a witness outside D": (GAP, [BY_F], {"witness": [-1]}, "witness"),
    "a witness that is too short": (DISC, [BY_F], {"witness": [3]}, "witness"),
}


@pytest.mark.parametrize(("problem", "tree", "changes", "cause"), REFUSED.values(), ids=REFUSED)
def test_a_false_step_is_refused(problem, tree, changes, cause):
    with pytest.raises(BadProof, match=cause):
        shown(problem, tree, **changes)


POLE = Problem(f=Terms([[1]], w=1, phi="log"), A_ub=[[-4]], b_ub=[-1], bounds=(0, 1))
SINKING = Problem(f=Terms([[1]], w=1, phi="power", p=0.5, c=[-0.001]))
KINK = Problem(f=Terms([[1]], w=-1, phi="abs"), bounds=[FREE])
STEEP = Problem(f=Terms([[1]], w=-1, phi="exp", c=[9]), bounds=(0, 5000))
CONSTANT = Problem(f=Terms([[0], [1]], [2, 0], [1, -1], "power", 2), bounds=(0, 1))  # 4 - x^2
HIGHEST = Problem(f=Quadratic([[2]]), bounds=(-2, 1), sense="max")

#: Trees of true steps with a witness that is not optimal, and the only bound that follows from each.
OPEN = {
    "an infinite end": (FALLING, [BY_F], {"witness": [0]}, None),
    "a pole": (POLE, [BY_F], {"witness": [1]}, None),
    "a root that a slope overtakes": (SINKING, [BY_F], {"witness": [0]}, None),
    "two infinite ends": (KINK, [BY_F], {"witness": [0]}, None),
    "an exponential past its range": (STEEP, [BY_F], {"witness": [0]}, None),
    "one leaf without a floor": (FALLING, [["split", 0, 1], EDGE, BY_F], {"witness": [1]}, None),
    "g = 0 taken for a contradiction": (GAP, [["split", 0, 3], EDGE, BY_G], {"witness": [4]}, None),
    "a constant term": (CONSTANT, [BY_F], {"witness": [0]}, 3),
    "a maximum": (HIGHEST, [BY_F], {"witness": [1]}, 4),
    "a cutoff below the optimum": (GAP, [EDGE], {"witness": [3], "cutoff": -1}, -1),
    "the optimum in another leaf": (GAP, [["split", 0, 2], BY_F, BY_F], {"witness": [3]}, 0),
}


@pytest.mark.parametrize(("problem", "tree", "changes", "bound"), OPEN.values(), ids=OPEN)
def test_true_steps_prove_no_more_than_follows(problem, tree, changes, bound):
    truth = shown(problem, tree, **changes)
    assert truth.status == TruthStatus.UNDECIDED
    assert truth.enclosure[problem.sense == "max"] == bound


def test_a_box_emptied_by_the_cutoff_does_not_show_infeasibility():
    tree = [derive([1, 0], [0, 0, 3], [0, 1, 1]), ["close", [0, 0], [], []]]
    truth = shown(GAP, tree, cutoff=-1)
    assert (truth.status, truth.enclosure) == (TruthStatus.UNDECIDED, (-1, None))


def test_a_range_from_the_cutoff_does_not_show_that_D_is_bounded():
    truth = shown(RISING, [derive([1, 0], [0, 1, 2]), EDGE], cutoff=1)
    assert (truth.exact, truth.condition) == ("0", None)


@pytest.mark.parametrize("problem", [DISC, GAP, ROUND, CORNER, TIED])
@pytest.mark.parametrize("at", [0, 1, 1.5, 3])
def test_no_split_hides_the_optimum_from_the_edge_rule(problem, at):
    walked = rcbench.certify(problem, method="walk")
    assert shown(problem, [["split", 0, at], EDGE, EDGE]).exact == walked.exact


def test_a_crossing_that_two_leaves_list_is_no_tie():
    problem = Problem(f=Linear([1, 9]), g=Terms([[1, 0], [0, 1]], w=1, phi="exp", k=-4), bounds=(0, 3))
    truth = shown(problem, [["split", 0, 2], EDGE, EDGE])
    assert truth.objective == pytest.approx(math.log(3))
    assert truth.tight_rows == ("lower[1]",)


def point(*x):
    return {"witness": tuple(map(fmpq, x)), "x": tuple(map(float, x))}


def wrong_fields(problem, certificate, **changes):
    stored = dataclasses.replace(shown(problem, [EDGE]), **changes)
    return set(faults(problem, stored, Budget(), proof=proof_of(problem, [EDGE]) if certificate else None))


with_and_without = pytest.mark.parametrize("certificate", [True, False])
ON_X, ON_Y = point(1, 0) | {"tight_rows": ("lower[1]",)}, point(0, 1) | {"tight_rows": ("lower[0]",)}
OTHER = ON_X if shown(TIED, [EDGE]).x == (0, 1) else ON_Y
HAIR = fmpq(1, 10**12)


@with_and_without
@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"status": TruthStatus.INFEASIBLE}, "status"),
        ({"objective": 1.0000001}, "objective"),
        ({"exact": "2"}, "exact"),
        ({"enclosure": (1 + HAIR, 1 + HAIR), "exact": None}, "enclosure"),
        ({"enclosure": (1 - HAIR, 1 - HAIR), "exact": None}, "enclosure"),
        ({"enclosure": (fmpq(0), fmpq(2)), "exact": None}, "enclosure"),
        ({"condition": Condition.B}, "condition"),
        ({"ray": (fmpq(1), fmpq(0))}, "ray"),
        (point(0, 0), "witness"),
        (point(3, 0), "witness"),
        ({"witness": None}, "witness"),
        ({"witness": OTHER["witness"], "tight_rows": OTHER["tight_rows"]}, "x"),
        ({"witness": OTHER["witness"], "x": OTHER["x"]}, "tight_rows"),
    ],
)
def test_a_false_field_is_named(certificate, changes, field):
    assert field in wrong_fields(TIED, certificate, **changes)


@with_and_without
@pytest.mark.parametrize(
    "changes",
    [
        OTHER,
        {"condition": None},
        {"tight_rows": None},
        {"enclosure": (fmpq(1), 1 + fmpq(1, 10**35))},
        {"enclosure": (1 - HAIR, 1 + HAIR), "exact": None, "tight_rows": None},
    ],
)
def test_a_true_truth_may_name_another_optimum_or_say_less(certificate, changes):
    assert not wrong_fields(TIED, certificate, **changes)


@with_and_without
def test_the_rows_of_a_nearly_optimal_vertex_are_not_the_optimums(certificate):
    problem = Problem(f=Linear([HAIR], 1), bounds=(0, 1))
    near = point(1) | {"enclosure": (fmpq(1), 1 + HAIR), "exact": None, "objective": 1 + 1e-12}
    assert not wrong_fields(problem, certificate, **near, tight_rows=None)
    assert wrong_fields(problem, certificate, **near, tight_rows=("upper[0]",)) == {"tight_rows"}


def undecided(problem, low, high, **fields):
    ends = tuple(None if end is None else fmpq(end) for end in (low, high))
    status = TruthStatus.UNDECIDED
    return Truth(name=problem.name, sha256=sha256(problem), status=status, enclosure=ends, **fields)


@pytest.mark.parametrize(
    ("problem", "stored"),
    [(GAP, (-1, 3, point(3))), (GAP, (0, None, point(3))), (GAP, (None, 1, {})), (HIGHEST, (1, 5, point(1)))],
)
def test_true_bounds_are_not_called_wrong(problem, stored):
    with pytest.raises(Undecided, match="its bounds are proved"):
        faults(
            problem, undecided(problem, *stored[:2], **stored[2]), Budget(), proof=proof_of(problem, [EDGE])
        )


@pytest.mark.parametrize(
    ("problem", "stored"),
    [(GAP, (1, 3, point(3))), (GAP, (None, -1, {})), (HIGHEST, (1, 3, point(1))), (HIGHEST, (5, None, {}))],
)
def test_false_bounds_are_called_wrong(problem, stored):
    truth = undecided(problem, *stored[:2], **stored[2])
    assert "enclosure" in faults(problem, truth, Budget(), proof=proof_of(problem, [EDGE]))


def test_the_witness_of_an_undecided_truth_is_checked_without_a_certificate():
    assert "witness" in faults(GAP, undecided(GAP, 0, 2, **point(2)), Budget())


def test_a_weak_certificate_is_blamed_and_not_the_truth():
    weak = proof_of(GAP, [BY_F], cutoff=str(-HAIR), witness=[0])
    assert set(faults(GAP, shown(GAP, [EDGE]), Budget(), proof=weak)) == {"proof"}


def test_a_value_past_the_doubles_is_not_stated():
    problem = Problem(f=Linear([1e300]), bounds=(1e300, None))
    witness = [10**300 + 1]
    truth = shown(problem, [BY_F], witness=witness)
    assert truth.status == TruthStatus.UNDECIDED


def with_tree(tree):
    return text_of(DISC, "TREE").replace('"TREE"', tree)


GOOD = text_of(DISC, [EDGE])
LONG = "9" * 5000
BAD_FILES = {
    "empty": ("", "empty"),
    "cut in the head": (GOOD[:40], "ends too early"),
    "cut in the tree": (GOOD[:-4], "ends too early"),
    "cut after a rule": (GOOD[:-2], "ends too early"),
    "cut gzip": (gzip.compress(GOOD.encode())[:-12], "cut short"),
    "a list": ("[]", "expected an object"),
    "two trees": (GOOD[:-1] + ', "tree": []}', "twice"),
    "no rules": (with_tree("[]"), "ends before"),
    "a rule too many": (with_tree('[["edge"], ["edge"]]'), "after the end"),
    "no comma": (with_tree('[["split", 0, 1] ["edge"], ["edge"]]'), "rule 0"),
    "an unknown rule": (with_tree('[["split", 0, 1], ["trust"]]'), "rule 1"),
    "not a number": (with_tree('[["split", 0, NaN]]'), "rule 0"),
    "past the doubles": (with_tree('[["split", 0, 1e999999999]]'), "finite"),
    "a long coordinate": (with_tree(f'[["split", {LONG}, 1]]'), "coordinate"),
    "a long coordinate of an end": (
        with_tree(f'[["derive", [0, 0], [], [], [[{LONG}, 0, 1]]]]'),
        "coordinate",
    ),
    "a long multiplier": (with_tree(f'[["close", [0, {LONG * 21}], [], []]]'), "digits"),
    "a nested tree": (with_tree("[" * 10**5 + "]" * 10**5), "too deeply"),
    "a nested cutoff": (GOOD.replace("null", "[" * 900 + "]" * 900, 1), "cutoff"),
    "many bits": (text_of(DISC, [EDGE], bits=10**9), "bits"),
    "a large exponent": (text_of(DISC, [EDGE], cutoff="1e999999999"), "out of range"),
    "a long witness": (text_of(DISC, [EDGE], witness=[3, f"1/{LONG * 21}"]), "digits"),
    "long weights": (
        text_of(DISC, [EDGE], **axes(*([f"{LONG * 12}/{LONG * 12}{d}", [], []] for d in "17"))),
        "digits",
    ),
    "a vast head": (text_of(DISC, [EDGE], witness=[0] * 10**5), "2 variables"),
    "a vast rule": (with_tree('[["close", [0, 0], [' + "0," * 10**6 + "0], []]]"), "past the limit"),
    "many axes": (text_of(DISC, [EDGE], **axes(*[[1, [0], [1]]] * 3)), "at most 2 axes"),
    "one end many times": (text_of(DISC, [derive([0, 1], *[[0, 0, 0]] * 99), EDGE]), "more ends"),
    "splits without end": (text_of(DISC, [["split", 0, 1]] * 20_000), "deeper"),
    "another instance": (text_of(GAP, [EDGE]), "another instance"),
}


@pytest.fixture
def instance(tmp_path):
    rcbench.save(DISC, path := tmp_path / "disc.json", truth=shown(DISC, [EDGE]))
    return path


def report_on(instance, content):
    proof_path(instance).write_bytes(content.encode() if isinstance(content, str) else content)
    return verify_task(Task.of(instance, Budget(time_limit=60), False))


@pytest.mark.parametrize(("content", "cause"), BAD_FILES.values(), ids=BAD_FILES)
def test_a_bad_file_gets_a_clear_error(instance, content, cause):
    report = report_on(instance, content)
    assert cause in report["reason"].removeprefix(str(instance.parent))
    assert len(report["reason"]) < 500
    if report["verdict"] == "error":
        assert report["reason"].startswith(str(proof_path(instance)))
    else:
        assert (report["verdict"], report["fields"]) == ("wrong", ["proof"])


def test_any_layout_of_a_certificate_is_read(instance):
    entries = json.loads(text_of(DISC, [["split", 0, 1], derive([1, 0]), EDGE, EDGE]))
    backwards = json.dumps({key.upper(): entries[key] for key in reversed(entries)}, indent=2)
    assert report_on(instance, backwards.replace("\n", "\r\n").encode("utf-16"))["verdict"] == "verified"
