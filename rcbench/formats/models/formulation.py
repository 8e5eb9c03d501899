"""A problem as rows and columns with decimal data, ready for an LP or MPS file."""

import math
from collections.abc import Callable, Iterable
from decimal import Context, Decimal
from typing import Any

from flint import fmpq

from rcbench.formats.models import labels, ranges
from rcbench.formats.models.expressions import affine, expression_of
from rcbench.formats.models.program import INFINITY, Expression, Program, Row
from rcbench.formats.models.ranges import Region
from rcbench.formats.models.recognition import squares
from rcbench.model.errors import InputError
from rcbench.model.kinds import Function
from rcbench.model.problem import Problem, Sense
from rcbench.model.rational import ONE, ZERO, Vector, decimal_text, negative, shorten

_MAX_LENGTH = 250  # CPLEX and GLPK read no longer word.
_PLAIN_LENGTH = 22


def formulate(problem: Problem) -> tuple[Program, dict[str, Any]]:
    """An exactly equivalent program, and the notes from which the reader restores the problem."""
    for letter, function, table in (("f", problem.f, _OBJECTIVES), ("g", problem.g, _CONSTRAINTS)):
        if function is not None and (function.kind not in table or not _is_polynomial(function)):
            unless = " that is no sum of squares" * (function.kind in table)
            raise InputError(
                f"LP and MPS files cannot hold {letter} of kind {function.kind}{unless}; "
                "export it as nl or mod"
            )
    program, names = polyhedron(problem), labels.column_names(problem)
    if problem.g is not None:
        _CONSTRAINTS[problem.g.kind](program, problem)
    _OBJECTIVES[problem.f.kind](program, problem)
    scales = {row.name: make_decimal(row) for row in program.rows}
    functions: dict[str, Any] = {"f": problem.f, "g": problem.g}
    return program, {
        "name": problem.name,
        "description": problem.description,
        "recipe": dict(sorted(problem.recipe.items())),
        "rounding": {letter: str(moved) for letter, moved in problem.rounding.items()},
        "variables": {column: name for column, name in zip(names, problem.variable_names) if column != name},
        "scales": {name: str(scale) for name, scale in scales.items() if scale != 1},
        "quadratic": [k for k, h in functions.items() if hasattr(h, "Q") and not any(map(any, h.Q))],
        "terms": [k for k, h in functions.items() if h is not None and h.kind == "terms"],
    }


def polyhedron(problem: Problem) -> Program:
    """D, with bounds that a file can hold. Its rows still need `make_decimal`."""
    program = Program(Sense(problem.sense))
    for name, (lower, upper) in zip(labels.column_names(problem), problem.bounds):
        _add_column(program, name, lower, upper)
    program.rows += [
        Row(f"ub{i}", affine(a), None, b) for i, (a, b) in enumerate(zip(problem.A_ub, problem.b_ub))
    ]
    program.rows += [
        Row(f"eq{i}", affine(a), b, b) for i, (a, b) in enumerate(zip(problem.A_eq, problem.b_eq))
    ]
    return program


def number_text(value: fmpq) -> str:
    """The exact decimal, with an exponent where that is much shorter."""
    text = decimal_text(value)
    assert text is not None, "formulate leaves only decimals"
    if len(text) > _PLAIN_LENGTH:
        text = min(text, f"{Decimal(text).normalize(Context(prec=len(text))):e}", key=len)
    if len(text) > _MAX_LENGTH:
        raise InputError(f"{shorten(text)} has more digits than the {_MAX_LENGTH} that solvers read")
    return text


def _writable(numbers: Iterable[fmpq]) -> bool:
    return all(_odd_part(a) == 1 and abs(a) < INFINITY for a in numbers)


def _odd_part(value: fmpq) -> int:
    """What is left of the denominator without its factors 2 and 5."""
    q = int(value.q)
    return q // math.gcd(q, 10 ** q.bit_length())


def make_decimal(row: Row) -> fmpq:
    """Move the constant to the sides, and scale the row until it is decimal and below solvers' infinity."""
    sides = [None if side is None else side - row.body.constant for side in (row.lower, row.upper)]
    row.body.constant = ZERO
    numbers = [*row.body.numbers(), *(side for side in sides if side is not None)]
    scale = fmpq(math.lcm(*map(_odd_part, numbers)))
    # A power of ten takes most of a large factor out again, so that solvers' tolerances keep their meaning.
    largest = max(map(abs, numbers))
    while scale >= 100 or scale * largest >= INFINITY:
        scale /= 10
    row.body = row.body.times(scale)
    row.lower, row.upper = (None if side is None else side * scale for side in sides)
    return scale


def _add_column(program: Program, name: str, lower: fmpq | None, upper: fmpq | None) -> int:
    """A bound that has no decimal becomes a row. So does one that crosses the other, which readers refuse."""
    j = program.column(name)
    if lower is not None and not _writable([lower]):
        program.rows.append(Row(f"{labels.BOUND_ROW}_lower{j + 1}", Expression({j: ONE}), lower=lower))
        lower = fmpq(lower.floor()) if abs(lower) < INFINITY - 1 else None
    if upper is not None and (not _writable([upper]) or (lower is not None and upper < lower)):
        program.rows.append(Row(f"{labels.BOUND_ROW}_upper{j + 1}", Expression({j: ONE}), upper=upper))
        upper = (
            fmpq(upper.ceil()) if abs(upper) < INFINITY - 1 and (lower is None or lower <= upper) else None
        )
    program.columns[j].lower, program.columns[j].upper = lower, upper
    return j


def _is_polynomial(function: Function) -> bool:
    """False for a sum of powers or terms that holds another curve than a square."""
    return function.kind not in ("power", "terms") or squares.is_polynomial(expression_of(function))


def _polynomial(program: Program, letter: str, function: Any) -> Expression:
    """A square of `terms` gets a free column for its form, which keeps a low rank in the solver's sight."""
    expression = expression_of(function)
    if function.kind != "terms":
        return squares.multiplied_out(expression)
    for i, (square, weight) in enumerate(expression.curved.items()):
        j = _add_column(program, name := f"{labels.FORM_COLUMN}{letter}{i}", None, None)
        (body := Expression.of(square.forms()[0])).add_term(-ONE, j)
        program.rows.append(Row(name, body, ZERO, ZERO))
        expression.add_term(weight, j, j)
    expression.curved = {}
    return expression


def _polynomial_constraint(program: Program, problem: Problem) -> None:
    program.rows.append(Row(labels.G_ROW, _polynomial(program, "g", problem.g), lower=ZERO))


def _polynomial_objective(program: Program, problem: Problem) -> None:
    f = _polynomial(program, "f", problem.f)
    if _writable(f.numbers()):
        if f.constant:
            f.add_term(f.constant, _add_column(program, labels.CONSTANT_COLUMN, ONE, ONE))
        program.objective = Expression(f.linear, f.quadratic)
        return
    # Scaling the objective would change the optimum, so f goes into a row, which can be scaled.
    t = _add_column(program, labels.OBJECTIVE_COLUMN, None, None)
    f.add_term(-ONE, t)
    sides = (None, ZERO) if program.sense == Sense.MIN else (ZERO, None)
    program.rows.append(Row(labels.PREFIX + "objective", f, *sides))
    program.objective = Expression({t: ONE})


def _one_of(program: Program, letter: str, options: list[tuple[Expression, fmpq | None]]) -> None:
    """Require one of the expressions to be >= 0. Each comes with a proved bound on minus itself, if any."""
    choice = Row(f"{labels.PREFIX}{letter}_choice", lower=ONE, upper=ONE)
    for i, (body, shortfall) in enumerate(options):
        name = f"{labels.PREFIX}{letter}{i}"
        chosen = _add_column(program, f"{name}_on", ZERO, ONE)
        program.columns[chosen].binary = True
        choice.body.add_term(ONE, chosen)
        if shortfall is None:
            slack = _add_column(program, f"{name}_slack", ZERO, None)
            body.add_term(ONE, slack)
            program.exclusive.append([chosen, slack])
        else:
            big_m = ranges.rounded_up(max(shortfall, ZERO))
            body.add(Expression({chosen: -ONE}, constant=ONE), big_m)
        program.rows.append(Row(name, body, lower=ZERO))
    program.rows.append(choice)


def _bounder(problem: Problem) -> Callable[[Vector, fmpq], fmpq | None]:
    """Bounds on c.x + k at feasible points. Under condition A only the pieces that g cuts from D have any."""
    D, g = Region.of(problem), problem.g
    pieces = [D.cut(negative(a), b) for a, b in _pieces(g)] if g and g.kind == "max_affine" else []

    def bound(c: Vector, k: fmpq) -> fmpq | None:
        whole = ranges.upper_bound([D], c, k)
        return ranges.upper_bound(pieces, c, k) if whole is None and pieces else whole

    return bound


def _pieces(function: Any) -> list[tuple[Vector, fmpq]]:
    return list(zip(function.A, function.b))


def _piecewise_constraint(program: Program, problem: Problem) -> None:
    bound = _bounder(problem)
    _one_of(program, "g", [(affine(a, b), bound(negative(a), -b)) for a, b in _pieces(problem.g)])


def _piecewise_objective(program: Program, problem: Problem) -> None:
    """t is at least one of the pieces, and so at the optimum it is the smallest."""
    bound, pieces = _bounder(problem), _pieces(problem.minimisation().f)
    depths = [bound(negative(a), -b) for a, b in pieces]
    floor = None if any(d is None for d in depths) else -ranges.rounded_up(max(d or ZERO for d in depths))
    t = _add_column(program, labels.OBJECTIVE_COLUMN, floor, None)
    options = []
    for a, b in pieces:
        body = affine(negative(a), -b)
        body.add_term(ONE, t)
        options.append((body, None if floor is None else bound(a, b - floor)))
    _one_of(program, "f", options)
    program.objective = Expression({t: ONE if program.sense == Sense.MIN else -ONE})


_OBJECTIVES = {
    "linear": _polynomial_objective,
    "quadratic": _polynomial_objective,
    "power": _polynomial_objective,
    "terms": _polynomial_objective,
    "min_affine": _piecewise_objective,
    "max_affine": _piecewise_objective,
}
_CONSTRAINTS = {
    "linear": _polynomial_constraint,
    "quadratic": _polynomial_constraint,
    "power": _polynomial_constraint,
    "terms": _polynomial_constraint,
    "max_affine": _piecewise_constraint,
}
