"""Properties of the judge over awkward forms of problems whose optimum is known by construction.

In plain units z each problem is: minimise z1 + 2 z2 + ... over [0, 3]^n, outside a hole that reaches to r
along each axis. So the optimum is r, at z = (r, 0, ...). A `Form` disguises it, and never asks a proof.
"""

import dataclasses
import math
import random
from fractions import Fraction

import pytest
from flint import fmpq

import rcbench
from rcbench import Linear, MaxAffine, MinAffine, Norm, Power, Problem, Quadratic, Solution, Terms, Truth
from rcbench.formats.own.instance import sha256
from rcbench.judge import TIERS
from rcbench.model.rational import to_rational
from rcbench.model.truth import TruthStatus

TEN = Fraction(10)


@dataclasses.dataclass
class Form:
    """x = shift + unit z, with three more variables: one fixed, one with a big M, and one beside a pole."""

    problem: Problem
    truth: Truth
    shift: list[Fraction]
    unit: list[Fraction]
    rest: list[Fraction]
    r: Fraction
    sign: int
    factor: Fraction

    def x(self, *z):
        z = [*z, *[0] * (len(self.unit) - len(z))]
        return [
            float(a)
            for a in (*(s + u * Fraction(a) for s, u, a in zip(self.shift, self.unit, z)), *self.rest)
        ]

    def judged(self, status, tier="default", **answer):
        return rcbench.judge(self.problem, Solution(status, **answer), truth=self.truth, tier=tier)


def hole(kind, rows, offsets, r, factor):
    """g, from the forms z_j = rows[j].x + offsets[j]."""
    A, b = [[factor * a for a in row] for row in rows], [factor * a for a in offsets]
    if kind == "linear":
        return Linear([sum(column) for column in zip(*A)], sum(b) - factor * r)
    if kind == "max_affine":
        return MaxAffine(A, [a - factor * r for a in b])
    if kind == "norm":
        return Norm(A, b, k=-factor * r)
    if kind == "terms":
        return Terms(rows, offsets, factor, "abs", 3, k=-factor * r**3)
    n = len(rows[0])
    Q = [[2 * sum(u[i] * v[j] for u, v in zip(A, rows)) for j in range(n)] for i in range(n)]
    c = [2 * sum(row[j] * a for row, a in zip(A, offsets)) for j in range(n)]
    return Quadratic(Q, c, sum(u * v for u, v in zip(b, offsets)) - factor * r * r)


def drawn(seed):
    draw = random.Random(seed)

    def power(*exponents):
        return TEN ** draw.choice(exponents)

    m, r = draw.randint(2, 3), Fraction(draw.randint(10, 20), draw.choice((7, 9, 11)))
    unit = [power(0, 0, 0, -6, -3, 3, 6) for _ in range(m)]
    shift = [u * draw.choice((0, 0, 0, -1, 1)) * power(3, 6, 9, 12) for u in unit]
    fixed, M, edge = Fraction(draw.randint(1, 99), 7), power(0, 6, 9), power(-2, -6, -9)
    rows = [[Fraction(i == j) / unit[i] for j in range(m + 3)] for i in range(m)]
    offsets = [-s / u for s, u in zip(shift, unit)]
    # The last variable is best at its lower bound, where its term is -factor.
    factor, constant, sign = (
        power(0, 0, -12, -6, 6, 9),
        draw.choice((0, 1)) * power(3, 6, 9),
        draw.choice((1, -1)),
    )
    c = [factor * sum((i + 1) * row[j] for i, row in enumerate(rows)) for j in range(m + 3)]
    c[m] = cost = factor * draw.choice((0, 10**6))
    k = factor * (constant + sum((i + 1) * a for i, a in enumerate(offsets)))
    pole = [0] * (m + 2) + [-factor * edge]
    f = draw.choice(
        [
            Linear(c, k - factor),
            MinAffine([c, c], [k - factor, k]),
            Power(pole, [-1] * (m + 3), c, k),
            Terms([[0] * (m + 2) + [1 / edge]], [0], factor, "log", c=c, k=k - factor),
        ]
    )
    optimum = factor * (r + constant - 1) + cost * fixed
    bounds = [(s, s + 3 * u) for s, u in zip(shift, unit)] + [(fixed, fixed), (0, 1), (edge, 1)]
    # z1 + M y <= 2.9, times some factor.
    scale = power(0, 0, -6, 6)
    A_ub = [[scale * (a + M * (j == m + 1)) for j, a in enumerate(rows[0])]]
    b_ub = [scale * (Fraction(29, 10) - offsets[0])]
    for j in range(m + 2):
        if draw.random() < 0.3:  # The bounds as rows.
            A_ub += [[side * (i == j) for i in range(m + 3)] for side in (-1, 1)]
            b_ub += [-bounds[j][0], bounds[j][1]]
            bounds[j] = (None, None)
    kind = draw.choice(("linear", "quadratic", "max_affine", "norm", "terms"))
    g = hole(kind, rows, offsets, r, power(0, 0, -9, -3, 6, 12))
    sense = {"f": f, "sense": "min"} if sign > 0 else {"f": f.negated(), "sense": "max"}
    problem = Problem(g=g, A_ub=A_ub, b_ub=b_ub, bounds=bounds, **sense)
    rest = [fixed, Fraction(0), edge]
    witness = tuple(map(to_rational, (shift[0] + unit[0] * r, *shift[1:], *rest)))
    value = to_rational(sign * optimum)
    truth = Truth(
        name="form",
        sha256=sha256(problem),
        status=TruthStatus.OPTIMAL,
        objective=float(sign * optimum),
        enclosure=(value, value),
        witness=witness,
    )
    return Form(problem, truth, shift, unit, rest, r, sign, factor)


@pytest.fixture(scope="module")
def forms():
    return [drawn(seed) for seed in range(150)]


def failures(forms, expected, answers):
    """(seed, verdict, reason) wherever a verdict is not among the expected ones."""
    found = [(seed, judged) for seed, form in enumerate(forms) for judged in answers(form)]
    assert len(found) >= len(forms)
    return [(seed, j.verdict, j.reason) for seed, j in found if j.verdict not in expected]


def test_the_truths_own_answer_in_doubles_is_always_solved(forms):
    def answers(form):
        x = form.x(form.r)
        for tier in TIERS:
            for value in (form.truth.objective, form.problem.f(x)):
                yield form.judged("optimal", tier, x=x, objective=value, lower_bound=value)

    assert failures(forms, ["solved"], answers) == []


def test_so_is_an_optimum_in_doubles_that_is_not_the_witness(forms):
    def answers(form):
        x = form.x(form.r)
        unnamed = dataclasses.replace(form, truth=dataclasses.replace(form.truth, witness=None))
        for tier in TIERS:
            yield unnamed.judged("optimal", tier, x=x, objective=form.problem.f(x))
            yield form.judged("optimal", tier, x=[x[0] - 2 * math.ulp(x[0]), *x[1:]])

    assert failures(forms, ["solved"], answers) == []


def test_a_point_plainly_outside_is_never_solved(forms):
    def answers(form):
        best = form.x(form.r)
        points = [form.x(form.r / 2), form.x(0), form.x(form.r + 1, -0.5), form.x(form.r, 7), form.x(2.99)]
        points += [[*best[:-3], best[-3] + 1, *best[-2:]], [*best[:-2], -0.1, best[-1]]]
        return (form.judged("feasible", x=x) for x in points)

    assert failures(forms, ["wrong", "tolerance"], answers) == []


def test_the_worst_point_is_never_solved_and_a_true_word_about_it_is_never_wrong(forms):
    def answers(form):
        for tier in TIERS:
            yield form.judged("feasible", tier, x=form.x(2.8, 3), lower_bound=form.truth.objective)

    assert failures(forms, ["unsolved"], answers) == []


def test_a_false_bound_is_always_wrong(forms):
    def answers(form):
        optimum = form.truth.objective
        # Doubles resolve z to about 1e-4 at the farthest shift.
        bound = optimum + form.sign * max(1e-3, 1e-3 * abs(optimum), 0.05 * float(form.factor))
        yield form.judged("limit", lower_bound=bound)
        yield form.judged("optimal", x=form.x(form.r), objective=optimum, lower_bound=bound)

    assert failures(forms, ["wrong"], answers) == []


def test_a_false_objective_is_always_wrong(forms):
    def answers(form):
        optimum = form.truth.objective
        for error in (-1e300, -1, 1):
            reported = optimum + error * max(1, abs(optimum), float(form.factor))
            yield form.judged("feasible", x=form.x(form.r), objective=reported)

    assert failures(forms, ["wrong"], answers) == []


def test_a_miss_relative_to_a_bound_is_never_wrong(forms):
    def answers(form):
        x = form.x(form.r)
        x[1] -= 1e-6 * max(1, abs(x[1]))
        yield form.judged("optimal", x=x, objective=form.problem.f(x))

    assert failures(forms, ["solved", "tolerance"], answers) == []


def test_an_enclosure_as_wide_as_a_trees_changes_no_verdict(forms):
    for form in forms[:40]:
        value = form.truth.enclosure[0]
        width = form.sign * fmpq(1, 10**9) * max(1, abs(value))
        truth = dataclasses.replace(form.truth, enclosure=tuple(sorted((value - width, value))))
        wide = dataclasses.replace(form, truth=truth)
        assert [wide.judged("feasible", "strict", x=x).verdict for x in (form.x(form.r), form.x(2.8, 3))] == [
            "solved",
            "unsolved",
        ]
