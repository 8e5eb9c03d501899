"""Exact changes to a problem, from which its equivalent forms and its smaller relatives are made."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from flint import fmpq

from rcbench.model import real
from rcbench.model.kinds import Function, Power, Quadratic, Terms
from rcbench.model.problem import Problem
from rcbench.model.rational import (
    ONE,
    ZERO,
    Matrix,
    Vector,
    dot,
    exact_text,
    flint_matrix,
    negative,
    nonzeros,
    step,
    unit,
)

#: Where a number stands: a field of the problem, or "f" or "g" and a field of that, and then its indices.
Place = tuple[Any, ...]

_REGION = ("A_ub", "b_ub", "A_eq", "b_eq", "bounds")
#: The fields in which each kind is linear, so that scaling them scales the function.
_LINEAR_IN = {"power": ("w", "c", "k"), "terms": ("w", "c", "k")}


def magnitude(number: fmpq) -> int:
    """The exponent of the leading decimal digit."""
    exponent = len(str(abs(number.p))) - len(str(number.q))
    return exponent - (abs(number) < fmpq(10) ** exponent)


def rounded(number: fmpq, digits: int) -> fmpq:
    """To so many significant digits."""
    if not number:
        return ZERO
    last = fmpq(10) ** (magnitude(number) + 1 - digits)
    return (number / last + fmpq(1, 2)).floor() * last


def value_at(function: Function, x: Sequence[fmpq]) -> fmpq:
    """The exact value where that is rational, and otherwise one of 20 digits."""
    low, high = real.bounds(function.exact(x), 128)
    return low if low == high else rounded(low, 20)


def edited(function: Function, **fields: Any) -> Function:
    return replace(function, **fields)


def _scaled(value: Any, factor: fmpq) -> Any:
    return [_scaled(entry, factor) for entry in value] if isinstance(value, tuple) else value * factor


def times(function: Function, factor: fmpq) -> Function:
    """The function times a positive number."""
    names = _LINEAR_IN.get(function.kind, tuple(function.shapes))
    return edited(function, **{name: _scaled(getattr(function, name), factor) for name in names})


def plus(function: Function, constant: fmpq) -> Function:
    data: Any = function
    if "k" in function.shapes:
        return edited(function, k=data.k + constant)
    return edited(function, b=[b + constant for b in data.b])


def tilted(function: Function, slope: Sequence[fmpq]) -> Function:
    data: Any = function
    if "c" in function.shapes:
        return edited(function, c=step(data.c, ONE, slope))
    return edited(function, A=[step(row, ONE, slope) for row in data.A])


def curved_variables(problem: Problem) -> set[int]:
    """Those that a function of the kind `power` raises, and so cannot be moved within that kind."""
    powers = [h for h in (problem.f, problem.g) if isinstance(h, Power)]
    return {j for power in powers for j, _ in nonzeros(power.w)}


def as_terms(power: Power) -> Terms:
    kept = [j for j, _ in nonzeros(power.w)] or [0]
    w, p = [power.w[j] for j in kept], [power.p[j] if power.w[j] else ONE for j in kept]
    return Terms([unit(power.n, j) for j in kept], None, w, "power", p, power.c, power.k)


def _product(rows: Sequence[Vector], M: Matrix) -> list[Vector]:
    return [tuple(row) for row in (flint_matrix(rows, len(M)) * flint_matrix(M, len(M[0]))).tolist()]


def _composed(function: Function, M: Matrix, s: Vector) -> Function:
    """y -> function(M y + s)."""
    if isinstance(function, Power):
        return _composed_power(function, M, s)
    data: Any = function.shifted(s)
    fields: dict[str, Any] = {}
    if "A" in function.shapes:
        fields["A"] = _product(data.A, M)
    if "c" in function.shapes:
        (fields["c"],) = _product([data.c], M)
    if isinstance(data, Quadratic):
        fields["Q"] = _product(list(zip(*_product(data.Q, M))), M)
    return edited(data, **fields)


def _composed_power(power: Power, M: Matrix, s: Vector) -> Function:
    """A power of a variable that is fixed becomes a constant, rounded where it is irrational."""
    w, p, k = [ZERO] * len(M[0]), [ONE] * len(M[0]), power.k + dot(power.c, s)
    for j, weight in nonzeros(power.w):
        entries = nonzeros(M[j])
        if not entries:
            term = Power([weight], [power.p[j]])
            k += value_at(term, term.into_domain((s[j],)))
        elif len(entries) == 1 and entries[0][1] == 1 and not s[j] and not w[entries[0][0]]:
            w[entries[0][0]], p[entries[0][0]] = weight, power.p[j]
        else:
            return _composed(as_terms(power), M, s)
    return Power(w, p, _product([power.c], M)[0], k)


def substituted(problem: Problem, M: Matrix, s: Vector | None = None) -> Problem:
    """The problem in y, where x = M y + s. A bound on an x that mixes several y's becomes a row."""
    s = s or (ZERO,) * problem.n
    A_ub, b_ub = _product(problem.A_ub, M), [b - dot(a, s) for a, b in zip(problem.A_ub, problem.b_ub)]
    bounds: list[list[fmpq | None]] = [[None, None] for _ in M[0]]
    for row, offset, pair in zip(M, s, problem.bounds):
        entries = nonzeros(row)
        for upper, bound in enumerate(pair):
            if bound is not None and len(entries) > 1:
                A_ub.append(row if upper else negative(row))
                b_ub.append(bound - offset if upper else offset - bound)
            elif bound is not None and entries:
                ((i, factor),) = entries
                side = upper if factor > 0 else 1 - upper
                known = [end for end in (bounds[i][side], (bound - offset) / factor) if end is not None]
                bounds[i][side] = min(known) if side else max(known)
    return replace(
        problem,
        f=_composed(problem.f, M, s),
        g=problem.g and _composed(problem.g, M, s),
        A_ub=A_ub,
        b_ub=b_ub,
        A_eq=_product(problem.A_eq, M),
        b_eq=[b - dot(a, s) for a, b in zip(problem.A_eq, problem.b_eq)],
        bounds=bounds,
        variables=None,
    )


def diagonal(entries: Sequence[fmpq]) -> Matrix:
    return tuple(tuple(a if i == j else ZERO for i in range(len(entries))) for j, a in enumerate(entries))


def _leaves(value: Any, place: Place) -> Iterator[tuple[Place, fmpq]]:
    if isinstance(value, fmpq):
        yield place, value
    elif isinstance(value, tuple):
        for i, entry in enumerate(value):
            yield from _leaves(entry, (*place, i))


def numbers(problem: Problem) -> Iterator[tuple[Place, fmpq]]:
    for letter in ("f", "g"):
        function = getattr(problem, letter)
        for name in function.shapes if function else ():
            yield from _leaves(getattr(function, name), (letter, name))
    for name in _REGION:
        yield from _leaves(getattr(problem, name), (name,))


def is_exponent(place: Place) -> bool:
    return place[1] == "p"


def mapped(problem: Problem, change: Callable[[Place, fmpq], fmpq]) -> Problem:
    """The problem with each number changed. A Q that would lose its curvature stays as it is."""

    def walk(value: Any, place: Place) -> Any:
        if isinstance(value, tuple):
            return [walk(entry, (*place, i)) for i, entry in enumerate(value)]
        return change(place, value) if isinstance(value, fmpq) else value

    fields = {name: walk(getattr(problem, name), (name,)) for name in _REGION}
    for letter in ("f", "g"):
        if (old := getattr(problem, letter)) is not None:
            new = edited(old, **{name: walk(getattr(old, name), (letter, name)) for name in old.shapes})
            if isinstance(new, Quadratic) and new.Q != old.Q:
                concave = letter == "f" and problem.sense == "min"
                if new.concavity_fault() if concave else new.convexity_fault():
                    new = replace(new, Q=old.Q)
            fields[letter] = new
    return replace(problem, **fields)


def length(number: fmpq) -> int:
    """How much a number costs a reader: nothing for 0, least for 1, and more with each digit."""
    text = exact_text(abs(number))
    return 0 if not number else len(text) + len(text.replace(".", "").strip("0")) + (text.strip("0.") != "1")
