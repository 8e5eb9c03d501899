"""A function of any kind as an expression, for the writers."""

from typing import Any

from flint import fmpq

from rcbench.formats.models.atoms import Form, Largest, Raised, Term
from rcbench.formats.models.program import Expression
from rcbench.model.errors import InputError
from rcbench.model.kinds import Function
from rcbench.model.rational import ONE, ZERO, Vector, nonzeros


def affine(c: Vector, k: fmpq = ZERO) -> Expression:
    return Expression(dict(nonzeros(c)), constant=k)


def expression_of(function: Function) -> Expression:
    if function.kind not in _CURVED:
        raise InputError(f"the kind {function.kind} can be exported only as json")
    expression = affine(getattr(function, "c", ()), getattr(function, "k", ZERO))
    _CURVED[function.kind](expression, function)
    return expression.times(ONE)


def _forms(h: Any) -> list[Form]:
    return [Form(tuple(nonzeros(a)), b) for a, b in zip(h.A, h.b)]


def _quadratic(e: Expression, h: Any) -> None:
    for i, row in enumerate(h.Q):
        e.quadratic |= {(i, j): a / 2 if i == j else a for j, a in nonzeros(row) if j >= i}


def _piecewise(e: Expression, h: Any) -> None:
    e.add_atom(side := fmpq(h.side), Largest(tuple(form.times(side) for form in _forms(h))))


def _norm(e: Expression, h: Any) -> None:
    inner = Expression()
    for form in _forms(h):
        _add_term(inner, ONE, Term("power", form, fmpq(2)))
    e.add_atom(ONE if h.kind == "norm" else -ONE, Raised(inner, fmpq(1, 2)))


def _power(e: Expression, h: Any) -> None:
    for j, (w, p) in enumerate(zip(h.w, h.p)):
        _add_term(e, w, Term("power", Form.column(j), p))


def _terms(e: Expression, h: Any) -> None:
    for form, w, phi, p in zip(_forms(h), h.w, h.phi, h.p):
        _add_term(e, w, Term(phi, form, p if phi in ("power", "abs") else ONE))


def _add_term(e: Expression, weight: fmpq, term: Term) -> None:
    if term.phi == "power" and term.p in (0, 1):
        e.add(Expression.of(term.form) if term.p else Expression(constant=ONE), weight)
    elif term.phi == "power" and term.p == 2 and not term.form.entries:
        e.add_term(weight * term.form.constant**2)
    else:
        e.add_atom(weight, term)


#: Adds each kind's terms, apart from c.x + k.
_CURVED = {
    "linear": lambda e, h: None,
    "quadratic": _quadratic,
    "min_affine": _piecewise,
    "max_affine": _piecewise,
    "norm": _norm,
    "minus_norm": _norm,
    "power": _power,
    "terms": _terms,
}
