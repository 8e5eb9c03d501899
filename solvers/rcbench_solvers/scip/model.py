"""A problem as a SCIP model."""

import dataclasses
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from pyscipopt import Model, exp, log, quicksum

from rcbench.model.errors import InputError
from rcbench.model.kinds import Function
from rcbench.model.problem import Problem
from rcbench.model.rational import Floats
from rcbench.model.solver import OptionValue, Unsupported
from rcbench_solvers.common.budget import Budget
from rcbench_solvers.exact.scaling import awkwardness
from rcbench_solvers.warm_lp import WarmLP

Options = Mapping[str, OptionValue]

#: SCIP's own numerics/infinity.
INFINITY = 1e20
#: A range from an LP is widened by this share of its terms, which is HiGHS's tolerance.
_MARGIN = 1e-7
#: From this many variables on, a dense Q of low rank is written as a sum of squares.
_MANY = 20


class Formulation:
    """The model and its variables x, within the given bounds.

    The optimum is the least over `objectives`. A min_affine f gives one for each piece: with indicator
    constraints its epigraph variable has no lower bound, and SCIP stalls on problems of two variables.
    """

    def __init__(
        self, problem: Problem, lower: Floats, upper: Floats, budget: Budget, options: Options
    ) -> None:
        self.model, self.budget, D = Model(), budget, problem.floats
        self.model.hideOutput()
        for name, value in options.items():
            self._set(name, value)
        self._region = dataclasses.replace(D, lower=lower, upper=upper)
        self._forms: dict[tuple[bytes, float], Any] = {}
        self.x = [self._variable(low, high) for low, high in zip(lower.tolist(), upper.tolist())]
        for row, side in zip(D.A_ub, D.b_ub.tolist()):
            self.model.addCons(self._affine(row) <= side)
        for row, side in zip(D.A_eq, D.b_eq.tolist()):
            self.model.addCons(self._affine(row) == side)
        if problem.g is not None:
            self._outside_hole(problem.g)
        self.objectives = self._objectives(problem.f)

    def _set(self, name: str, value: OptionValue) -> None:
        if name not in self.model.getParams():
            raise InputError(f"SCIP has no parameter {name!r}; its names are like numerics/feastol")
        try:
            self.model.setParam(name, value)
        except (ValueError, TypeError, OverflowError):
            raise InputError(f"SCIP's parameter {name} cannot be {value!r}") from None

    def _objectives(self, f: Function) -> list[Any]:
        data = f.floats
        if f.kind == "linear":
            return [self._affine(data.c, data.k)]
        if f.kind == "min_affine":
            return [self._affine(a, b) for a, b in zip(data.A, data.b)]
        epigraph = self.model.addVar(lb=None)
        self.model.addCons(self._smooth(f) - epigraph <= 0)
        return [epigraph]

    def _variable(self, low: float, high: float) -> Any:
        return self.model.addVar(lb=low if low > -np.inf else None, ub=high if high < np.inf else None)

    def _affine(self, row: Floats, constant: float = 0.0) -> Any:
        self.budget.check()
        if np.abs(row).max() >= INFINITY:
            raise Unsupported(f"a coefficient of {np.abs(row).max():g} is infinite to SCIP")
        return quicksum(float(row[j]) * self.x[j] for j in np.flatnonzero(row)) + float(constant)

    def _outside_hole(self, g: Function) -> None:
        if g.kind == "max_affine":
            self._one_of([self._affine(a, b) for a, b in zip(g.floats.A, g.floats.b)])
        elif g.kind == "norm":
            self._outside_norm(g.floats)
        else:
            self.model.addCons(self._smooth(g) >= 0)

    def _smooth(self, function: Function) -> Any:
        curved = {
            "linear": lambda _: 0.0,
            "quadratic": self._quadratic,
            "power": self._power,
            "minus_norm": self._minus_norm,
            "terms": self._terms,
        }
        return curved[function.kind](function.floats) + self._affine(function.floats.c, function.floats.k)

    def _quadratic(self, data: Any) -> Any:
        if axes := _few_axes(data.Q):
            return quicksum(weight / 2 * self._form(axis, 0.0) ** 2 for weight, axis in axes)
        upper = np.triu(data.Q) - np.diag(data.Q.diagonal()) / 2
        return quicksum(x * self._affine(row) for x, row in zip(self.x, upper) if row.any())

    def _power(self, data: Any) -> Any:
        parts = []
        for j, (w, p) in enumerate(zip(data.w.tolist(), data.p.tolist())):
            if _is_faint(w, p):
                parts.append(self._weighted(w, np.eye(1, len(self.x), j)[0], 0.0, "power", p))
            elif w:
                parts.append(w * (self.x[j] ** p if p else 1.0))
        return quicksum(parts)

    def _terms(self, data: Any) -> Any:
        """Separable in a variable for each affine form, so that SCIP branches on those few alone."""
        terms = zip(data.A, data.b.tolist(), data.w.tolist(), data.phi, data.p.tolist())
        return quicksum(self._weighted(w, a, b, phi, p) for a, b, w, phi, p in terms if w)

    def _weighted(self, w: float, a: Floats, b: float, phi: str, p: float) -> Any:
        if phi in ("power", "abs") and _is_faint(w, p):
            unit = abs(w) ** (1 / p)
            w, a, b = w / abs(w), a * unit, b * unit
        return w * self._term(a, b, phi, p)

    def _term(self, a: Floats, b: float, phi: str, p: float) -> Any:
        if phi == "power" and p in (0, 1):
            return self._affine(a, b) if p else 1.0
        t, even = self._form(a, b, pole=phi == "log" or (phi == "power" and p < 0)), p > 0 and p % 2 == 0
        if phi == "exp":
            return exp(t)
        if phi == "abs" and not even:
            return abs(t) if p == 1 else abs(t) ** p
        if (phi == "log" or not even) and t.getLbOriginal() < 0:
            self.model.chgVarLb(t, 0.0)
        return log(t) if phi == "log" else t**p

    def _form(self, a: Floats, b: float, pole: bool = False) -> Any:
        """The variable a.x + b, with its range over D. f and g share those that agree."""
        used = np.flatnonzero(a)
        if len(used) == 1 and a[used[0]] == 1 and not b and not pole:
            return self.x[used[0]]
        if (key := (a.tobytes(), b)) not in self._forms:
            self._forms[key] = self._variable(self._least(a, b), -self._least(-a, -b))
            self.model.addCons(self._affine(a, b) == self._forms[key])
        return self._forms[key]

    def _least(self, a: Floats, b: float) -> float:
        """A bound below a.x + b on D. With only the range that the box gives, SCIP stalls on 3 logarithms."""
        D, used = self._region, np.flatnonzero(a)
        least = b + np.minimum(a[used] * D.lower[used], a[used] * D.upper[used]).sum()
        self.budget.check()
        x = self._lp.minimise(a, D.lower, D.upper, None, self.budget.seconds) if self._lp else None
        return float(least if x is None else max(least, a @ x + b - _MARGIN * (np.abs(a) @ (1 + np.abs(x)))))

    @cached_property
    def _lp(self) -> WarmLP | None:
        """None where D is so badly scaled that a range from HiGHS could cut off SCIP's optimum."""
        return None if awkwardness(self._region, None, None) else WarmLP(self._region)

    def _minus_norm(self, data: Any) -> Any:
        _check_squares(data.b)
        length, forms = self.model.addVar(lb=0.0), map(self._form, data.A, data.b.tolist())
        self.model.addCons(quicksum(t * t for t in forms) - length * length >= 0)
        return -length

    def _one_of(self, pieces: list[Any]) -> None:
        """Indicator constraints, from which SCIP derives its own big-M rows wherever bounds allow."""
        chosen = [self.model.addVar(vtype="B") for _ in pieces]
        self.model.addCons(quicksum(chosen) == 1)
        for piece, binary in zip(pieces, chosen):
            self.model.addConsIndicator(-piece <= 0, binary)

    def _outside_norm(self, data: Any) -> None:
        """Squared, and separable in y = Ax + b, which gives SCIP tighter relaxations than a root does.

        Squaring divides SCIP's tolerance by twice the radius, so a small hole is first scaled to radius 1.
        """
        _check_squares(np.append(data.b, data.k))
        largest = -self._least(data.c, data.k) if data.c.any() else -data.k
        scale, squares = 1 / max(largest, 1e-6) if 0 < largest < 1 else 1.0, []
        for a, b in zip(scale * data.A, scale * data.b):
            y = self.model.addVar(lb=None)
            self.model.addCons(self._affine(a, b) == y)
            squares.append(y * y)
        radius: Any = max(-scale * data.k, 0.0)
        if data.c.any():
            radius = self.model.addVar(lb=0.0)
            self.model.addCons(radius + self._affine(scale * data.c, scale * data.k) >= 0)
        self.model.addCons(quicksum(squares) - radius * radius >= 0)


def _is_faint(w: float, p: float) -> bool:
    """Whether the weight of a high power belongs inside it, as SCIP takes one below 1e-9 for zero."""
    return p > 2 and 0 < abs(w) < 1e-6


def _check_squares(constants: Floats) -> None:
    if np.linalg.norm(constants) >= INFINITY**0.5 / 10:
        raise Unsupported("the norm is modelled by its square, which would be next to infinite to SCIP")


def _few_axes(Q: Floats) -> list[tuple[float, Floats]]:
    """The eigenvalues and eigenvectors of a large dense Q whose rank is plainly at most n / 2, or none."""
    if len(Q) < _MANY or 2 * np.count_nonzero(Q) < Q.size:
        return []
    weights, vectors = np.linalg.eigh(Q)
    sizes = np.abs(weights) / np.abs(weights).max()
    kept = sizes > 1e-14 * len(Q)
    plain = 2 * kept.sum() <= len(Q) and sizes[kept].min() > 1e-6
    return list(zip(weights[kept].tolist(), vectors.T[kept])) if plain else []
