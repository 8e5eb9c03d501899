"""Find D, f and g among a file's rows and columns, or say why the problem is outside the class."""

from collections.abc import Mapping
from typing import Any

from flint import fmpq

from rcbench.formats.models import labels
from rcbench.formats.models.program import Expression, Program, Row
from rcbench.model.definite import is_positive_semidefinite
from rcbench.model.errors import InputError, OutOfClassError
from rcbench.model.kinds import Function, Linear, Quadratic
from rcbench.model.problem import Problem, Sense
from rcbench.model.rational import ONE, ZERO, check_size, to_scalar


def to_problem(program: Program, name: str, notes: Mapping[str, Any]) -> Problem:
    """The problem that a program states. `notes` are those of an exported file. Consumes the program."""
    program.objective = program.objective.times(ONE)
    program.rows = [
        _unscaled(row, notes.get("scales", {}))
        for row in program.rows
        if row.lower is not None or row.upper is not None
    ]
    program.rows = [row for row in program.rows if not _became_bound(row, program)]
    substituted = _substitute_objective(program)
    gone = {substituted, _fold_constant(program)}
    kept = [j for j in range(len(program.columns)) if j not in gone]
    if not kept:
        raise InputError("the problem has no variables")
    check_size(len(program.rows), len(kept), "the problem")
    place = {j: position for position, j in enumerate(kept)}

    reverse = _reverse_row(program.rows)
    flat = notes.get("quadratic", ())
    names = [program.columns[j].name for j in kept]
    remark = (
        "" if substituted is None or notes else labels.substitution_remark(program.columns[substituted].name)
    )
    return Problem(
        f=_function(program.objective, place, "f" in flat),
        g=None if reverse is None else _function(_slack(reverse), place, "g" in flat),
        **_polyhedron([row for row in program.rows if row is not reverse], place),
        bounds=[(program.columns[j].lower, program.columns[j].upper) for j in kept],
        sense=program.sense,
        name=notes.get("name", name),
        description=notes.get("description", remark),
        variables=[notes.get("variables", {}).get(column, column) for column in names],
        recipe=notes.get("recipe", {}),
    )


def _unscaled(row: Row, scales: Mapping[str, Any]) -> Row:
    """The row as it was before export scaled it, with its constant moved to the sides."""
    scale = to_scalar(scales[row.name], f"the scale of {row}") if row.name in scales else ONE
    if scale <= 0:
        raise InputError(f"the scale of {row} must be positive")
    lower, upper = (None if b is None else (b - row.body.constant) / scale for b in (row.lower, row.upper))
    body = row.body.times(1 / scale)
    body.constant = ZERO
    return Row(row.name, body, lower, upper, row.line)


def _became_bound(row: Row, program: Program) -> bool:
    """Export writes a bound such as 1/3 as a row."""
    if not row.name.startswith(labels.BOUND_ROW) or row.body.quadratic or [*row.body.linear.values()] != [1]:
        return False
    column = program.columns[next(iter(row.body.linear))]
    column.lower = max((b for b in (column.lower, row.lower) if b is not None), default=None)
    column.upper = min((b for b in (column.upper, row.upper) if b is not None), default=None)
    return True


def _bodies(program: Program) -> list[Expression]:
    return [program.objective, *(row.body for row in program.rows)]


def _fold_constant(program: Program) -> int | None:
    """Export writes the objective's constant as the cost of a column fixed at 1."""
    j = program.index.get(labels.CONSTANT_COLUMN)
    if j is None or (program.columns[j].lower, program.columns[j].upper) != (1, 1):
        return None
    if any(j in row.body.linear for row in program.rows) or j in _curved_columns(program):
        return None
    program.objective.constant += program.objective.linear.pop(j, ZERO)
    return j


def _curved_columns(program: Program) -> set[int]:
    return {j for body in _bodies(program) for pair in body.quadratic for j in pair}


def _substitute_objective(program: Program) -> int | None:
    """Remove a free variable that one row ties to the objective, as SCIP and GAMS write a quadratic f.

    A variable that the user may have meant as one stays, unless the problem is then out of the class.
    """
    curved_rows = [row for row in program.rows if row.body.quadratic]
    crowded = len(curved_rows) > 1 or any(None not in (row.lower, row.upper) for row in curved_rows)
    curved = _curved_columns(program)
    free = [
        j
        for j in program.objective.linear
        if j not in curved and program.columns[j].lower is None and program.columns[j].upper is None
    ]
    named = [j for j in free if program.columns[j].name in labels.OBJECTIVE_COLUMNS]
    for j in named or (free if crowded else ()):
        rows = [row for row in program.rows if j in row.body.linear]
        if len(rows) != 1 or not (named or rows[0].body.quadratic) or len(program.columns) == 1:
            continue
        row = rows[0]
        # The objective pushes the row's value against one side, where the row then holds with equality.
        price = program.objective.linear[j] / row.body.linear[j]
        side = row.lower if (price > 0) == (program.sense == Sense.MIN) else row.upper
        if side is None or (row.upper is not None and row.lower is not None and row.lower > row.upper):
            continue
        program.objective.add(row.body, -price)
        program.objective.constant += price * side
        program.objective = program.objective.times(ONE)
        program.rows = [other for other in program.rows if other is not row]
        return j
    return None


def _slack(row: Row) -> Expression:
    """The function that a one-sided row holds at 0 or above."""
    sign, side = (ONE, row.lower) if row.upper is None else (-ONE, row.upper)
    slack = row.body.times(sign)
    slack.constant = -sign * side
    return slack


def _hessian(expression: Expression, place: Mapping[int, int]) -> list[list[fmpq]]:
    Q = [[ZERO] * len(place) for _ in place]
    for (i, j), a in expression.quadratic.items():
        Q[place[i]][place[j]] = Q[place[j]][place[i]] = 2 * a if i == j else a
    return Q


def _is_convex(expression: Expression) -> bool:
    used = sorted({j for pair in expression.quadratic for j in pair})
    Q = _hessian(expression, {j: position for position, j in enumerate(used)})
    return is_positive_semidefinite(tuple(map(tuple, Q)))


def _reverse_row(rows: list[Row]) -> Row | None:
    """The row that states g(x) >= 0."""
    curved = [row for row in rows if row.body.quadratic]
    if not curved:
        # A linear g is an ordinary row, known only by the name that export gave it.
        return next((r for r in rows if r.name == labels.G_ROW and None in (r.lower, r.upper)), None)
    for row in curved:
        if row.lower is not None and row.upper is not None:
            what = "a quadratic equality" if row.lower == row.upper else "a quadratic range"
            raise OutOfClassError(f"{row} is {what}, but the one nonlinear row must be g(x) >= 0, g convex")
    reverse, convex = [], []
    for row in curved:
        if _is_convex(slack := _slack(row)):
            reverse.append(row)
        elif _is_convex(slack.times(-ONE)):
            convex.append(row)
        else:
            raise OutOfClassError(f"g is not convex as written: the quadratic part of {row} is indefinite")
    if convex and reverse:
        raise OutOfClassError(
            f"a convex constraint beside the reverse convex one: {convex[0]} is a second nonlinear row, "
            f"beside {reverse[0]}"
        )
    if convex:
        raise OutOfClassError(
            f"g is not convex: {convex[0]} is a convex constraint, not a reverse convex one"
        )
    if len(reverse) > 1:
        raise OutOfClassError(
            f"{'two' if len(reverse) == 2 else len(reverse)} reverse convex constraints, where the class has "
            f"one: {reverse[1]} is a second nonlinear row, beside {reverse[0]}"
        )
    return reverse[0]


def _dense(linear: Mapping[int, fmpq], place: Mapping[int, int], sign: fmpq = ONE) -> list[fmpq]:
    entries = [ZERO] * len(place)
    for j, a in linear.items():
        entries[place[j]] = sign * a
    return entries


def _function(expression: Expression, place: Mapping[int, int], quadratic: bool) -> Function:
    c = _dense(expression.linear, place)
    if expression.quadratic or quadratic:
        return Quadratic(_hessian(expression, place), c, expression.constant)
    return Linear(c, expression.constant)


def _polyhedron(rows: list[Row], place: Mapping[int, int]) -> dict[str, Any]:
    parts: dict[str, list[Any]] = {"A_ub": [], "b_ub": [], "A_eq": [], "b_eq": []}
    for row in rows:
        equal = row.lower is not None and row.lower == row.upper
        sides = [("eq", ONE, row.upper)] if equal else [("ub", -ONE, row.lower), ("ub", ONE, row.upper)]
        for part, sign, side in sides:
            if side is not None:
                parts[f"A_{part}"].append(_dense(row.body.linear, place, sign))
                parts[f"b_{part}"].append(sign * side)
    return parts
