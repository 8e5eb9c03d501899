"""A problem in the expressions of any modelling layer that overloads Python's operators."""

import functools
import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rcbench.model.errors import InputError
from rcbench.model.kinds import Function
from rcbench.model.problem import Problem
from rcbench.model.rational import Floats
from rcbench.model.solver import Unsupported

#: What layers call each function. Casadi has fmin, numpy has minimum, and MAiNGO has min.
_SPELLINGS = {
    "sqrt": ("sqrt",),
    "exp": ("exp",),
    "log": ("log",),
    "abs": ("fabs", "abs"),
    "min": ("fmin", "minimum", "min"),
    "max": ("fmax", "maximum", "max"),
    "power": (),
}


@dataclass(frozen=True)
class Expressions:
    """Minimise or maximise `f`, with each of `inequalities` <= 0 and each of `equalities` = 0.

    `inequalities` holds the rows of A_ub and then, where there is a g, minus g. `g` is None or g itself.
    The bounds are left to the variables.
    """

    f: Any
    g: Any
    inequalities: list[Any]
    equalities: list[Any]


def expressions(
    problem: Problem,
    x: Sequence[Any],
    layer: Any = None,
    *,
    constant: Callable[[float], Any] = float,
    **functions: Callable[..., Any],
) -> Expressions:
    """Build a problem's objective and constraints from a modelling layer's variables.

    Parameters
    ----------
    x : sequence
        The layer's variables, one for each of the problem's.
    layer : module, optional
        Where to find `sqrt`, `exp`, `log`, `abs`, `min` and `max` under their usual names, such as `casadi`.
        Without them a root is a power, `abs` is Python's, and `min` and `max` are written with `abs`.
    constant : callable
        Wraps each coefficient, for a layer that needs it.
    **functions
        Any of those six, or `power(t, p)`, in place of the layer's. `min` and `max` take two arguments.

    Raises
    ------
    Unsupported
        Where the problem needs a function that is not there.

    Examples
    --------
    >>> import math
    >>> from rcbench import Linear, Norm, Problem, expressions
    >>> problem = Problem(f=Linear([1, 2]), g=Norm([[1, 0], [0, 1]], k=-2), A_ub=[[1, 1]], b_ub=[9])
    >>> built = expressions(problem, [3.0, 4.0], math)
    >>> built.f, built.inequalities
    (11.0, [-2.0, -3.0])
    """
    if hasattr(x, "__len__") and len(x) != problem.n:
        raise InputError(f"x has {len(x)} entries for {problem.n} variables")
    build, D = Builder([x[j] for j in range(problem.n)], layer, constant, **functions), problem.floats
    g = None if problem.g is None else build.function(problem.g)
    inequalities = build.forms(D.A_ub, -D.b_ub) + ([] if g is None else [-g])
    return Expressions(build.function(problem.f), g, inequalities, build.forms(D.A_eq, -D.b_eq))


class Builder:
    """Each kind has the method of its name, which gives the terms that are not in c.x + k."""

    def __init__(self, x: list[Any], layer: Any, constant: Callable[[float], Any], **functions: Any) -> None:
        if unknown := sorted(functions.keys() - _SPELLINGS.keys()):
            raise InputError(f"expressions takes no function {unknown[0]}; it takes {', '.join(_SPELLINGS)}")
        for name, spellings in _SPELLINGS.items():
            if found := [getattr(layer, word) for word in spellings if hasattr(layer, word)]:
                functions.setdefault(name, found[0])
        self._x, self._constant, self._functions = x, constant, functions

    def function(self, function: Function) -> Any:
        data = function.floats
        curved = getattr(self, f"_{function.kind}")(data)
        if "c" not in function.shapes:
            return curved[0][1]
        return self._sum([*curved, *zip(data.c, self._x)], data.k)

    def forms(self, A: Floats, b: Floats) -> list[Any]:
        return [self._sum(zip(row, self._x), offset) for row, offset in zip(A, b)]

    def _sum(self, terms: Iterable[tuple[float, Any]], offset: float = 0.0) -> Any:
        """Always an expression, since a layer would take a comparison of plain numbers for a mistake."""
        kept = [(weight, term) for weight, term in terms if weight] or [(0.0, self._x[0])]
        parts = [term if weight == 1 else self._constant(float(weight)) * term for weight, term in kept]
        return _folded(operator.add, parts + ([self._constant(float(offset))] if offset else []))

    def _call(self, name: str, *arguments: Any) -> Any:
        if name in self._functions:
            return self._functions[name](*arguments)
        if name in ("min", "max"):
            a, b = arguments
            half = 0.5 if name == "max" else -0.5
            return self._sum([(0.5, a), (0.5, b), (half, self._call("abs", a - b))])
        plain: dict[str, Any] = {"sqrt": lambda t: t**0.5, "power": operator.pow, "abs": abs}
        if name not in plain or (name == "abs" and not hasattr(arguments[0], "__abs__")):
            raise Unsupported(f"the modelling layer has no {name}; pass it to `expressions` as {name}=")
        return plain[name](*arguments)

    def _raised(self, t: Any, p: float) -> Any:
        if p == 0:
            return self._sum([], 1.0)
        if p == 0.5:
            return self._call("sqrt", t)
        return t if p == 1 else self._call("power", t, int(p) if p == int(p) else float(p))

    def _linear(self, data: Any) -> list[tuple[float, Any]]:
        return []

    def _quadratic(self, data: Any) -> list[tuple[float, Any]]:
        x, Q = self._x, data.Q
        pairs = zip(*np.nonzero(np.triu(Q)))
        return [(Q[i, i] / 2, self._raised(x[i], 2)) if i == j else (Q[i, j], x[i] * x[j]) for i, j in pairs]

    def _min_affine(self, data: Any) -> list[tuple[float, Any]]:
        return [(1, _folded(functools.partial(self._call, "min"), self.forms(data.A, data.b)))]

    def _max_affine(self, data: Any) -> list[tuple[float, Any]]:
        return [(1, _folded(functools.partial(self._call, "max"), self.forms(data.A, data.b)))]

    def _norm(self, data: Any) -> list[tuple[float, Any]]:
        return [
            (1, self._call("sqrt", self._sum((1, self._raised(t, 2)) for t in self.forms(data.A, data.b))))
        ]

    def _minus_norm(self, data: Any) -> list[tuple[float, Any]]:
        return [(-1, self._norm(data)[0][1])]

    def _power(self, data: Any) -> list[tuple[float, Any]]:
        return [(w, self._raised(x, p)) for w, x, p in zip(data.w, self._x, data.p) if w]

    def _terms(self, data: Any) -> list[tuple[float, Any]]:
        listed = zip(data.w, self.forms(data.A, data.b), data.phi, data.p)
        return [(w, self._term(t, phi, p)) for w, t, phi, p in listed if w]

    def _term(self, t: Any, phi: str, p: float) -> Any:
        if phi in ("log", "exp"):
            return self._call(phi, t)
        return self._raised(self._call("abs", t) if phi == "abs" and p % 2 else t, p)


def _folded(combine: Callable[[Any, Any], Any], parts: list[Any]) -> Any:
    """As a balanced tree, since layers walk their expressions recursively."""
    half = len(parts) // 2
    return combine(_folded(combine, parts[:half]), _folded(combine, parts[half:])) if half else parts[0]
