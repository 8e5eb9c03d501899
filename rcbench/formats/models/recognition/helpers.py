"""Columns and rows that only help a file to state the problem, which reading takes out again."""

from collections.abc import Mapping
from typing import Any

from flint import fmpq

from rcbench.formats.models import labels
from rcbench.formats.models.atoms import Term
from rcbench.formats.models.program import Expression, Program, Row
from rcbench.formats.models.recognition.hole import slack
from rcbench.formats.models.recognition.squares import hessian
from rcbench.model.definite import is_positive_semidefinite
from rcbench.model.errors import InputError
from rcbench.model.problem import Sense
from rcbench.model.rational import ONE, ZERO, to_scalar


def unscaled(row: Row, scales: Mapping[str, Any]) -> Row:
    """The row as it was before export scaled it, with its constant moved to the sides."""
    scale = to_scalar(scales[row.name], f"the scale of {row}") if row.name in scales else ONE
    if scale is ONE and not row.body.constant and row.body.is_affine() and all(row.body.linear.values()):
        return row
    if scale <= 0:
        raise InputError(f"the scale of {row} must be positive")
    lower, upper = (None if b is None else (b - row.body.constant) / scale for b in (row.lower, row.upper))
    body = row.body.times(1 / scale)
    body.constant = ZERO
    return Row(row.name, body, lower, upper, row.line)


def became_bound(row: Row, program: Program, *, scaled: bool) -> bool:
    """Export writes a bound such as 1/3 as a row. In an `.nl` file, with no notes, it is still `scaled`."""
    if not row.name.startswith(labels.BOUND_ROW) or not row.body.is_affine() or len(row.body.linear) != 1:
        return False
    ((j, a),) = row.body.linear.items()
    if a < 0 or (a != 1 and not scaled):
        return False
    column, (lower, upper) = program.columns[j], (b if b is None else b / a for b in (row.lower, row.upper))
    column.lower = max((b for b in (column.lower, lower) if b is not None), default=None)
    column.upper = min((b for b in (column.upper, upper) if b is not None), default=None)
    return True


def _bodies(program: Program) -> list[Expression]:
    return [program.objective, *(row.body for row in program.rows)]


def fold_constant(program: Program) -> int | None:
    """Export writes the objective's constant as the cost of a column fixed at 1."""
    j = program.index.get(labels.CONSTANT_COLUMN)
    if j is None or (program.columns[j].lower, program.columns[j].upper) != (1, 1):
        return None
    if any(j in row.body.linear for row in program.rows) or j in _curved_columns(program):
        return None
    program.objective.constant += program.objective.linear.pop(j, ZERO)
    return j


def _curved_columns(program: Program) -> set[int]:
    return {j for body in _bodies(program) if not body.is_affine() for j in body.nonlinear_columns()}


def substitute_objective(program: Program, *, eager: bool) -> int | None:
    """Remove a free variable that one row ties to the objective, as SCIP and GAMS write a quadratic f.

    A variable that the user may have meant as one stays, unless the problem is then out of the class, or
    `eager` is set and the variable is the whole objective.
    """
    curved_rows = [row for row in program.rows if not row.body.is_affine()]
    curved = _curved_columns(program)
    free = [
        j
        for j in program.objective.linear
        if j not in curved and program.columns[j].lower is None and program.columns[j].upper is None
    ]
    named = [j for j in free if program.columns[j].name in labels.OBJECTIVE_COLUMNS]
    # An equality can be no g, so its variable is tried first.
    equal = {j for row in curved_rows if row.lower == row.upper for j in row.body.linear}
    whole = eager and len(program.objective.linear) == 1 and program.objective.is_affine()
    for j in named or sorted(free, key=lambda j: j not in equal):
        rows = [row for row in program.rows if j in row.body.linear]
        if len(rows) != 1 or (rows[0].body.is_affine() and not named) or len(program.columns) == 1:
            continue
        row = rows[0]
        if not (named or whole or len(curved_rows) > 1 or _is_no_hole(row)):
            continue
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


def _is_no_hole(row: Row) -> bool:
    """Whether a nonlinear row could not stand as g, with a free variable in it."""
    if row.lower is not None and row.upper is not None:
        return True
    return not row.body.curved and not is_positive_semidefinite(hessian(slack(row)))


def fold_forms(program: Program) -> set[int]:
    """Export gives each form of a sum of squares a free column, which a row of the same name defines."""
    rows = {row.name: row for row in program.rows if row.name.startswith(labels.FORM_COLUMN)}
    forms = {
        j: row
        for name, row in rows.items()
        if (j := program.index.get(name)) is not None
        and (program.columns[j].lower, program.columns[j].upper) == (None, None)
        and row.lower == row.upper
        and row.body.is_affine()
        and row.body.linear.get(j) == -1
    }
    if not forms or not all(_only_squares(body, forms) for body in _bodies(program)):
        return set()
    for body in _bodies(program):
        for j in sorted(i for i, _ in body.quadratic if i in forms):
            entries = {k: a for k, a in forms[j].body.linear.items() if k != j}
            form = Expression(entries, constant=-forms[j].relation()[1]).affine_part()
            body.add_atom(body.quadratic.pop((j, j)), Term("power", form, fmpq(2)))
    defining = set(map(id, forms.values()))
    program.rows = [row for row in program.rows if id(row) not in defining]
    return set(forms)


def _only_squares(body: Expression, forms: Mapping[int, Row]) -> bool:
    """Whether the forms' columns are used here as export uses them, so that they can be taken out."""
    return (
        not body.curved
        and all(forms[j].body is body for j in body.linear.keys() & forms.keys())
        and all(i == j for i, j in body.quadratic if i in forms or j in forms)
    )
