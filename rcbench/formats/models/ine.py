"""The H-representation of cdd and lrs. A row `b a` means b + a.x >= 0, and the variables are free."""

import dataclasses
import json
import re

from flint import fmpq

from rcbench.formats.models.program import number
from rcbench.formats.own.instance import sha256
from rcbench.formats.text import located
from rcbench.model.errors import InputError
from rcbench.model.kinds import Linear
from rcbench.model.problem import Problem
from rcbench.model.rational import ONE, ZERO, check_size, negative, shorten
from rcbench.model.rows import labelled_rows

_Line = tuple[int, list[str]]
_EQUALITIES = ("linearity", "equality", "partial_enum")
_SENSE = re.compile(r"(m(?:in|ax))imi[sz]e", re.IGNORECASE)
_NUMERIC = re.compile(r"[+-]?\.?[0-9]")
_COUNT = re.compile(r"[0-9]{1,12}")


def read(text: str, name: str) -> Problem:
    """D, with the f of a `maximize` or `minimize` line, or else 0. Other options are passed over."""
    lines = [(count, line.split()) for count, line in enumerate(text.split("\n"), 1) if line.strip()]
    if not lines:
        raise InputError("the file is empty")
    options, body = _split(lines)
    for count, words in options:
        if words[0].lower() == "v-representation" or [word.lower() for word in words] == ["hull"]:
            raise InputError(
                f"line {count}: this is a V-representation; lrs or cdd can turn it into inequalities"
            )
    rows, n = _matrix(body)
    equalities = _equalities(options, len(rows))
    less = [row for i, row in enumerate(rows, 1) if i not in equalities]
    equal = [row for i, row in enumerate(rows, 1) if i in equalities]
    nonnegative = any([word.lower() for word in words] == ["nonnegative"] for _, words in options)
    sense, costs = _objective(options, n + 1)
    return Problem(
        f=Linear(costs[1:], costs[0]),
        sense=sense,
        A_ub=[negative(row[1:]) for row in less],
        b_ub=[row[0] for row in less],
        A_eq=[negative(row[1:]) for row in equal],
        b_eq=[row[0] for row in equal],
        bounds=[(ZERO if nonnegative else None, None)] * n,
        name=name,
    )


def _split(lines: list[_Line]) -> tuple[list[_Line], list[_Line]]:
    """The lines outside `begin` and `end`, and those between."""
    options: list[_Line] = []
    body: list[_Line] = []
    begun = ended = False
    for count, words in lines:
        # lrs prints ***** for a number of rows that it does not know yet.
        is_size = begun and not body and set(words[0]) == {"*"} and len(words) == 3 and words[1].isdigit()
        if words[0][0] in "*#%" and not is_size:
            continue
        if not begun and words[0].lower() == "begin" and (len(words) == 1 or not words[1].isalpha()):
            begun, words = True, words[1:]
        elif not begun or ended:
            options.append((count, words))
            continue
        stop = next((k for k, w in enumerate(words) if w.lower() == "end" or (k and w[0] in "*#%")), None)
        ended = stop is not None and words[stop].lower() == "end"
        if words[:stop]:
            body.append((count, words[:stop]))
    if not ended:
        raise InputError(
            f"line {lines[-1][0]}: the file ends before {'end' if begun else 'begin'!r}; it may be cut short"
        )
    if not body:
        raise InputError("there is nothing between 'begin' and 'end'")
    return options, body


def _matrix(body: list[_Line]) -> tuple[list[list[fmpq]], int]:
    words = [(count, word) for count, line in body for word in line]
    size, entries = [word for _, word in words[:3]], words[3:]
    with located(f"line {body[0][0]}"):
        if not re.fullmatch(r"([0-9]{1,12}|\*+) [0-9]{1,12} (integer|rational|real)", " ".join(size).lower()):
            raise InputError(
                f"expected rows, columns and integer, rational or real, found {shorten(' '.join(size))}"
            )
        if (width := int(size[1])) < 2:
            raise InputError("there must be 2 columns or more: the constant, and one for each variable")
        height = int(size[0]) if size[0].isdigit() else -(-len(entries) // width)
        check_size(height, width - 1, "the matrix")
    # Rows may wrap, so a line is held to a row's length only where the rest are, or the total is wrong.
    lines = [(count, line) for count, line in body if count > words[2][0]]
    whole = sum(len(line) == width for _, line in lines)
    if len(lines) == height or (len(entries) != height * width and 2 * whole >= len(lines)):
        for count, line in lines:
            if len(line) != width and count != words[2][0]:
                raise InputError(f"line {count}: the row has {len(line)} numbers where {width} are expected")
    if len(entries) != height * width:
        raise InputError(
            f"line {body[0][0]}: {height} rows of {width} numbers are announced, "
            f"but {len(entries)} numbers follow"
        )
    values = []
    for count, word in entries:
        try:
            values.append(number(word))
        except InputError as error:
            raise InputError(f"line {count}: {error}") from None
    return [values[start : start + width] for start in range(0, len(values), width)], width - 1


def _equalities(options: list[_Line], height: int) -> set[int]:
    rows: set[int] = set()
    for position, (count, words) in enumerate(options):
        # A title or a remark may begin with the same word.
        if words[0].lower() not in _EQUALITIES or (words[1:] and words[1].isalpha()):
            continue
        listed = words[1:]
        for _, more in options[position + 1 :]:
            if not _COUNT.fullmatch(more[0]):
                break
            listed = listed + more
        listed = _uncommented(listed)
        if not listed or not all(map(_COUNT.fullmatch, listed)) or int(listed[0]) != len(listed) - 1:
            raise InputError(f"line {count}: {words[0]} needs a count, and then that many row numbers")
        rows.update(map(int, listed[1:]))
        if not all(1 <= i <= height for i in rows):
            raise InputError(f"line {count}: {words[0]} names a row outside 1 to {height}")
    return rows


def _objective(options: list[_Line], width: int) -> tuple[str, list[fmpq]]:
    """The sense, and the constant and costs after its word: on that line for lrs, and below for cdd."""
    found: list[tuple[str, list[fmpq]]] = []
    for position, (count, words) in enumerate(options):
        if not (word := _SENSE.fullmatch(words[0])):
            continue
        listed = _uncommented(words[1:])
        if listed and not _NUMERIC.match(listed[0]):
            continue  # A title or a remark may begin with the same word.
        for _, more in options[position + 1 :]:
            if len(listed) >= width or not _NUMERIC.match(more[0]):
                break
            listed = listed + _uncommented(more)
        with located(f"line {count}"):
            if found:
                raise InputError("this is a second objective; keep one")
            if len(listed) != width:
                raise InputError(
                    f"{words[0]} needs {width} numbers, the constant and a cost for each variable, "
                    f"but {len(listed)} follow"
                )
            found.append((word[1].lower(), list(map(number, listed))))
    return found[0] if found else ("min", [ZERO] * width)


def _uncommented(words: list[str]) -> list[str]:
    return words[: next((k for k, word in enumerate(words) if word[0] in "*#%"), None)]


def outdated(problem: Problem, checksum: str) -> str | None:
    """Why a truth with this checksum does not fit, if it dates from when objective lines were passed over."""
    if problem.g is not None or problem.f.kind != "linear":
        return None
    if checksum != sha256(dataclasses.replace(problem, f=Linear([ZERO] * problem.n), sense="min")):
        return None
    return (
        "this truth is for the same D with f = 0. An earlier rcbench passed over an .ine file's maximize or "
        "minimize line, which is now the objective; delete the truth and certify again, or delete that line"
    )


def write(problem: Problem) -> str:
    """D alone, exactly: the equalities, the inequalities, and then the bounds."""
    listed = [*zip(problem.A_eq, problem.b_eq), *(row for _, row in labelled_rows(problem))]
    rows = [(b, *negative(a)) for a, b in listed]
    rows = rows or [(ONE, *[ZERO] * problem.n)]  # Neither program reads a matrix with no rows.
    # lrs looks for its keywords even in comments, so the name is one word.
    title = json.dumps(problem.name[:60]).replace(" ", "_")
    lines = [f"* The polyhedron D of {title}, without f and g", "H-representation"]
    if count := len(problem.A_eq):
        lines.append(" ".join(map(str, ["linearity", count, *range(1, count + 1)])))
    lines += [
        "begin",
        f"{len(rows)} {problem.n + 1} rational",
        *(" ".join(map(str, row)) for row in rows),
        "end",
    ]
    return "\n".join(lines) + "\n"
