"""Equivalent forms of a problem. Most awkward scales and long numbers come from here."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from flint import fmpq

from rcbench.generate.source import Rejected, require
from rcbench.hunt import edits
from rcbench.hunt.draw.dice import Dice
from rcbench.model.errors import InputError
from rcbench.model.kinds import Function, Linear, MaxAffine, MinAffine, Power, Quadratic, Terms
from rcbench.model.problem import Problem, Sense
from rcbench.model.rational import ONE, ZERO, negative, unit
from rcbench.model.rows import labelled_rows
from rcbench.model.truth import Truth


@dataclass(frozen=True)
class Form:
    """A problem whose optimum is `factor` times the first one's, plus `constant`."""

    problem: Problem
    factor: fmpq = ONE
    constant: fmpq = ZERO
    changes: tuple[str, ...] = ()

    def agrees(self, first: Truth, own: Truth) -> bool:
        """Whether the two proofs say the same, which checks them both."""
        if first.status != own.status or first.enclosure is None or own.enclosure is None:
            return first.status == own.status
        low, high = sorted(self.factor * end + self.constant for end in first.enclosure)
        return bool(low <= own.enclosure[1] and own.enclosure[0] <= high)


def draw_form(problem: Problem, seed: int, number: int) -> Form:
    """One to three changes in a row."""
    dice, form = Dice({"form": seed, "number": number}), Form(problem)
    count = dice.weighted({1: 6, 2: 3, 3: 1})
    while len(form.changes) < count:
        name = dice.weighted({name: weight for name, (weight, _) in _CHANGES.items()})
        try:
            new = _CHANGES[name][1](dice, form.problem)
        except (Rejected, InputError):
            continue
        constant = new.factor * form.constant + new.constant
        form = Form(new.problem, new.factor * form.factor, constant, (*form.changes, name))
    return form


def _scale(dice: Dice) -> fmpq:
    reach = dice.choice((2, 4, 7))
    return fmpq(10) ** (dice.sign() * dice.integer(1, reach))


def _far(dice: Dice) -> fmpq:
    """A large number with all its digits in use."""
    return dice.sign() * (dice.integer(1, 10 ** dice.integer(1, 8)) + fmpq(dice.choice((0, 0, 1, 3)), 10))


def _movable(dice: Dice, problem: Problem) -> list[int]:
    free = sorted(set(range(problem.n)) - edits.curved_variables(problem))
    require(free, "every variable is raised to a power")
    return dice.shuffled(free)[: dice.choice((1, problem.n))]


def _units(dice: Dice, problem: Problem) -> Form:
    moved, same = _movable(dice, problem), _scale(dice) if dice.chance(50) else None
    factors = [(same or _scale(dice)) if j in moved else ONE for j in range(problem.n)]
    return Form(edits.substituted(problem, edits.diagonal(factors)))


def _mirrored(dice: Dice, problem: Problem) -> Form:
    moved = _movable(dice, problem)
    return Form(
        edits.substituted(problem, edits.diagonal([fmpq(1 - 2 * (j in moved)) for j in range(problem.n)]))
    )


def _shifted(dice: Dice, problem: Problem) -> Form:
    # A square's constant grows with the square of the shift, and doubles must still resolve it.
    curved = any(isinstance(h, Quadratic) for h in (problem.f, problem.g))
    moved, far = _movable(dice, problem), _far(dice)
    far = far - (far / 2000).round() * 2000 if curved else far
    s = tuple(far * dice.sign() if j in moved else ZERO for j in range(problem.n))
    return Form(edits.substituted(problem, edits.diagonal([ONE] * problem.n), s))


def _permuted(dice: Dice, problem: Problem) -> Form:
    require(problem.n > 1, "one variable")
    return Form(
        edits.substituted(problem, tuple(unit(problem.n, j) for j in dice.shuffled(range(problem.n))))
    )


def _sheared(dice: Dice, problem: Problem) -> Form:
    n, j, other = problem.n, _movable(dice, problem)[0], dice.integer(0, problem.n - 1)
    require(j != other, "the same variable")
    M = [list(unit(n, i)) for i in range(n)]
    M[j][other] = dice.sign() * dice.positive()
    return Form(edits.substituted(problem, tuple(map(tuple, M))))


def _widened(problem: Problem, count: int) -> Problem:
    """With more variables, which are free and appear nowhere."""
    return edits.substituted(problem, tuple(unit(problem.n + count, j) for j in range(problem.n)))


def _idle_variable(dice: Dice, problem: Problem) -> Form:
    wide = _widened(problem, 1)
    pair = dice.choice([(0, None), (0, 1), (2, 2), (None, None), (-3, -1)])
    return Form(replace(wide, bounds=[*wide.bounds[:-1], pair]))


def _slacks(dice: Dice, problem: Problem) -> Form:
    n, m = problem.n, len(problem.A_ub)
    require(0 < m <= 20, "no rows, or too many")
    wide = _widened(problem, m)
    rows = [a[:n] + unit(m, i) for i, a in enumerate(wide.A_ub)]
    fields = {"A_eq": [*wide.A_eq, *rows], "b_eq": wide.b_eq + wide.b_ub, "A_ub": None, "b_ub": None}
    return Form(replace(wide, bounds=[*wide.bounds[:n], *[(0, None)] * m], **fields))


def _scaled_rows(dice: Dice, problem: Problem) -> Form:
    require(problem.A_ub or problem.A_eq, "no rows")
    fields: dict[str, Any] = {}
    for A, b in (("A_ub", "b_ub"), ("A_eq", "b_eq")):
        factors = [_scale(dice) if dice.chance(60) else ONE for _ in getattr(problem, b)]
        fields[A] = [[a * factor for a in row] for row, factor in zip(getattr(problem, A), factors)]
        fields[b] = [side * factor for side, factor in zip(getattr(problem, b), factors)]
    return Form(replace(problem, **fields))


def _bounds_as_rows(dice: Dice, problem: Problem) -> Form:
    require(not edits.curved_variables(problem), "a power needs its bound")
    rows = [row for _, row in labelled_rows(problem)]
    return Form(replace(problem, A_ub=[a for a, _ in rows], b_ub=[b for _, b in rows], bounds=(None, None)))


def _split_equalities(dice: Dice, problem: Problem) -> Form:
    require(problem.A_eq, "no equalities")
    A = [*problem.A_ub, *problem.A_eq, *map(negative, problem.A_eq)]
    b = problem.b_ub + problem.b_eq + negative(problem.b_eq)
    return Form(replace(problem, A_ub=A, b_ub=b, A_eq=None, b_eq=None))


def _scaled_f(dice: Dice, problem: Problem) -> Form:
    factor = _scale(dice)
    return Form(replace(problem, f=edits.times(problem.f, factor)), factor)


def _scaled_g(dice: Dice, problem: Problem) -> Form:
    require(problem.g, "no g")
    return Form(replace(problem, g=problem.g and edits.times(problem.g, _scale(dice))))


def _constant(dice: Dice, problem: Problem) -> Form:
    constant = _far(dice)
    return Form(replace(problem, f=edits.plus(problem.f, constant)), ONE, constant)


def _other_sense(dice: Dice, problem: Problem) -> Form:
    sense = Sense.MAX if problem.sense == Sense.MIN else Sense.MIN
    return Form(replace(problem, f=problem.f.negated(), sense=sense), -ONE)


def _other_kind(dice: Dice, problem: Problem) -> Form:
    letter = dice.choice(("f", "g"))
    h, n = getattr(problem, letter), problem.n
    options: list[Function] = [edits.as_terms(h)] if isinstance(h, Power) else []
    if isinstance(h, Linear):
        pieces = MinAffine if letter == "f" and problem.sense == Sense.MIN else MaxAffine
        options = [pieces([h.c, h.c], [h.k, h.k]), Quadratic([[0] * n] * n, h.c, h.k)]
        options += [Terms([h.c], [h.k], [1], "power", [1]), Power([0] * n, [2] * n, h.c, h.k)]
    require(options, "no other kind holds it")
    return Form(replace(problem, **{letter: dice.choice(options)}))  # type: ignore[arg-type]


_CHANGES: dict[str, tuple[int, Callable[[Dice, Problem], Form]]] = {
    "other units": (14, _units),
    "shifted": (16, _shifted),
    "scaled rows": (9, _scaled_rows),
    "scaled f": (7, _scaled_f),
    "scaled g": (7, _scaled_g),
    "a constant in f": (6, _constant),
    "mirrored": (6, _mirrored),
    "permuted": (5, _permuted),
    "sheared": (5, _sheared),
    "an idle variable": (5, _idle_variable),
    "slack variables": (6, _slacks),
    "bounds as rows": (3, _bounds_as_rows),
    "equalities as two rows": (5, _split_equalities),
    "the other sense": (2, _other_sense),
    "another kind": (6, _other_kind),
}
