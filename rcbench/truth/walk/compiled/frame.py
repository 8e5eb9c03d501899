"""The first dictionary, scaled by powers of two and rounded, and the way back from it to x."""

import statistics
from typing import Any

import numpy as np
from flint import fmpq, fmpz, fmpz_mat

from rcbench.model.kinds.base import ROUNDING, UNDERFLOW
from rcbench.model.rational import Floats, float_matrix
from rcbench.truth.walk.compiled import kernel
from rcbench.truth.walk.dictionary import Dictionary

_MAX_LEVELS = 400  # Deeper bases pass through the exact step, whose children start again at level 0.
_STACK_ENTRIES = 8_000_000


class Frame:
    """Coordinates y in which D is {y >= 0 : every loose row of the first dictionary is >= 0}.

    The search's objective is a positive combination of the y, so the first basis is its only minimum.
    The weights look random, so that it is seldom level along an edge.
    """

    def __init__(self, root: Dictionary) -> None:
        m, columns = len(root.order), root.columns
        loose = [i for i in range(m) if i not in root.basis]
        shifts = [0, *(_typical_step(columns[0], column, loose) for column in columns[1:])]
        weights = [2**19 + (k * 648_047 + k * k * 7919) % 2**19 for k in range(len(columns))]

        self._objective = fmpz_mat(len(columns[0]), 1)
        for row, weight, shift in zip(root.basis, weights[1:], shifts[1:]):
            self._objective[row, 0] = weight << (max(shifts) - shift)

        scaled = [[a * fmpq(2) ** shift / root.det for a in column] for column, shift in zip(columns, shifts)]
        rows = [[column[i] for column in scaled] for i in loose] + [[fmpq(0), *map(fmpq, weights[1:])]]
        first = float_matrix([_within_one(row) for row in rows], len(columns)).T.copy()
        levels = max(2, min(_MAX_LEVELS, _STACK_ENTRIES // first.size))
        self.state = kernel.new_state(first, list(root.basis), [*loose, m], levels)

        back = float_matrix([column[m:] for column in scaled], len(columns[0]) - m).T
        self._origin, self._axes = back[:, :1].copy(), back[:, 1:].copy()
        slack = (len(columns) + 4) * ROUNDING
        self._gain = np.abs(self._axes).sum(axis=1).max() * (1 + slack) + UNDERFLOW
        self._offset = slack * np.abs(self._origin).max() + UNDERFLOW

    def reduced_costs(self, dictionary: Dictionary) -> list[fmpz]:
        """The objective's exact entry in each column, up to one positive factor."""
        costs: list[fmpz] = (dictionary.table * self._objective).entries()
        return costs

    def points(self, Y: Floats, errors: Floats) -> tuple[Floats, Floats]:
        """The kernel's rows as columns x, with their radii. Its errors allow for rounding in this product."""
        X = self._axes @ Y[:, 1:].T
        X += self._origin
        return X, self._gain * errors + self._offset


def _typical_step(slacks: list[fmpz], rates: list[fmpz], rows: list[int]) -> int:
    """About log2 of how far a column goes before it meets a typical row."""
    steps = [slacks[i].bit_length() - rates[i].bit_length() for i in rows if slacks[i] and rates[i]]
    return statistics.median_high(steps) - 1 if steps else 0


def _within_one(row: list[Any]) -> list[fmpq]:
    largest = max(map(abs, row))
    scale = fmpq(2) ** (largest.q.bit_length() - largest.p.bit_length() - 1)
    return [a * scale for a in row]
