"""A problem in the notation of a textbook, with its exact numbers."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from flint import fmpq

from rcbench.hunt.edits import magnitude
from rcbench.model.kinds import Function
from rcbench.model.problem import Problem, Sense
from rcbench.model.rational import ZERO, Vector, exact_text, to_float
from rcbench.model.real import Real, bounds

#: Weights, each with what it multiplies. The constant multiplies "".
_Sum = list[tuple[fmpq, str]]


def number(value: Real) -> str:
    """Exactly where that is short, and otherwise to 12 digits."""
    low, high = bounds(value, 128)
    if low == high and len(exact_text(low)) <= 24:
        return exact_text(low)
    if low and abs(exponent := magnitude(low)) > 300:
        return f"about {to_float(low / fmpq(10) ** exponent):.12g}e{exponent:+}"
    return f"about {to_float(low):.12g}"


def point(x: Iterable[fmpq]) -> str:
    return f"({', '.join(map(exact_text, x))})"


def _sum(parts: _Sum) -> str:
    text = ""
    for weight, factor in parts:
        if weight:
            size = exact_text(abs(weight))
            size = f"({size})" if "/" in size and factor else size
            body = factor if factor and size == "1" else f"{size} {factor}".strip()
            text += f" {'-' if weight < 0 else '+'} {body}" if text else "-" * (weight < 0) + body
    return text or "0"


def _affine(a: Sequence[fmpq], b: fmpq = ZERO) -> _Sum:
    return [*((entry, f"x{j}") for j, entry in enumerate(a, 1)), (b, "")]


def _forms(h: Any) -> list[str]:
    return [_sum(_affine(a, b)) for a, b in zip(h.A, h.b)]


def _raised(base: str, p: fmpq) -> str:
    base = base if re.fullmatch(r"x\d+", base) or base.startswith("|") else f"({base})"
    return base if p == 1 else f"{base}^{p}" if p.q == 1 and p >= 0 else f"{base}^({p})"


def _quadratic(h: Any) -> _Sum:
    pairs = [(i, j) for i in range(h.n) for j in range(i, h.n)]
    return [(h.Q[i][i] / 2, f"x{i + 1}^2") if i == j else (h.Q[i][j], f"x{i + 1} x{j + 1}") for i, j in pairs]


def _length(h: Any) -> str:
    return f"sqrt({' + '.join(_raised(t, fmpq(2)) for t in _forms(h))})"


def _term(t: str, phi: str, p: fmpq) -> str:
    return f"{phi}({t})" if phi in ("log", "exp") else _raised(f"|{t}|" if phi == "abs" else t, p)


_CURVED: dict[str, Callable[[Any], _Sum]] = {
    "linear": lambda h: [],
    "quadratic": _quadratic,
    "min_affine": lambda h: [(fmpq(1), f"min({', '.join(_forms(h))})")],
    "max_affine": lambda h: [(fmpq(1), f"max({', '.join(_forms(h))})")],
    "norm": lambda h: [(fmpq(1), _length(h))],
    "minus_norm": lambda h: [(fmpq(-1), _length(h))],
    "power": lambda h: [(w, _raised(f"x{j}", p)) for j, (w, p) in enumerate(zip(h.w, h.p), 1)],
    "terms": lambda h: [(w, _term(t, phi, p)) for w, t, phi, p in zip(h.w, _forms(h), h.phi, h.p)],
}


def formula(function: Function) -> str:
    h: Any = function
    return _sum(_CURVED[h.kind](h) + (_affine(h.c, h.k) if "c" in h.shapes else []))


def rows(problem: Problem) -> Iterator[tuple[str, Vector, fmpq | None, fmpq | None]]:
    """Each linear constraint as text, and as a with the ends of a.x's range."""
    for a, b in zip(problem.A_ub, problem.b_ub):
        yield f"{_sum(_affine(a))} <= {exact_text(b)}", a, None, b
    for a, b in zip(problem.A_eq, problem.b_eq):
        yield f"{_sum(_affine(a))} = {exact_text(b)}", a, b, b
    for j, (low, high) in enumerate(problem.bounds):
        ends = [exact_text(end) for end in (low, high) if end is not None]
        shapes = ("{x} free", "{x} >= {0}", "{x} <= {0}", "{0} <= {x} <= {1}")
        text = shapes[(low is not None) + 2 * (high is not None)].format(*ends, x=f"x{j + 1}")
        yield text, tuple(fmpq(int(i == j)) for i in range(problem.n)), low, high


def statement(problem: Problem) -> str:
    constraints = [] if problem.g is None else [f"g(x) = {formula(problem.g)} >= 0"]
    constraints += [text for text, *_ in rows(problem)]
    verb = "minimise" if problem.sense == Sense.MIN else "maximise"
    return f"{verb}    f(x) = {formula(problem.f)}\nsubject to  " + "\n            ".join(constraints)
