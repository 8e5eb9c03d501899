"""The `.sol` files of solvers with an AMPL interface, text and binary."""

import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rcbench.formats.answers.columns import point, to_double
from rcbench.formats.models import labels
from rcbench.formats.models.nl import names_beside
from rcbench.model.errors import InputError
from rcbench.model.problem import Problem
from rcbench.model.rational import shorten
from rcbench.model.solution import Solution, Status

_OPTIONS = re.compile(r"^options[ \t]*\n\s*[0-9]+[ \t]*$", re.MULTILINE | re.IGNORECASE)
_ORDERS = {struct.pack(f"{order}i", 6) + b"binary": order for order in "<>"}
_CUT = "the AMPL solution ends too early; the file may be cut short"
#: The format has one code for a local and a global optimum, so the solver's words must tell them apart.
_GLOBAL = re.compile(
    r"scip|baron|couenne|antigone|lindoglobal|octeract|maingo|gurobi|highs|cbc"
    r"|(?-i:optimal solution found$)",  # SCIP writes these words alone, without its name.
    re.IGNORECASE,
)
_LOCAL = re.compile(
    r"local|\b(ipopt|knitro|conopt|snopt|minos|loqo|filter|bonmin|uno|pounce|worhp|lancelot)", re.IGNORECASE
)
_NEARLY = 1e-6  # What solvers allow a row, relative to the sizes of its terms.


class Answer(NamedTuple):
    """`code` is AMPL's `solve_result_num`, and `size` the number of variables in the solver's model."""

    message: str
    size: int
    values: list[float]
    code: int | None


def is_binary(data: bytes) -> bool:
    return data[:10] in _ORDERS


def is_text(text: str) -> bool:
    return _OPTIONS.search(text) is not None


def from_text(text: str) -> Answer:
    start = next(_OPTIONS.finditer(text)).start()
    numbered = list(enumerate(text[start:].split("\n"), text.count("\n", 0, start) + 1))[1:]
    lines = iter([(count, line.strip()) for count, line in numbered if line.strip()])
    count = _whole(lines)
    options = [_whole(lines) for _ in range(min(3, count))]
    # Where the second option is 3, the count includes a tolerance as two options. It follows the sizes.
    tolerance = options[1:2] == [3]
    options += [_whole(lines) for _ in range(count - len(options) - 2 * tolerance)]
    _, duals, variables, primals = (_whole(lines) for _ in range(4))
    values = [_double(lines) for _ in range(tolerance + duals + primals)][tolerance + duals :]
    count, last = next(lines, (0, ""))
    closing = re.fullmatch(r"(?i)objno\s+-?[0-9]{1,9}(?:\s+(-?[0-9]{1,9}))?", last)
    if last and not closing:
        raise InputError(f"line {count}: expected objno after the values, found {shorten(last)}")
    if not text[-1].isspace() and not closing:
        raise InputError(_CUT)
    return Answer(text[:start], variables, values, int(closing[1]) if closing and closing[1] else None)


def _line(lines: Iterator[tuple[int, str]]) -> tuple[int, str]:
    if (line := next(lines, None)) is None:
        raise InputError(_CUT)
    return line


def _whole(lines: Iterator[tuple[int, str]]) -> int:
    count, line = _line(lines)
    if not re.fullmatch("[0-9]{1,12}", line):
        raise InputError(f"line {count}: expected a count, found {shorten(line)}")
    return int(line)


def _double(lines: Iterator[tuple[int, str]]) -> float:
    count, line = _line(lines)
    return to_double(line, f"line {count}")


def from_binary(data: bytes) -> Answer:
    """Records, each between two copies of its length: the message, sizes, duals, values and the code."""
    order, position = _ORDERS[data[:10]], 0

    def take(code: str) -> tuple[int, ...]:
        nonlocal position
        position += struct.calcsize(order + code)
        return struct.unpack(order + code, data[position - struct.calcsize(order + code) : position])

    def record() -> bytes:
        start = position + 4
        take(f"{take('I')[0]}xI")
        return data[start : position - 4]

    try:
        record()
        message = b"\n".join(iter(record, b"")).decode(errors="replace")
        count = take("11xI")[0]
        tolerance = struct.unpack_from(order + "2i", data, position)[1] == 3
        *_, variables, _ = take(f"{count - 2 * tolerance + 4}I{4 + 8 * tolerance}x")
        _, primals = record(), record()
        values = list(struct.unpack(f"{order}{len(primals) // 8}d", primals))
        closing = record() if position < len(data) else b""
    except struct.error:
        raise InputError(_CUT) from None
    return Answer(
        message, variables, values, struct.unpack(order + "2i", closing)[1] if len(closing) == 8 else None
    )


def to_solution(answer: Answer, problem: Problem, path: Path, is_global: bool | None) -> Solution:
    message = " ".join(answer.message.replace("\b", "").split())[:300]
    if is_global is None:
        is_global = False if _LOCAL.search(message) else True if _GLOBAL.match(message) else None
    status, x = _status(answer.code, is_global), _point(answer, problem, path)
    # Solvers write their last iterate whatever the outcome. Only "solved" says that it is feasible.
    if status not in (Status.OPTIMAL, Status.FEASIBLE) and (
        status != Status.LIMIT or not _is_feasible(x, problem)
    ):
        x = None
    return Solution(Status.LIMIT if status == Status.FEASIBLE and x is None else status, x=x, message=message)


def _status(code: int | None, is_global: bool | None) -> Status:
    """By hundreds: solved, solved but doubted, infeasible, unbounded, a limit, and a failure."""
    if code is None or code < 0:
        return Status.LIMIT
    if code < 100:
        return Status.OPTIMAL if is_global else Status.FEASIBLE
    if code >= 500:
        return Status.ERROR
    # 299 is "infeasible or unbounded". A local solver proves neither.
    claims = {} if is_global is False or code == 299 else {2: Status.INFEASIBLE, 3: Status.UNBOUNDED}
    return claims.get(code // 100, Status.LIMIT)


def _point(answer: Answer, problem: Problem, path: Path) -> list[float] | None:
    """By the names in a `.col` file beside the answer, or else by position."""
    values, names = list(answer.values), names_beside(path, ".col")
    removed = labels.substituted_index(problem)
    if answer.size not in (problem.n, problem.n + (removed is not None), len(names or ()) or problem.n):
        raise InputError(
            f"the solver had {answer.size} variables, but {shorten(problem.name)} has {problem.n}"
        )
    if not values:
        return None
    if len(values) != answer.size:
        raise InputError(f"there are {len(values)} values for {answer.size} variables")
    if (
        names
        and len(names) == len(values)
        and (problem.variables or set(names) >= set(problem.variable_names))
    ):
        return point(dict(zip(names, values)), problem, omits_zeros=False)
    return [value for j, value in enumerate(values) if j != removed or len(values) == problem.n]


def _is_feasible(values: list[float] | None, problem: Problem) -> bool:
    if values is None:
        return False
    x, D = np.array(values), problem.floats
    with np.errstate(all="ignore"):
        sizes = np.maximum(np.abs(x), 1) * _NEARLY
        return bool(
            np.all((D.lower - sizes <= x) & (x <= D.upper + sizes))
            and np.all(D.A_ub @ x - D.b_ub <= np.abs(D.A_ub) @ sizes)
            and np.all(np.abs(D.A_eq @ x - D.b_eq) <= np.abs(D.A_eq) @ sizes)
            and (problem.g is None or problem.g(x) >= -np.abs(problem.g.gradient(x)) @ sizes)
        )
