"""A problem as a text `.nl` file, with no helper variable and with the variables in their own order."""

import itertools
import json
from collections import Counter

from flint import fmpq

from rcbench.formats.models import labels
from rcbench.formats.models.atoms import Atom, Form, Largest, Raised, Term
from rcbench.formats.models.expressions import expression_of
from rcbench.formats.models.formulation import make_decimal, number_text, polyhedron
from rcbench.formats.models.nl.operators import CODES
from rcbench.formats.models.program import Column, Expression, Program, Row
from rcbench.formats.models.recognition.algebra import exponent
from rcbench.model.errors import InputError
from rcbench.model.problem import Problem, Sense
from rcbench.model.rational import ONE, ZERO, decimal_text, to_float, to_rational

_Lines = list[str]


def write(problem: Problem) -> str:
    return files(problem)["nl"]


def files(problem: Problem) -> dict[str, str]:
    """The texts of the `.nl` file and of its lists of names, by their extensions."""
    program = polyhedron(problem)
    for row in program.rows:
        make_decimal(row)
    if problem.g is not None:
        row = Row(labels.G_ROW, expression_of(problem.g), lower=ZERO)
        if row.body.is_affine():
            make_decimal(row)
        program.rows.insert(0, row)  # Nonlinear rows come first.
    program.objective = expression_of(problem.f)
    own = problem.variable_names
    plain = all(name == name.strip() and not labels.is_auxiliary(name, problem) for name in own)
    return {
        "nl": _text([*_header(program, problem.name), *_segments(program)]),
        "col": _text(list(own if plain else program.names())),
        "row": _text([*(row.name for row in program.rows), "obj"]),
    }


def _text(lines: _Lines) -> str:
    return "\n".join([*lines, ""])


def _split(e: Expression) -> tuple[dict[int, fmpq], Expression]:
    """The linear segment, which lists every column of the expression, and what the graph must hold."""
    graph = Expression({j: a for j, a in e.linear.items() if not _fits(a)}, e.quadratic, e.constant, e.curved)
    columns = sorted(e.nonlinear_columns() | e.linear.keys())
    return {j: ZERO if j in graph.linear else e.linear.get(j, ZERO) for j in columns}, graph


def _graph_columns(e: Expression) -> set[int]:
    graph = _split(e)[1]
    return graph.nonlinear_columns() | graph.linear.keys()


def _header(program: Program, name: str) -> _Lines:
    # Nonlinear variables must come first. Declaring all up to the last one nonlinear spares a renumbering.
    curved_rows = [columns for row in program.rows if (columns := _graph_columns(row.body))]
    curved_objective = _graph_columns(program.objective)
    count = max(itertools.chain(curved_objective, *curved_rows), default=-1) + 1
    in_rows, in_objective = count * bool(curved_rows), count * bool(curved_objective)
    equalities = sum(row.lower == row.upper for row in program.rows)
    entries = sum(len(_split(row.body)[0]) for row in program.rows), len(_split(program.objective)[0])
    return [
        f"g3 1 1 0\t# problem {json.dumps(name[:40])[:50]}",
        f" {len(program.columns)} {len(program.rows)} 1 0 {equalities}\t# sizes, ranges, equalities",
        f" {len(curved_rows)} {int(bool(curved_objective))}\t# nonlinear rows, objectives",
        " 0 0\t# network rows",
        f" {in_rows} {in_objective} {min(in_rows, in_objective)}\t# nonlinear variables",
        " 0 0 0 1\t# network variables, functions, arithmetic, flags",
        " 0 0 0 0 0\t# integer variables",
        f" {entries[0]} {entries[1]}\t# coefficients in rows, objectives",
        " 0 0\t# longest names",
        " 0 0 0 0 0\t# defined variables",
    ]


def _segments(program: Program) -> _Lines:
    rows, (costs, objective) = [_split(row.body) for row in program.rows], _split(program.objective)
    lines = [line for i, (_, graph) in enumerate(rows) for line in (f"C{i}", *_expression(graph))]
    lines += [f"O0 {int(program.sense == Sense.MAX)}", *_expression(objective)]
    lines += ["r", *map(_limits, program.rows)] if rows else []
    lines += ["b", *map(_limits, program.columns)]
    lengths, last = Counter(j for linear, _ in rows for j in linear), len(program.columns) - 1
    lines += [f"k{last}", *map(str, itertools.accumulate(lengths[j] for j in range(last)))]
    for head, linear in (*((f"J{i}", linear) for i, (linear, _) in enumerate(rows)), ("G0", costs)):
        if linear:
            lines += [f"{head} {len(linear)}", *(f"{j} {number_text(a)}" for j, a in linear.items())]
    return lines


def _limits(target: Row | Column) -> str:
    sides = [number_text(side) for side in (target.lower, target.upper) if side is not None]
    if len(sides) == 2:
        return f"4 {sides[0]}" if target.lower == target.upper else f"0 {sides[0]} {sides[1]}"
    return f"{1 if target.lower is None else 2} {sides[0]}" if sides else "3"


def _fits(value: fmpq) -> bool:
    return decimal_text(value) is not None


def _operation(name: str, *operands: _Lines) -> _Lines:
    counted = [str(len(operands))] * (name in ("sum", "min", "max"))
    return [f"o{CODES[name]}", *counted, *itertools.chain.from_iterable(operands)]


def _number(value: fmpq) -> _Lines:
    if _fits(value):
        return [f"n{number_text(value)}"]
    if value.height_bits() > 1000:
        raise InputError("a number's numerator or denominator is too large for a solver's doubles")
    return _operation("/", _number(fmpq(value.p)), _number(fmpq(value.q)))


def _times(weight: fmpq, operand: _Lines) -> _Lines:
    if abs(weight) == 1:
        return operand if weight > 0 else _operation("negative", operand)
    return _operation("*", _number(weight), operand)


def _expression(e: Expression) -> _Lines:
    parts = [_times(weight, _atom(atom)) for atom, weight in e.curved.items()]
    for (i, j), a in e.quadratic.items():
        product = _operation("^", [f"v{i}"], ["n2"]) if i == j else _operation("*", [f"v{i}"], [f"v{j}"])
        parts.append(_times(a, product))
    parts += [_times(a, [f"v{j}"]) for j, a in e.linear.items()]
    parts += [_number(e.constant)] if e.constant or not parts else []
    # A counted sum must have three operands or more.
    return parts[0] if len(parts) == 1 else _operation("+" if len(parts) == 2 else "sum", *parts)


def _form(form: Form) -> _Lines:
    return _expression(Expression.of(form))


def _atom(atom: Atom) -> _Lines:
    if isinstance(atom, Largest):
        return _operation("max", *map(_form, atom.pieces)) if len(atom.pieces) > 1 else _form(atom.pieces[0])
    if isinstance(atom, Raised):
        return _raised(_expression(atom.inner), atom.p)
    assert isinstance(atom, Term), "no kind holds a product"
    return _raised(
        _form(atom.form) if atom.phi == "power" else _operation(atom.phi, _form(atom.form)), atom.p
    )


def _raised(base: _Lines, p: fmpq) -> _Lines:
    if p == fmpq(1, 2):
        return _operation("sqrt", base)
    # Solvers want a plain number as an exponent. The nearest double of 1/3 is read back as 1/3.
    near = to_rational(to_float(p))
    return base if p == ONE else _operation("^", base, _number(near if exponent(near) == p else p))
