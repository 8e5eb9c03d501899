"""Problem (P): minimise a concave f over a polyhedron D, subject to g(x) >= 0 with g convex."""

from __future__ import annotations

import copy
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq

from rcbench.model.admission import admit, warn_of_rounding
from rcbench.model.errors import InputError
from rcbench.model.kinds import Function
from rcbench.model.lp import Region
from rcbench.model.rational import (
    ZERO,
    Floats,
    float_matrix,
    float_vector,
    shorten,
    to_float,
    to_list,
    to_matrix,
    to_scalar,
    to_vector,
)


class Sense(StrEnum):
    MIN = "min"
    MAX = "max"


@dataclass(frozen=True)
class FloatRegion:
    """D in the nearest doubles, as read-only arrays. A missing bound is infinite."""

    A_ub: Floats
    b_ub: Floats
    A_eq: Floats
    b_eq: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True, kw_only=True)
class Problem:
    """A reverse convex program. Building one checks its shapes and, exactly, its curvature and domain.

    Parameters
    ----------
    f : Function
        The objective: concave, or convex when `sense` is "max".
    g : Function, optional
        The convex function of the constraint g(x) >= 0.
    A_ub, b_ub, A_eq, b_eq, bounds : array_like, optional
        D, spelled as in `scipy.optimize.linprog`. The default bounds are x >= 0.
    sense : {"min", "max"}
    name, description : str
    variables : sequence of str, optional
        The variables' names.
    recipe : mapping, optional
        How a generated instance was made.
    rounding : mapping, optional
        For "f" or "g", a bound on how far it has been moved on D. Building the problem fills it in.

    Notes
    -----
    Numbers may be integers, floats, fractions or strings such as "1/3". They are stored as tuples of
    exact rationals; `floats` holds D as arrays.

    On a bounded D, a Q that is semidefinite but for rounding is replaced by an exact one nearby, with a
    warning. A `Power` whose variables' bounds do not keep it defined, though D does, becomes `Terms`.

    Examples
    --------
    >>> from rcbench import Linear, Problem, Quadratic
    >>> Problem(f=Linear([1, 2]), g=Quadratic([[2, 0], [0, 2]], k=-2), bounds=(0, 3)).n
    2
    """

    f: Function
    g: Function | None = None
    A_ub: Any = None
    b_ub: Any = None
    A_eq: Any = None
    b_eq: Any = None
    bounds: Any = None
    sense: Sense | str = Sense.MIN
    name: str = "problem"
    description: str = ""
    variables: Any = None
    recipe: Mapping[str, str | int | bool] = field(default_factory=dict, hash=False)
    rounding: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        for letter, function in (("f", self.f), ("g", self.g)):
            if not isinstance(function, Function) and (letter == "f" or function is not None):
                raise InputError(f"{letter} must be of a function kind, such as rcbench.Linear")
        if self.g is not None and self.g.n != self.n:
            raise InputError(f"g has {self.g.n} variables but f has {self.n}")
        exact: dict[str, Any] = {"bounds": _bounds(self.bounds, self.n), "sense": _sense(self.sense)}
        for A, b in (("A_ub", "b_ub"), ("A_eq", "b_eq")):
            rows, sides = getattr(self, A), getattr(self, b)
            exact[A] = to_matrix(() if rows is None else rows, A, self.n)
            exact[b] = to_vector(() if sides is None else sides, b, len(exact[A]))
        exact["variables"] = _variables(self.variables, self.n)
        exact["rounding"] = _rounding(self.rounding)
        for name, value in exact.items():
            object.__setattr__(self, name, value)
        self._check_labels()
        self._check_class()

    def _check_labels(self) -> None:
        for key in ("name", "description"):
            if not isinstance(getattr(self, key), str) or re.search("[\ud800-\udfff]", getattr(self, key)):
                raise InputError(f"{key} must be text")
        if not self.name or re.search(r"[\x00-\x1f\x7f-\x9f]", self.name):
            raise InputError("name must be one line of text, not empty and with no control characters")
        if not isinstance(self.recipe, Mapping) or not all(
            isinstance(key, str) and isinstance(value, str | int) for key, value in self.recipe.items()
        ):
            raise InputError("recipe must map names to text, integers or booleans")

    def _check_class(self) -> None:
        moves: dict[str, fmpq] = {}
        for letter, convex in (("f", self.sense == Sense.MAX), ("g", True)):
            if (function := getattr(self, letter)) is not None:
                function, moved = admit(function, letter, self._region, convex=convex)
                object.__setattr__(self, letter, function)
                moves |= {} if moved is None else {letter: moved}
        if moves:
            warn_of_rounding(self.name, moves)
            total = {letter: self.rounding.get(letter, ZERO) + moved for letter, moved in moves.items()}
            object.__setattr__(self, "rounding", dict(sorted({**self.rounding, **total}.items())))

    def __getstate__(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)}

    @property
    def n(self) -> int:
        """The number of variables."""
        return self.f.n

    @property
    def variable_names(self) -> tuple[str, ...]:
        """`variables`, or x1 to xn."""
        return self.variables or tuple(f"x{j + 1}" for j in range(self.n))

    @cached_property
    def _region(self) -> Region:
        return Region(self.A_ub, self.b_ub, self.A_eq, self.b_eq, self.bounds)

    @cached_property
    def floats(self) -> FloatRegion:
        lower = np.array([-math.inf if low is None else to_float(low) for low, _ in self.bounds])
        upper = np.array([math.inf if high is None else to_float(high) for _, high in self.bounds])
        lower.flags.writeable = upper.flags.writeable = False
        return FloatRegion(
            float_matrix(self.A_ub, self.n),
            float_vector(self.b_ub),
            float_matrix(self.A_eq, self.n),
            float_vector(self.b_eq),
            lower,
            upper,
        )

    def minimisation(self) -> Problem:
        """This problem, or for a maximisation the one that minimises -f."""
        return self if self.sense == Sense.MIN else self._opposite

    @cached_property
    def _opposite(self) -> Problem:
        problem = copy.copy(self)
        object.__setattr__(problem, "f", self.f.negated())
        object.__setattr__(problem, "sense", Sense.MIN)
        return problem


def _sense(value: Any) -> Sense:
    word = str(value).lower()
    if word not in ("min", "minimise", "minimize", "max", "maximise", "maximize"):
        raise InputError(f'sense must be "min" or "max", not {shorten(value)}')
    return Sense(word[:3])


def _rounding(moves: Any) -> dict[str, fmpq]:
    if not isinstance(moves, Mapping) or not set(moves) <= {"f", "g"}:
        raise InputError('rounding must map "f" or "g" to a number')
    exact = {letter: to_scalar(moves[letter], f"rounding: {letter}") for letter in sorted(moves)}
    if any(bound < 0 for bound in exact.values()):
        raise InputError("rounding bounds a distance, and cannot be negative")
    return exact


def _bounds(bounds: Any, n: int) -> tuple[tuple[fmpq | None, fmpq | None], ...]:
    pairs = () if bounds is None else to_list(bounds, "bounds")
    if not pairs:
        return ((ZERO, None),) * n
    if len(pairs) == 2 and not any(isinstance(pair, list | tuple | np.ndarray) for pair in pairs):
        pairs = [pairs] * n
    elif len(pairs) == 1:
        pairs = list(pairs) * n
    if len(pairs) != n:
        raise InputError(f"bounds has {len(pairs)} pairs for {n} variables")
    result = []
    for j, pair in enumerate(pairs):
        if len(pair := to_list(pair, f"bounds[{j}]")) != 2:
            raise InputError(f"bounds[{j}] must be a pair: lower and upper")
        result.append((_bound(pair[0], -1, f"bounds[{j}][0]"), _bound(pair[1], 1, f"bounds[{j}][1]")))
    return tuple(result)


def _bound(value: Any, side: int, place: str) -> fmpq | None:
    if value is None or (isinstance(value, float | np.floating) and value == side * math.inf):
        return None
    return to_scalar(value, place)


def _variables(names: Any, n: int) -> tuple[str, ...] | None:
    if names is None:
        return None
    names = to_list(names, "variables")
    if len(names) != n or not all(isinstance(name, str) and name and name.isprintable() for name in names):
        raise InputError(f"variables must be a list of {n} printable names")
    if len(set(names)) != n:
        raise InputError("variables holds a name twice")
    # The default names are left out, so that a problem is unchanged by a trip through an LP file.
    return None if all(name == f"x{j + 1}" for j, name in enumerate(names)) else tuple(map(str, names))
