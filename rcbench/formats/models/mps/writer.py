"""Free MPS, in the fixed format's columns as far as names and numbers fit them."""

import re

from flint import fmpq

from rcbench.formats.models import labels
from rcbench.formats.models.formulation import formulate, number_text
from rcbench.formats.models.program import Column, Program
from rcbench.model.problem import Problem, Sense
from rcbench.model.rational import ZERO

_TYPES = {"<=": "L", ">=": "G", "=": "E"}


def write(problem: Problem) -> str:
    program, notes = formulate(problem)
    title = re.sub(r"[^A-Za-z0-9_.-]", "_", problem.name)[:60]
    lines = [*labels.note_lines(notes, "*"), f"NAME          {title}"]
    if program.sense == Sense.MAX:
        lines += ["OBJSENSE", "    MAX"]
    lines += ["ROWS", " N  obj", *(f" {_TYPES[row.relation()[0]]}  {row.name}" for row in program.rows)]
    lines += ["COLUMNS", *_columns(program), "RHS"]
    lines += [_line("", "RHS", row.name, side) for row in program.rows if (side := row.relation()[1])]
    lines += ["BOUNDS", *(line for column in program.columns for line in _bounds(column))]
    lines += _sets(program) + _matrices(program)
    return "\n".join([*lines, "ENDATA", ""])


def _line(kind: str, first: str, second: str, value: fmpq | None = None) -> str:
    return f" {kind:2} {first:9} {second:9} {'' if value is None else number_text(value)}".rstrip()


def _columns(program: Program) -> list[str]:
    entries = [[("obj", program.objective.linear.get(j, ZERO))] for j in range(len(program.columns))]
    for row in program.rows:
        for j, a in row.body.linear.items():
            entries[j].append((row.name, a))
    lines = []
    for column, pairs in zip(program.columns, entries):
        block = [_line("", column.name, row, a) for row, a in pairs]
        start, end = (f"    MARKER    'MARKER'                 '{word}'" for word in ("INTORG", "INTEND"))
        lines += [start, *block, end] if column.binary else block
    return lines


def _bounds(column: Column) -> list[str]:
    """Both sides are stated, since solvers disagree on what a lone one implies."""
    if column.lower is None and column.upper is None:
        return [_line("FR", "BND", column.name)]
    if column.lower is not None and column.lower == column.upper:
        return [_line("FX", "BND", column.name, column.lower)]
    lower = _line("MI" if column.lower is None else "LO", "BND", column.name, column.lower)
    return [lower] if column.upper is None else [lower, _line("UP", "BND", column.name, column.upper)]


def _sets(program: Program) -> list[str]:
    lines = ["SOS"] if program.exclusive else []
    for i, members in enumerate(program.exclusive):
        lines += [f" S1 set{i}", *(f"    {program.columns[j].name} {k}" for k, j in enumerate(members, 1))]
    return lines


def _matrices(program: Program) -> list[str]:
    names = [column.name for column in program.columns]
    lines = ["QUADOBJ"] if program.objective.quadratic else []
    for (i, j), a in program.objective.quadratic.items():
        lines.append(_line("", names[i], names[j], 2 * a if i == j else a))
    for row in program.rows:
        both = {
            p: a if i == j else a / 2 for (i, j), a in row.body.quadratic.items() for p in ((i, j), (j, i))
        }
        if both:
            lines.append(f"QCMATRIX      {row.name}")
            lines += [_line("", names[i], names[j], both[i, j]) for i, j in sorted(both)]
    return lines
