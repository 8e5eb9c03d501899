"""How far a solver's point is from feasible, and what f is there, in exact arithmetic."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from rcbench.model import real
from rcbench.model.kinds import Function
from rcbench.model.problem import Problem
from rcbench.model.rational import ONE, ZERO, Vector, float_vector, nonzeros

#: A variable's unit grows with its value only this far, or moving D away from 0 would blur it.
_LARGEST_UNIT = fmpq(100)
#: The share of its value that a unit always has, which keeps every tier above a double's own rounding.
_RESOLUTION = fmpq(1, 10**6)
#: Solvers' tolerances are absolute, so a scale below 1 is raised towards 1 by up to this factor.
_SMALL_SCALE_ALLOWANCE = 100
_BITS = 256

_Terms = list[tuple[int, fmpq]]


@dataclass(frozen=True)
class Violation:
    """By how much a point misses one constraint: as written, and divided by the constraint's scale."""

    constraint: str
    absolute: fmpq
    scaled: fmpq


def value(function: Function, x: Vector) -> fmpq:
    """The exact value where that is rational, and otherwise one good to about 256 bits."""
    low, high = real.bounds(function.exact(function.into_domain(x)), _BITS)
    return (low + high) / 2


class Ruler:
    """A problem's constraints in sparse form. docs/verdicts.md defines units and scales."""

    def __init__(self, problem: Problem) -> None:
        self.g, self.bounds, self.names = problem.g, problem.bounds, problem.variable_names
        self.rows = [
            (f"row {i} of {matrix}", terms, b, matrix == "A_eq")
            for matrix, A, sides in (
                ("A_ub", problem.A_ub, problem.b_ub),
                ("A_eq", problem.A_eq, problem.b_eq),
            )
            for i, (terms, b) in enumerate(zip(map(nonzeros, A), sides))
        ]
        offsets = [abs(b) / max(abs(a) for _, a in terms) for _, terms, b, _ in self.rows if terms and b]
        offsets += [abs(bound) for pair in self.bounds for bound in pair if bound]
        #: How far from 0 the farthest side of D lies.
        self.size = max(offsets, default=ONE)

    def units(self, x: Vector, bounded: bool) -> list[fmpq]:
        """The length against which an error in each variable is measured."""
        largest = min(_LARGEST_UNIT, self.size) if bounded else _LARGEST_UNIT
        units = []
        for a, (lower, upper) in zip(x, self.bounds):
            unit = min(max(ONE, abs(a)), largest)
            if lower is not None and upper is not None and lower < upper:
                unit = min(unit, upper - lower)
            units.append(unit + _RESOLUTION * abs(a))
        return units

    def violations(self, x: Vector, units: Sequence[fmpq], tolerance: fmpq) -> list[Violation]:
        """Every constraint that x misses, however slightly."""
        return [
            Violation(constraint, excess, excess / max(scale, min(ONE, _SMALL_SCALE_ALLOWANCE * scale)))
            for constraint, excess, scale in self._missed(x, units, tolerance)
        ]

    def _missed(self, x: Vector, units: Sequence[fmpq], tolerance: fmpq) -> Iterator[tuple[str, fmpq, fmpq]]:
        for name, a, (lower, upper), unit in zip(self.names, x, self.bounds, units):
            if lower is not None and a < lower:
                yield f"the lower bound of {name}", lower - a, unit
            if upper is not None and a > upper:
                yield f"the upper bound of {name}", a - upper, unit
        for name, terms, b, equal in self.rows:
            excess = sum([a * x[j] for j, a in terms], -b)
            if excess > 0 or (equal and excess):
                yield name, abs(excess), sum([abs(a) * units[j] for j, a in terms], ZERO) or abs(b)
        if self.g is not None and (depth := -value(self.g, x)) > 0:
            # A secant over the tolerance, since the gradient of a root is infinite near 0.
            rise = value(self.g, uphill(self.g, x, [tolerance * unit for unit in units])) + depth
            yield "g(x) >= 0", depth, max(rise / tolerance, depth)

    def snapped(self, x: Vector, reach: Sequence[fmpq]) -> Vector:
        """x with each entry moved onto a bound that lies within its reach."""
        return tuple(
            next((bound for bound in pair if bound is not None and abs(a - bound) <= most), a)
            for a, pair, most in zip(x, self.bounds, reach)
        )


def uphill(function: Function, x: Vector, steps: Sequence[fmpq]) -> Vector:
    """x with each entry moved by its step, the way that the function rises. Doubles only choose the way."""
    with np.errstate(all="ignore"):
        slopes = function.gradient(float_vector(x))
    return tuple(a - step if slope < 0 else a + step for a, step, slope in zip(x, steps, slopes))
