"""The ways to make a problem smaller. Each pass lists its steps, the boldest first."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from flint import fmpq

from rcbench.hunt import edits, variables
from rcbench.hunt.edits import Place
from rcbench.hunt.trial import Trial
from rcbench.hunt.variables import Step, blocks, landmarks
from rcbench.model.kinds import Function, Linear, Quadratic
from rcbench.model.problem import Problem, Sense
from rcbench.model.rational import ONE, ZERO, Vector, dot, float_vector, negative, nonzeros, to_rational

_ROWS = (("A_ub", "b_ub"), ("A_eq", "b_eq"))


def _functions(problem: Problem) -> list[tuple[str, Any]]:
    return [(letter, h) for letter in ("f", "g") if (h := getattr(problem, letter)) is not None]


def _with(problem: Problem, letter: str, make: Callable[[], Function]) -> Problem:
    return replace(problem, **{letter: make()})  # type: ignore[arg-type]


def _tangent(function: Function, x: Vector) -> Linear:
    x = function.into_domain(x)
    c = [edits.rounded(to_rational(a), 3) for a in function.gradient(float_vector(x))]
    return Linear(c, edits.rounded(edits.value_at(function, x) - dot(c, x), 6))


def _kinds(trial: Trial) -> Iterator[Step]:
    """No g, a minimisation, and linear functions."""
    problem = trial.problem
    if problem.g is not None:
        yield partial(replace, problem, g=None)
    if problem.sense == Sense.MAX:
        yield partial(replace, problem, f=problem.f.negated(), sense=Sense.MIN)
    yield partial(replace, problem, f=Linear([0] * problem.n))
    for letter, h in _functions(problem):
        if h.kind != "linear":
            if "c" in h.shapes:
                yield partial(_with, problem, letter, partial(Linear, h.c, h.k))
            for x in landmarks(trial):
                yield partial(_with, problem, letter, partial(_tangent, h, x))


def _without(entries: Sequence[Any], gone: range) -> list[Any]:
    return [entry for i, entry in enumerate(entries) if i not in gone]


def _rows(trial: Trial) -> Iterator[Step]:
    problem: Any = trial.problem
    for A, b in _ROWS:
        for gone in blocks(len(getattr(problem, b))):
            yield partial(
                replace, problem, **{name: _without(getattr(problem, name), gone) for name in (A, b)}
            )
    for i, (a, side) in enumerate(zip(problem.A_eq, problem.b_eq)):
        rest = {name: _without(getattr(problem, name), range(i, i + 1)) for name in ("A_eq", "b_eq")}
        for row, value in ((a, side), (negative(a), -side)):
            yield partial(replace, problem, A_ub=[*problem.A_ub, row], b_ub=[*problem.b_ub, value], **rest)
    for i, (a, side) in enumerate(zip(problem.A_ub, problem.b_ub)):
        if len(entries := nonzeros(a)) == 1:
            ((j, entry),) = entries
            bounds = [list(pair) for pair in problem.bounds]
            bounds[j][int(entry > 0)] = side / entry
            rest = {name: _without(getattr(problem, name), range(i, i + 1)) for name in ("A_ub", "b_ub")}
            yield partial(replace, problem, bounds=bounds, **rest)


def _boxes(trial: Trial) -> Iterator[Step]:
    """Bounds around the points that matter, in place of missing or distant ones. Rows can then go."""
    problem = trial.problem
    columns = list(zip(*landmarks(trial), (ZERO,) * problem.n))
    for margin in (1, 100):
        box = [(min(column).floor() - margin, max(column).ceil() + margin) for column in columns]
        tight = [
            (near if low is None else max(low, near), far if high is None else min(high, far))
            for (low, high), (near, far) in zip(problem.bounds, box)
        ]
        yield partial(replace, problem, bounds=tight, A_ub=None, b_ub=None)
        for i in range(len(problem.b_ub)):
            rest = {name: _without(getattr(problem, name), range(i, i + 1)) for name in ("A_ub", "b_ub")}
            yield partial(replace, problem, bounds=tight, **rest)
        yield partial(replace, problem, bounds=tight)
    for j, (low, high) in enumerate(problem.bounds):
        widened = [(low, low + 1)] if low is not None and low == high else []
        for pair in dict.fromkeys(
            [(ZERO, ONE), (-ONE, ONE), (ZERO, None), (low, None), (None, high), *widened]
        ):
            yield partial(replace, problem, bounds=[*problem.bounds[:j], pair, *problem.bounds[j + 1 :]])


def _pieces(trial: Trial) -> Iterator[Step]:
    """Fewer pieces, terms or squares."""
    problem = trial.problem
    for letter, h in _functions(problem):
        listed = [name for name, shape in h.shapes.items() if shape.startswith("r")]
        changes: list[dict[str, Any]] = [
            {name: _without(getattr(h, name), gone) for name in listed}
            for gone in blocks(len(h.A) if listed else 0)
        ]
        if isinstance(h, Quadratic):
            changes += [{"Q": Q} for Q in _plainer_matrices(h)]
        for change in changes:
            yield partial(_with, problem, letter, partial(edits.edited, h, **change))


def _plainer_matrices(h: Quadratic) -> Iterator[Any]:
    own = [h.Q[j][j] for j in range(h.n)]
    yield edits.diagonal([2 * _sign(a) for a in own])
    yield edits.diagonal(own)
    for j, _ in nonzeros(own):
        yield [[ZERO if j in (i, k) else a for k, a in enumerate(row)] for i, row in enumerate(h.Q)]
        yield [[a * b / own[j] for b in h.Q[j]] for a in h.Q[j]]
        for digits in (1, 2):
            column = [edits.rounded(a / own[j], digits) for a in h.Q[j]]
            yield [[edits.rounded(own[j], digits) * a * b for b in column] for a in column]


def _sign(number: fmpq) -> fmpq:
    return fmpq((number > 0) - (number < 0))


def _factors(entries: Sequence[fmpq]) -> list[fmpq]:
    """Numbers to multiply these by, to bring them near 1 or to clear a denominator."""
    sizes = [abs(a) for a in entries if a] or [ONE]
    powers = [fmpq(10) ** -edits.magnitude(size) for size in (max(sizes), min(sizes))]
    options = [*powers, 1 / max(sizes), 1 / min(sizes), fmpq(max(size.q for size in sizes))]
    return [factor for factor in dict.fromkeys(options) if factor != 1]


def _scaled_row(problem: Problem, names: tuple[str, str], i: int, factor: fmpq) -> Problem:
    return edits.mapped(problem, lambda place, a: a * factor if place[0] in names and place[1] == i else a)


def _scales(trial: Trial) -> Iterator[Step]:
    problem = trial.problem
    for letter, h in _functions(problem):
        places = [(place, a) for place, a in edits.numbers(problem) if place[0] == letter]
        for factor in _factors([a for place, a in places if place[1] in ("A", "Q", "c", "w")]):
            yield partial(_with, problem, letter, partial(edits.times, h, factor))
    for names in _ROWS:
        for i, row in enumerate(getattr(problem, names[0])):
            for factor in _factors(row):
                yield partial(_scaled_row, problem, names, i, factor)


def changed(problem: Problem, new: Mapping[Place, fmpq]) -> Problem:
    """With these numbers replaced. Q stays symmetric."""
    mirrored = {(*place[:2], place[3], place[2]): a for place, a in new.items() if place[1] == "Q"}
    return edits.mapped(problem, lambda place, a: new.get(place, mirrored.get(place, a)))


def _rounded_part(problem: Problem, parts: tuple[str, ...], digits: int) -> Problem:
    return edits.mapped(problem, lambda place, a: edits.rounded(a, digits) if place[0] in parts else a)


def _roundings(trial: Trial) -> Iterator[Step]:
    every = ("f", "g", "bounds", *itertools.chain(*_ROWS))
    for parts, digits in itertools.product((every, ("f",), ("g",), ("bounds",), *_ROWS), (1, 2, 4, 9)):
        yield partial(_rounded_part, trial.problem, parts, digits)


def _shorter(place: Place, number: fmpq) -> list[fmpq]:
    if edits.is_exponent(place):
        return [ONE, fmpq(2), fmpq(1, 2), -ONE]
    sign, exponent = _sign(number), edits.magnitude(number)
    powers = [
        sign * fmpq(10) ** e
        for e in (int(exponent / 2), exponent - (exponent > 0) + (exponent < 0), exponent)
    ]
    ends = [fmpq(number.floor()), fmpq(number.ceil())]
    return [ZERO, sign, *powers, *(edits.rounded(number, d) for d in (1, 2)), *ends, 2 * sign] + [
        edits.rounded(number, digits) for digits in (3, 4, 6, 8, 10, 13)
    ]


def _numbers(trial: Trial) -> Iterator[Step]:
    for place, number in edits.numbers(trial.problem):
        if number:
            for short in dict.fromkeys(_shorter(place, number)):
                if edits.length(short) < edits.length(number):
                    yield partial(changed, trial.problem, {place: short})


#: The passes that remove parts, and then those that shorten numbers.
COARSE = (_kinds, variables.removals, _rows, _pieces, _boxes)
FINE = (variables.moves, _scales, _roundings, _numbers)
