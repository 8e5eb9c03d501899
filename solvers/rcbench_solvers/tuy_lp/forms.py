"""g and -f in compiled code. Both are convex, so one set of kernels serves them."""

from typing import NamedTuple

import numpy as np

from rcbench.model.kinds import Function
from rcbench.model.rational import Floats
from rcbench_solvers.common.compiled import inner
from rcbench_solvers.common.tolerances import ZERO

QUADRATIC, MAX_AFFINE, NORM, POWER = range(4)
_CODES = {"min_affine": MAX_AFFINE, "max_affine": MAX_AFFINE, "norm": NORM, "power": POWER}
_STEEP = 1e-9  # Slopes are taken this far from zero, where a power's can be infinite.


class Form(NamedTuple):
    """A curved part, given by A and b, plus c.x + k. A linear function is a quadratic with no rows."""

    kind: int
    A: Floats  #: Q, A, or the one row w
    b: Floats  #: b, or the exponents p
    c: Floats
    k: float
    gradient: Floats  #: At the point that `evaluate` saw last.


def form_of(function: Function, sign: float) -> Form:
    data, n = vars(function.floats), function.n
    A = next((data[name] for name in ("Q", "A", "w") if name in data), np.zeros((0, n)))
    b = np.array(data["p"]) if "p" in data else sign * data.get("b", np.zeros(0))
    c, k = sign * data.get("c", np.zeros(n)), sign * data.get("k", 0.0)
    return Form(_CODES.get(function.kind, QUADRATIC), sign * np.atleast_2d(A), b, c, k, np.zeros(n))


def affine_form(c: Floats, k: float) -> Form:
    return Form(QUADRATIC, np.zeros((0, len(c))), np.zeros(0), c, float(k), np.zeros(len(c)))


def pieces(form: Form) -> list[Form]:
    """Forms whose largest value is this one's."""
    return [affine_form(a, b) for a, b in zip(form.A, form.b)] if form.kind == MAX_AFFINE else [form]


@inner
def dot(a: Floats, u: Floats) -> float:
    """Over the length of a, so that u may carry more entries after its coordinates."""
    total = 0.0
    for j in range(len(a)):
        total += a[j] * u[j]
    return total


@inner
def _quadratic(Q: Floats, u: Floats, gradient: Floats) -> float:
    for i in range(len(Q)):
        gradient[i] = dot(Q[i], u)
    return dot(gradient, u) / 2


@inner
def _max_affine(A: Floats, b: Floats, t: float, u: Floats, gradient: Floats) -> float:
    best, value = 0, -np.inf
    for i in range(len(A)):
        piece = dot(A[i], u) + t * b[i]
        if piece > value:
            best, value = i, piece
    for j in range(len(gradient)):
        gradient[j] = A[best, j]
    return value


@inner
def _norm(A: Floats, b: Floats, t: float, u: Floats, gradient: Floats) -> float:
    square = 0.0
    for i in range(len(A)):
        entry = dot(A[i], u) + t * b[i]
        square += entry * entry
        for j in range(len(gradient)):
            gradient[j] += entry * A[i, j]
    norm = np.sqrt(square)
    for j in range(len(gradient)):
        gradient[j] = gradient[j] / norm if norm else 0.0
    return norm


@inner
def _power(w: Floats, p: Floats, u: Floats, gradient: Floats) -> float:
    value = 0.0
    for j in range(len(w)):
        if p[j] == 1.0:
            value, gradient[j] = value + w[j] * u[j], w[j]
        elif w[j]:
            term = w[j] * max(u[j], 0.0) ** p[j]
            value += term
            gradient[j] = p[j] * (term / u[j] if u[j] > _STEEP else w[j] * _STEEP ** (p[j] - 1))
    return value


@inner
def evaluate(form: Form, u: Floats, t: float) -> float:
    """The value at a point, with t = 1. For the kinds that grow linearly, t = 0 gives the limit (14)."""
    gradient = form.gradient
    for j in range(len(gradient)):
        gradient[j] = 0.0
    if form.kind == QUADRATIC:
        value = _quadratic(form.A, u, gradient)
    elif form.kind == MAX_AFFINE:
        value = _max_affine(form.A, form.b, t, u, gradient)
    elif form.kind == NORM:
        value = _norm(form.A, form.b, t, u, gradient)
    else:
        value = _power(form.A[0], form.b, u, gradient)
    for j in range(len(gradient)):
        gradient[j] += form.c[j]
    return value + dot(form.c, u) + t * form.k


@inner
def size(form: Form, u: Floats) -> float:
    """How large the terms of the value that `evaluate` has just given are."""
    total = abs(form.k)
    for j in range(len(form.c)):
        curved = form.A[j, j] * u[j] if form.kind == QUADRATIC and len(form.A) else 0.0
        total += abs(u[j]) * (abs(form.gradient[j]) + abs(form.c[j]) + abs(curved))
    return total


@inner
def recession(form: Form, v: Floats) -> float:
    """The limit (14) along a direction, with rounding set to zero."""
    length = terms = slope = 0.0
    for j in range(len(form.c)):
        length = max(length, abs(v[j]))
        slope, terms = slope + form.c[j] * v[j], terms + abs(form.c[j] * v[j])
    for i in range(len(form.A)):
        product = row_terms = 0.0
        for j in range(len(form.c)):
            entry = form.A[i, j]
            if form.kind == POWER and form.b[j] != 1.0:
                if entry and form.b[j] > 1.0 and v[j] > ZERO * length:
                    return np.inf
            else:
                product, row_terms = product + entry * v[j], row_terms + abs(entry) * length
        if form.kind == QUADRATIC and abs(product) > 10 * ZERO * row_terms:
            return np.inf
        if form.kind != QUADRATIC:
            slope, terms = slope + product, terms + row_terms
    if form.kind in (MAX_AFFINE, NORM):
        slope = evaluate(form, v, 0.0)
    return slope if abs(slope) > 100 * ZERO * terms else 0.0


@inner
def _along(form: Form, level: float, start: Floats, end: Floats, step: float, probe: Floats) -> float:
    """form + level, at a step from the point `start` towards a point or along a direction."""
    n = len(form.c)
    for j in range(n):
        probe[j] = (1.0 - step * end[n]) * start[j] + step * end[j]
    return evaluate(form, probe, 1.0) + level


@inner
def crossing(form: Form, level: float, start: Floats, end: Floats, probe: Floats) -> float:
    """The step at which form + level changes sign, on its positive side, by the Illinois method."""
    a, b = 0.0, 1.0
    at_a, at_b = _along(form, level, start, end, a, probe), _along(form, level, start, end, b, probe)
    while not end[len(form.c)] and (at_a < 0) == (at_b < 0) and b < 1e100:
        a, at_a, b = b, at_b, 4 * b
        at_b = _along(form, level, start, end, b, probe)
    if (at_a < 0) == (at_b < 0):
        return a if abs(at_a) < abs(at_b) else b
    for attempt in range(200):
        step = (a * at_b - b * at_a) / (at_b - at_a)
        if attempt % 8 == 7 or not min(a, b) < step < max(a, b):
            step = (a + b) / 2
        value = _along(form, level, start, end, step, probe)
        if (value < 0) == (at_b < 0):
            at_a /= 2
        else:
            a, at_a = b, at_b
        b, at_b = step, value
        if abs(a - b) <= 1e-15 * b or 0 <= value <= 1e-15 * size(form, probe):
            break
    return b if at_b >= 0 else a
