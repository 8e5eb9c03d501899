import numpy as np
import pytest
from flint import fmpq

from rcbench import Linear, MaxAffine, Norm, Power, Problem, Quadratic, Terms
from rcbench.hunt import edits
from rcbench.hunt.draw import draw
from rcbench.hunt.draw.forms import Form, draw_form
from rcbench.hunt.draw.functions import Kinds
from rcbench.model.kinds import KINDS
from rcbench.truth.certify import certify


@pytest.fixture(scope="module")
def drawn():
    return [(problem, certify(problem, plain=True)) for problem in (draw(3, k) for k in range(120))]


def test_a_seed_and_a_number_fix_a_problem():
    assert draw(1, 7) == draw(1, 7) != draw(2, 7)


def test_only_the_declared_kinds_are_drawn():
    problems = [draw(1, k, Kinds(("min_affine",), ())) for k in range(8)]
    assert {(p.minimisation().f.kind, p.g) for p in problems} == {("min_affine", None)}


def test_the_draws_mix_every_kind_status_and_shape(drawn):
    assert {h.kind for p, _ in drawn for h in (p.minimisation().f, p.g) if h} == set(KINDS)
    assert {truth.status for _, truth in drawn} >= {"optimal", "infeasible", "unbounded"}
    assert {p.sense for p, _ in drawn} == {"min", "max"}
    assert {p.n for p, _ in drawn} >= {1, 2, 3, 4, 5} and max(p.n for p, _ in drawn) > 10
    assert any((None, None) in p.bounds for p, _ in drawn)
    assert any(p.A_eq and truth.witness and truth.witness[-1] == p.bounds[-1][1] for p, truth in drawn)
    # The hole must matter: without it the optimum would be better.
    assert sum(bool(truth.better_vertices) for _, truth in drawn) > 40


def test_an_equivalent_form_has_the_same_optimum(drawn):
    changes = set()
    for k, (problem, truth) in enumerate(drawn[:50]):
        form = draw_form(problem, 3, k)
        changes |= set(form.changes)
        assert form.problem != problem or "permuted" in form.changes or "scaled rows" in form.changes
        assert form.agrees(truth, certify(form.problem, plain=True)), (k, form.changes)
    assert len(changes) >= 12


def test_another_optimum_does_not_agree():
    first, second = (Problem(f=Linear([1], k)) for k in (1, 5))
    assert not Form(second).agrees(certify(first), certify(second))
    assert Form(second, fmpq(2), fmpq(3)).agrees(certify(first), certify(second))


@pytest.mark.parametrize(
    "g",
    [
        Linear([1, -2], 3),
        Quadratic([[2, 1], [1, 4]], [1, 0], -1),
        MaxAffine([[1, 2], [-3, 1]], [0, 4]),
        Norm([[1, 2]], [1], [0, 1], -2),
        Power([1, -2], [3, "1/2"], [1, 1]),
        Terms([[1, 1], [1, -1]], [1, 0], [-1, 2], ["log", "exp"]),
    ],
    ids=lambda g: g.kind,
)
def test_a_substitution_keeps_values_and_bounds(g):
    problem = Problem(f=Linear([1, 1]), g=g, bounds=[(0, 9), (1, 5)])
    line = edits.substituted(problem, ((fmpq(-2),), (fmpq(1),)), (fmpq(7), fmpq(2)))
    assert line.g(np.array([1.5])) == pytest.approx(g(np.array([4.0, 3.5])))
    assert line.bounds == ((-1, 3),)
