"""The part of the LP format that every solver reads alike."""

from collections.abc import Iterable, Mapping

from flint import fmpq

from rcbench.formats.models import labels
from rcbench.formats.models.formulation import formulate, number_text
from rcbench.formats.models.program import Row
from rcbench.formats.text import wrapped
from rcbench.model.problem import Problem, Sense
from rcbench.model.rational import ZERO


def write(problem: Problem) -> str:
    program, notes = formulate(problem)
    names = [column.name for column in program.columns]
    # Naming every column here, with cost 0 if need be, fixes their order.
    costs = _linear({j: program.objective.linear.get(j, ZERO) for j in range(len(names))}, names)
    if doubled := {pair: 2 * a for pair, a in program.objective.quadratic.items()}:
        costs += _bracket(doubled, names, "] / 2")
    lines = [*labels.note_lines(notes, "\\"), "Minimize" if program.sense == Sense.MIN else "Maximize"]
    lines += [wrapped([" obj:", *costs]), "Subject To", *(_row(row, names) for row in program.rows), "Bounds"]
    for column in program.columns:
        lower = "-inf" if column.lower is None else number_text(column.lower)
        upper = "+inf" if column.upper is None else number_text(column.upper)
        lines.append(f" {lower} <= {column.name} <= {upper}")
    if binaries := [f" {column.name}" for column in program.columns if column.binary]:
        lines += ["Binaries", *binaries]
    if program.exclusive:
        lines.append("SOS")
    for i, members in enumerate(program.exclusive):
        lines.append(f" set{i}: S1:: " + " ".join(f"{names[j]}:{k}" for k, j in enumerate(members, 1)))
    return "\n".join([*lines, "End", ""])


def _term(coefficient: fmpq, product: str) -> str:
    return f"{'-' if coefficient < 0 else '+'} {number_text(abs(coefficient))} {product}"


def _linear(terms: Mapping[int, fmpq], names: list[str]) -> list[str]:
    return [_term(a, names[j]) for j, a in terms.items()]


def _bracket(terms: Mapping[tuple[int, int], fmpq], names: list[str], close: str) -> Iterable[str]:
    products = (
        _term(a, f"{names[i]}^2" if i == j else f"{names[i]} * {names[j]}") for (i, j), a in terms.items()
    )
    return ["+ [", *products, close]


def _row(row: Row, names: list[str]) -> str:
    words = _linear(row.body.linear or {0: ZERO}, names)
    if row.body.quadratic:
        words += _bracket(row.body.quadratic, names, "]")
    relation, side = row.relation()
    return wrapped([f" {row.name}:", *words, f"{relation} {number_text(side)}"])
