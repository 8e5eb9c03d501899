"""Exact changes to functions and numbers. They work from a kind's field names and shapes."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from flint import fmpq, fmpq_mat

from rcbench.generate.source import Source
from rcbench.model.kinds.base import Bracket, Function
from rcbench.model.rational import flint_matrix
from rcbench.model.real import Real
from rcbench.truth.candidates import span

_MAX_MAP_ENTRY = 3


def on_grid(value: Real | Bracket, grid: fmpq) -> fmpq:
    """A multiple of `grid` within one step of the value.

    The cut lies a third of the way between multiples, where no irrational value's ball will straddle it.
    """
    return (span(value)[0] / grid + fmpq(1, 3)).floor() * grid


def power_of_two_near(value: fmpq) -> fmpq:
    return fmpq(2) ** (value.p.bit_length() - value.q.bit_length())


def plus_affine(function: Function, slope: Sequence[Any], constant: Any = 0) -> Function:
    """function + slope.x + constant."""
    data: Any = function
    if "c" in function.shapes:
        return dataclasses.replace(function, c=[a + b for a, b in zip(data.c, slope)], k=data.k + constant)
    rows = [[a + b for a, b in zip(row, slope)] for row in data.A]
    return dataclasses.replace(function, A=rows, b=[b + constant for b in data.b])


def plus(function: Function, constant: Any) -> Function:
    return plus_affine(function, [0] * function.n, constant)


def scaled(function: Function, factor: fmpq) -> Function:
    """A positive multiple. Every field but an exponent scales with it."""

    def scale(value: Any) -> Any:
        return [scale(entry) for entry in value] if isinstance(value, tuple) else value * factor

    names = [name for name in function.shapes if name != "p"]
    return dataclasses.replace(function, **{name: scale(getattr(function, name)) for name in names})


def rows_times(rows: Sequence[Sequence[Any]], U: fmpq_mat) -> list[list[fmpq]]:
    product: list[list[fmpq]] = (flint_matrix(rows, U.nrows()) * U).tolist()
    return product


def composed(function: Function, U: fmpq_mat) -> Function:
    """x -> function(U x). For the kind power, U must be a permutation."""
    changes: dict[str, Any] = {}
    for name, shape in function.shapes.items():
        value = getattr(function, name)
        if shape == "n":
            changes[name] = rows_times([value], U)[0]
        elif shape == "nn":
            changes[name] = (U.transpose() * flint_matrix(value, function.n) * U).tolist()
        elif shape[1:] == "n":
            changes[name] = rows_times(value, U)
    return dataclasses.replace(function, **changes)


def unimodular(source: Source, n: int, operations: int) -> tuple[list[list[int]], list[list[int]]]:
    """An integer matrix and its integer inverse: a permutation, then elementary column operations.

    An operation that would make a large entry in either is passed over, which keeps the condition modest.
    """
    order = source.shuffled(range(n))
    columns = [[int(i == k) for i in range(n)] for k in order]
    inverse = [list(column) for column in columns]
    for _ in range(20 * operations):
        if not operations:
            break
        i, factor = source.integer(0, n - 1), source.sign()
        j = (i + source.integer(1, n - 1)) % n
        column = [a + factor * b for a, b in zip(columns[j], columns[i])]
        row = [a - factor * b for a, b in zip(inverse[i], inverse[j])]
        if max(map(abs, column + row)) <= _MAX_MAP_ENTRY:
            columns[j], inverse[i], operations = column, row, operations - 1
    return [list(row) for row in zip(*columns)], inverse
