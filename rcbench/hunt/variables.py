"""Shrinking steps that remove a variable, or measure it from another origin or in another unit."""

import itertools
import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import partial

from flint import fmpq

from rcbench.hunt import edits
from rcbench.hunt.trial import Trial
from rcbench.model.problem import Problem
from rcbench.model.rational import ONE, ZERO, Vector, from_float, nonzeros, unit

#: Makes a smaller problem, or raises InputError where that would leave the class.
Step = Callable[[], Problem]

_MERGED = 8  # Pairs are tried only among so few variables.


def blocks(count: int) -> Iterator[range]:
    """All of so many things, then each half, each quarter, and at last each one."""
    size = count
    while size:
        yield from (range(start, min(start + size, count)) for start in range(0, count, size))
        size = size // 2


def landmarks(trial: Trial) -> list[Vector]:
    """The true optimum and the solver's point, in numbers of a moderate length."""
    points = [trial.truth.witness] if trial.truth.witness else []
    x = trial.outcome.solution and trial.outcome.solution.x
    if x and len(x) == trial.problem.n and all(math.isfinite(a) and abs(a) < 1e15 for a in x):
        points.append(tuple(ZERO if abs(a) < 1e-12 else from_float(a) for a in x))
    return [tuple(a if a.height_bits() < 40 else edits.rounded(a, 12) for a in point) for point in points]


def _nearest_to_zero(problem: Problem) -> Vector:
    raised = (ZERO if low is None else max(low, ZERO) for low, _ in problem.bounds)
    return tuple(a if high is None else min(a, high) for a, (_, high) in zip(raised, problem.bounds))


def fixed(problem: Problem, gone: Collection[int], point: Vector) -> Problem:
    """Without these variables, which keep their values at the point."""
    kept = [j for j in range(problem.n) if j not in gone]
    M = tuple(tuple(ONE if j == i else ZERO for i in kept) for j in range(problem.n))
    return edits.substituted(problem, M, tuple(a if j in gone else ZERO for j, a in enumerate(point)))


def _solved_for(problem: Problem, j: int, a: Vector, b: fmpq) -> Problem:
    """Without x_j, which a.x = b gives."""
    n = problem.n
    rows = [tuple(-entry / a[j] for entry in a) if i == j else unit(n, i) for i in range(n)]
    s = tuple(b / a[j] if i == j else ZERO for i in range(n))
    smaller = edits.substituted(problem, tuple(row[:j] + row[j + 1 :] for row in rows), s)
    left = [(row, side) for row, side in zip(smaller.A_eq, smaller.b_eq) if side or any(row)]
    return replace(smaller, A_eq=[row for row, _ in left], b_eq=[side for _, side in left])


def removals(trial: Trial) -> Iterator[Step]:
    problem, n, marks = trial.problem, trial.problem.n, landmarks(trial)
    points = list(dict.fromkeys([*marks, _nearest_to_zero(problem), (ZERO,) * n]))
    for gone in blocks(n):
        values = {point[gone.start : gone.stop]: point for point in points} if len(gone) < n else {}
        yield from (partial(fixed, problem, gone, point) for point in values.values())
    if n == 1:
        return
    for j, pair in enumerate(problem.bounds):
        ends = [end for end in pair if end is not None and all(end != point[j] for point in points)]
        yield from (partial(fixed, problem, [j], (end,) * n) for end in ends)
    rows = list(zip(problem.A_eq, problem.b_eq))
    if n <= _MERGED:
        rows += list(zip(problem.A_ub, problem.b_ub))[:_MERGED]
        if len(marks) == 2:
            # A plane through both points keeps the true optimum and the solver's answer alike.
            u, v = marks
            for i, j in itertools.combinations(range(n), 2):
                a = tuple(v[j] - u[j] if k == i else u[i] - v[i] if k == j else ZERO for k in range(n))
                rows.append((a, a[i] * u[i] + a[j] * u[j]))
    for a, b in rows:
        yield from (partial(_solved_for, problem, j, a, b) for j, _ in nonzeros(a)[:4])


def _moved(problem: Problem, j: int, factor: fmpq, origin: fmpq) -> Problem:
    factors = [factor if i == j else ONE for i in range(problem.n)]
    s = tuple(origin if i == j else ZERO for i in range(problem.n))
    return edits.substituted(problem, edits.diagonal(factors), s)


def moves(trial: Trial) -> Iterator[Step]:
    problem, marks = trial.problem, landmarks(trial)
    for j in sorted(set(range(problem.n)) - edits.curved_variables(problem)):
        low, high = problem.bounds[j]
        ends = [end for end in (low, high) if end]
        for origin in dict.fromkeys([*ends, *(fmpq(point[j].round()) for point in marks)]):
            yield partial(_moved, problem, j, ONE, origin)
        sizes = [abs(a) for a in (*ends, *(point[j] for point in marks)) if a]
        sizes += [1 / abs(a[j]) for a in (*problem.A_ub, *problem.A_eq) if a[j]]
        for factor in dict.fromkeys([*(fmpq(10) ** edits.magnitude(size) for size in sizes), *ends]):
            yield partial(_moved, problem, j, factor, ZERO)
