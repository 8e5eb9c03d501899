"""The same problem in a form that solvers find awkward. The optimum is proved again afterwards."""

import dataclasses
from collections.abc import Callable
from typing import Any

from flint import fmpq, fmpq_mat

from rcbench.generate.algebra import composed, rows_times, scaled, unimodular
from rcbench.generate.source import Source
from rcbench.model.kinds import Function, Power
from rcbench.model.problem import Problem
from rcbench.model.rational import ONE, dot, negative, step, times, to_vector
from rcbench.model.real import rational_power
from rcbench.model.rows import Row, labelled_rows


def _scaled(source: Source, problem: Problem) -> Problem:
    """Each row times its own power of two from about 1e-6 to 1e6, and f times one from 1e-4 to 1e9."""
    changes: dict[str, Any] = {}
    for A, b in (("A_ub", "b_ub"), ("A_eq", "b_eq")):
        factors = [fmpq(2) ** source.integer(-20, 20) for _ in getattr(problem, b)]
        changes[A] = [[a * factor for a in row] for row, factor in zip(getattr(problem, A), factors)]
        changes[b] = [side * factor for side, factor in zip(getattr(problem, b), factors)]
    factor = fmpq(2) ** source.choice((-13, -7, 10, 20, 30))
    return dataclasses.replace(problem, f=scaled(problem.f, factor), **changes)


def _shifted(source: Source, problem: Problem) -> Problem:
    """D moved by 1e4 to 1e5 along each axis."""
    s = to_vector([source.sign() * source.integer(10_000, 100_000) for _ in range(problem.n)], "shift")
    return dataclasses.replace(
        problem,
        f=problem.f.shifted(negative(s)),
        g=problem.g and problem.g.shifted(negative(s)),
        b_ub=[b + dot(a, s) for a, b in zip(problem.A_ub, problem.b_ub)],
        b_eq=[b + dot(a, s) for a, b in zip(problem.A_eq, problem.b_eq)],
        bounds=[
            [None if end is None else end + move for end in pair] for pair, move in zip(problem.bounds, s)
        ],
    )


def _substituted(source: Source, problem: Problem, U: fmpq_mat, bounds: object, rows: list[Row]) -> Problem:
    """The problem in variables z with x = U z, and with these inequalities in a random order."""
    rows = source.shuffled(rows)
    return dataclasses.replace(
        problem,
        f=composed(problem.f, U),
        g=problem.g and composed(problem.g, U),
        A_ub=rows_times([a for a, _ in rows], U),
        b_ub=[b for _, b in rows],
        A_eq=rows_times(problem.A_eq, U),
        bounds=bounds,
    )


def _permuted(source: Source, problem: Problem) -> Problem:
    U = fmpq_mat(unimodular(source, problem.n, 0)[0])
    order = times(U.transpose(), [fmpq(j) for j in range(problem.n)])
    bounds = [problem.bounds[int(j)] for j in order]
    return _substituted(source, problem, U, bounds, list(zip(problem.A_ub, problem.b_ub)))


def _free(source: Source, problem: Problem) -> Problem:
    """Free variables: after a unimodular change the rows imply bounds, but none is stated."""
    U = fmpq_mat(unimodular(source, problem.n, 2 * problem.n)[0])
    return _substituted(source, problem, U, (None, None), [row for _, row in labelled_rows(problem)])


def _redundant(source: Source, problem: Problem) -> Problem:
    """Copies, multiples, loosened copies and sums of the rows and bounds."""
    known = [(*a, b) for _, (a, b) in labelled_rows(problem)]
    rows = [(*a, b) for a, b in zip(problem.A_ub, problem.b_ub)]
    for _ in range(max(2, len(known) // 2)):
        row, other, factor = source.choice(known), source.choice(known), source.integer(2, 5)
        rows += [row, tuple(a * factor for a in other), (*row[:-1], row[-1] + factor), step(row, ONE, other)]
    rows = source.shuffled([row for row in rows if any(row[:-1])])
    return dataclasses.replace(
        problem,
        A_ub=[row[:-1] for row in rows],
        b_ub=[row[-1] for row in rows],
        A_eq=problem.A_eq + problem.A_eq[:1],
        b_eq=problem.b_eq + problem.b_eq[:1],
    )


def _far(source: Source, problem: Problem) -> Problem:
    """A large number in place of each infinity. Bounds become rows first, unless a power needs them."""
    far, rows = 10 ** source.choice((9, 12, 12, 15)), list(zip(problem.A_ub, problem.b_ub))
    bounds = [(low, far if high is None else high) for low, high in problem.bounds]
    if not any(isinstance(function, Power) for function in (problem.f, problem.g)):
        rows, bounds = [row for _, row in labelled_rows(problem)], [(-far, far)] * problem.n
    return dataclasses.replace(problem, A_ub=[a for a, _ in rows], b_ub=[b for _, b in rows], bounds=bounds)


def _units(source: Source, problem: Problem) -> Problem:
    """Each variable in its own unit, from 1e-6 to 1e6. Powers of 16 keep the weights of roots rational."""
    n, exponents = problem.n, [-5, 5, *source.integers(problem.n - 2, -5, 5)]
    units = [fmpq(16) ** exponent for exponent in source.shuffled(exponents)]
    U = fmpq_mat([[units[j] * (i == j) for j in range(n)] for i in range(n)])

    def rescaled(function: Function) -> Function:
        if not isinstance(function, Power):
            return composed(function, U)
        w = [w * rational_power(unit, p) for w, unit, p in zip(function.w, units, function.p)]
        return dataclasses.replace(function, w=w, c=times(U, function.c))

    return dataclasses.replace(
        problem,
        f=rescaled(problem.f),
        g=problem.g and rescaled(problem.g),
        A_ub=rows_times(problem.A_ub, U),
        A_eq=rows_times(problem.A_eq, U),
        bounds=[[end and end / unit for end in pair] for pair, unit in zip(problem.bounds, units)],
    )


DISGUISES: dict[str, Callable[[Source, Problem], Problem]] = {
    "scaled": _scaled,
    "shifted": _shifted,
    "permuted": _permuted,
    "free": _free,
    "redundant": _redundant,
    "far": _far,
    "units": _units,
}
