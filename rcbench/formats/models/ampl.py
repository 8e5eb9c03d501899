"""An AMPL model with its data written in. Every kind is stated as it is, with no helper variable."""

import json
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from flint import fmpq

from rcbench.formats.models import labels
from rcbench.formats.text import wrapped
from rcbench.model.errors import InputError
from rcbench.model.kinds import Function
from rcbench.model.problem import Problem, Sense
from rcbench.model.rational import ZERO, Vector, decimal_text

_Names = Sequence[str]
_Terms = list[tuple[fmpq, str]]


def write(problem: Problem) -> str:
    # AMPL reserves many ordinary words, so the user's names go into comments.
    names = labels.numbered_names(problem) if problem.variables else problem.variable_names
    lines = [f"# {json.dumps(problem.name)}"]
    for name, own, bounds in zip(names, problem.variable_names, problem.bounds):
        limits = ",".join(f" {sign} {_number(b)}" for sign, b in zip((">=", "<="), bounds) if b is not None)
        lines.append(f"var {name}{limits};" + (f"  # {json.dumps(own)}" if own != name else ""))
    sense = "minimize" if problem.sense == Sense.MIN else "maximize"
    statements = [(f"{sense} f:", _function(problem.f, names), "")]
    for label, sign, A, b in (
        ("ub", "<=", problem.A_ub, problem.b_ub),
        ("eq", "=", problem.A_eq, problem.b_eq),
    ):
        for i, (row, side) in enumerate(zip(A, b)):
            statements.append(
                (f"subject to {label}{i}:", _affine(row, ZERO, names), f" {sign} {_number(side)}")
            )
    if problem.g is not None:
        statements.append(("subject to g:", _function(problem.g, names), " >= 0"))
    lines += [wrapped(f"{head} {body}{tail};".split(" ")) for head, body, tail in statements]
    return "\n".join([*lines, ""])


def _number(value: fmpq) -> str:
    """A decimal, or a quotient where no short decimal is exact."""
    text = decimal_text(value)
    if text is not None and len(text) <= 90:
        return text
    if value.height_bits() > 1000:
        raise InputError(
            "a number's numerator or denominator is too large for AMPL, which computes in doubles"
        )
    return str(value) if value.q == 1 else f"({value})"


def _sum(terms: Iterable[tuple[fmpq, str]], names: _Names) -> str:
    words = [
        f"{'-' if a < 0 else '+'} {_number(abs(a))}{product and '*'}{product}" for a, product in terms if a
    ]
    return " ".join(words).removeprefix("+ ") or f"0*{names[0]}"


def _affine_terms(c: Vector, k: fmpq, names: _Names) -> _Terms:
    return [*zip(c, names), (k, "")]


def _affine(c: Vector, k: fmpq, names: _Names) -> str:
    return _sum(_affine_terms(c, k, names), names)


def _quadratic(h: Any, names: _Names) -> _Terms:
    return [
        (a / 2, f"{names[i]}^2") if i == j else (a, f"{names[i]}*{names[j]}")
        for i, row in enumerate(h.Q)
        for j, a in enumerate(row[i:], i)
        if a
    ]


def _extreme(word: str) -> Callable[[Any, _Names], _Terms]:
    return lambda h, names: [
        (fmpq(1), f"{word}({', '.join(_affine(a, b, names) for a, b in zip(h.A, h.b))})")
    ]


def _norm(h: Any, names: _Names) -> _Terms:
    squares = " + ".join(f"({_affine(a, b, names)})^2" for a, b in zip(h.A, h.b))
    return [(fmpq(1 if h.kind == "norm" else -1), f"sqrt({squares})")]


def _terms(h: Any, names: _Names) -> _Terms:
    def term(a: Vector, b: fmpq, phi: str, p: fmpq) -> str:
        call = f"{'' if phi == 'power' else phi}({_affine(a, b, names)})"
        return call if phi in ("log", "exp") or p == 1 else f"{call}^({_number(p)})" if p else ""

    return [(w, term(*parts)) for w, *parts in zip(h.w, h.A, h.b, h.phi, h.p)]


def _power(h: Any, names: _Names) -> _Terms:
    return [(w, f"{name}^({_number(p)})" if p else "") for w, p, name in zip(h.w, h.p, names)]


#: Each kind's terms, apart from c.x + k.
_CURVED: dict[str, Callable[[Any, _Names], _Terms]] = {
    "linear": lambda h, names: [],
    "quadratic": _quadratic,
    "min_affine": _extreme("min"),
    "max_affine": _extreme("max"),
    "norm": _norm,
    "minus_norm": _norm,
    "power": _power,
    "terms": _terms,
}


def _function(function: Function, names: _Names) -> str:
    if function.kind not in _CURVED:
        raise InputError(f"the kind {function.kind} has no AMPL form")
    affine = _affine_terms(getattr(function, "c", ()), getattr(function, "k", ZERO), names)
    return _sum(_CURVED[function.kind](function, names) + affine, names)
