"""AMPL's `.nl` format, text and binary, as David Gay's "Writing .nl Files" describes it."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from flint import fmpq

from rcbench.formats.models.nl import header
from rcbench.formats.models.nl.operators import COUNTED, OPERATORS
from rcbench.formats.models.nl.records import BinaryRecords, Records, TextRecords
from rcbench.formats.models.program import (
    Column,
    Program,
    Row,
    as_lower,
    as_upper,
    outside,
    without_collection,
)
from rcbench.formats.models.recognition import to_problem
from rcbench.formats.models.recognition.graph import MAX_DEPTH, Graph, Node, Operator
from rcbench.formats.text import decode, located, read_bytes, read_text
from rcbench.model.errors import InputError, OutOfClassError
from rcbench.model.problem import Problem, Sense
from rcbench.model.rational import ONE, shorten

_BINARY_HEADER = re.compile(rb"b[0-9 ](?:[^\n\0]*\n){%d}" % header.LINES)


class Files(NamedTuple):
    """An `.nl` file's bytes, and the names in the `.col` and `.row` files beside it, if they are there."""

    data: bytes
    columns: list[str] | None = None
    rows: list[str] | None = None

    @classmethod
    def at(cls, path: Path) -> "Files":
        return cls(read_bytes(path), names_beside(path, ".col"), names_beside(path, ".row"))


def names_beside(path: Path, extension: str) -> list[str] | None:
    """The lines of the file that has this extension in place of the path's own."""
    plain = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    for end in (case(extension + gz) for gz in ("", ".gz") for case in (str.lower, str.upper)):
        if os.path.isfile(beside := plain.with_suffix(end)):
            return [name for line in read_text(beside).split("\n") if (name := line.strip())]
    return None


def read(files: Files | str, name: str) -> Problem:
    files = Files(files.encode()) if isinstance(files, str) else files
    records, sizes = _opened(files.data)
    with without_collection():
        reader = _Reader(records, sizes, files)
        with _at(records):
            reader.read()
        for i, error in reader.misfits.items():
            if reader.rows[i].lower is not None or reader.rows[i].upper is not None:
                raise error
        return to_problem(reader.program, name, {}, from_graph=True)


@contextmanager
def _at(records: Records) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise type(error)(f"{records.place()}: {error}") from None


def _opened(data: bytes) -> tuple[Records, header.Header]:
    binary = _BINARY_HEADER.match(data)
    text = decode(binary[0] if binary else data)
    if not text.strip():
        raise InputError("the file is empty")
    with _at(records := TextRecords(text)):
        sizes = header.read(records)
    if binary:
        if sizes.byte_order is None:
            raise InputError("its binary numbers are not IEEE doubles; write the file as text")
        return BinaryRecords(data, binary.end(), sizes.byte_order), sizes
    # The format has no closing word, so only this tells a last number that is whole from one that is cut.
    if not text[-1].isspace() and "#" not in text.rpartition("\n")[2]:
        raise InputError(
            "the last line has no line end, so the file may be cut short; if it is whole, add one"
        )
    return records, sizes


class _Reader:
    def __init__(self, records: Records, sizes: header.Header, files: Files) -> None:
        self.records, self.sizes, self.program = records, sizes, Program()
        names = files.columns or [f"x{j + 1}" for j in range(sizes.variables)]
        self.row_names = files.rows
        for extension, count, allowed in (
            (".col", len(names), range(sizes.variables, sizes.variables + sizes.shared + 1)),
            (".row", len(files.rows or ()) or sizes.rows, (sizes.rows, sizes.rows + sizes.objectives)),
        ):
            if count not in allowed:
                raise InputError(
                    f"the {extension} file beside it has {count} names where {allowed[0]} are expected; "
                    "write both files again, or delete that one"
                )
        names = names[: sizes.variables]
        if len(set(names)) < len(names):
            raise InputError("the .col file beside it holds a name twice")
        if sizes.integer is not None:
            raise outside(
                "integer variables", names[sizes.integer] if 0 <= sizes.integer < len(names) else ""
            )
        for name in names:
            self.program.column(name)
        self.graph = Graph(names)
        self.rows: dict[int, Row] = {}
        #: The rows whose expression fits no kind. That matters only if they turn out to have a side.
        self.misfits: dict[int, InputError] = {}
        self.seen: set[tuple[str, int]] = set()
        self.entries = {"J": 0, "G": 0}
        #: How many variables each row's expression names.
        self.in_graph: dict[int, int] = {}

    def read(self) -> None:
        segments: dict[str, Callable[[], None]] = {
            "C": self._row_expression,
            "O": self._objective,
            "V": self._shared,
            "J": lambda: self._linear_part("J"),
            "G": lambda: self._linear_part("G"),
            "r": self._sides,
            "b": self._bounds,
            "k": self._column_lengths,
            "K": self._column_lengths,
            "x": lambda: self._skip(self.records.integer, self.records.digits),
            "d": lambda: self._skip(self.records.integer, self.records.digits),
            "S": self._suffix,
            "F": self._function,
        }
        while key := self.records.key():
            if key not in segments:
                raise InputError(f"expected a segment, one of {' '.join(segments)}, found {shorten(key)}")
            segments[key]()
        self._check_whole()
        self.program.rows = [self.rows[i] for i in range(self.sizes.rows)]

    def _check_whole(self) -> None:
        sizes = self.sizes
        for key, count in (("C", sizes.rows), ("O", sizes.objectives), ("r", sizes.rows > 0), ("b", 1)):
            for i in range(count):
                if (key, i) not in self.seen:
                    segment = f"{key}{i}" if key.isupper() else key
                    raise InputError(f"the segment {segment} is missing; the file may be cut short")
        if ("k", 0) not in self.seen and self.entries["J"] < sizes.row_entries:
            # SCIP writes no k segment, and counts the variables of a nonlinear row without listing them.
            self.entries["J"] += sum(count for i, count in self.in_graph.items() if ("J", i) not in self.seen)
        for key, count in (("J", sizes.row_entries), ("G", sizes.objective_entries)):
            if self.entries[key] != count:
                raise InputError(
                    f"the {key} segments hold {self.entries[key]} coefficients where the header announces "
                    f"{count}; the file may be cut short"
                )

    def _once(self, key: str, index: int = 0) -> int:
        if (key, index) in self.seen:
            raise InputError(f"the segment {key}{index if key.isupper() else ''} comes twice")
        self.seen.add((key, index))
        return index

    def _row(self, i: int) -> Row:
        if i not in self.rows:
            self.rows[i] = Row(self.row_names[i] if self.row_names else f"C{i}")
        return self.rows[i]

    def _row_expression(self) -> None:
        i = self._once("C", self.records.index(self.sizes.rows, "row"))
        row, nodes = self._row(i), self._expression()
        self.in_graph[i] = len({node for node in nodes if isinstance(node, int)})
        try:
            row.body.add(self.graph.evaluate(nodes), ONE)
        except OutOfClassError as error:
            self.misfits[i] = OutOfClassError(f"{row}: {error}")

    def _objective(self) -> None:
        self._once("O", self.records.index(self.sizes.objectives, "objective"))
        self.program.sense = (Sense.MIN, Sense.MAX)[self.records.index(2, "sense")]
        named = self.row_names[self.sizes.rows :] if self.row_names else []
        nodes = self._expression()
        with located(" ".join(["the objective", *map(shorten, named)])):
            self.program.objective.add(self.graph.evaluate(nodes), ONE)

    def _shared(self) -> None:
        index = self._once("V", self.records.index(self.sizes.variables + self.sizes.shared, "variable"))
        if index < self.sizes.variables:
            raise InputError(f"V{index} defines a variable that is one of the model's own")
        count = self.records.count()
        self.records.integer()
        nodes: list[Node] = [Operator("sum", count + 1)]
        for _ in range(count):
            self.records.begin()
            nodes += [Operator("*", 2), self._variable(), self.records.number()]
        self.graph.define(index, nodes + self._expression())

    def _variable(self) -> int:
        if not self.graph.knows(index := self.records.integer()):
            raise InputError(f"v{index} is neither a variable nor defined before this place")
        return index

    def _expression(self) -> list[Node]:
        nodes: list[Node] = []
        missing = [1]  # The operands that each open operator still needs.
        while missing:
            nodes.append(node := self._node())
            missing[-1] -= 1
            if isinstance(node, Operator):
                missing.append(node.arity)
                if len(missing) > MAX_DEPTH + 1:
                    raise InputError(f"the expression is nested past the limit of {MAX_DEPTH:,} levels")
            while missing and not missing[-1]:
                missing.pop()
        return nodes

    def _node(self) -> Node:
        records = self.records
        key = records.needed_key()
        if key == "v":
            return self._variable()
        if key in "nsl":
            return records.number() if key == "n" else fmpq(records.integer("h" if key == "s" else "i"))
        if key != "o":
            raise InputError(f"expected an operator, a number or a variable, found {shorten(key)}")
        if (operator := OPERATORS.get(code := records.integer())) is None:
            raise InputError(f"o{code} is no operator on numbers")
        if operator.arity != COUNTED:
            return operator
        records.begin()
        if not (count := records.count()) and operator.name != "sum":
            raise InputError(f"{operator.name} has no operands")
        return Operator(operator.name, 2 * count if operator.name == "piecewise" else count)

    def _linear_part(self, key: str) -> None:
        records, sizes = self.records, self.sizes
        i = self._once(
            key, records.index(*((sizes.rows, "row") if key == "J" else (sizes.objectives, "objective")))
        )
        body = self._row(i).body if key == "J" else self.program.objective
        for _ in range(count := records.count()):
            records.begin()
            j = records.index(sizes.variables, "variable")
            body.add_term(records.number(), j)
        self.entries[key] += count

    def _sides(self) -> None:
        self._once("r")
        for i in range(self.sizes.rows):
            self._limits(self._row(i))

    def _bounds(self) -> None:
        self._once("b")
        for column in self.program.columns:
            self._limits(column)

    def _limits(self, target: Row | Column) -> None:
        """0 is a range, 1 an upper limit, 2 a lower one, 3 none, and 4 an equality."""
        if (kind := self.records.needed_key()) not in "01234":
            raise InputError(
                f"expected 0 to 4 for the limits of {shorten(target.name)}, found {shorten(kind)}"
            )
        values = [self.records.limit() for _ in range((2, 1, 1, 0, 1)[int(kind)])]
        target.lower = as_lower(values[0]) if kind in "024" else None
        target.upper = as_upper(values[-1]) if kind in "014" else None

    def _skip(self, *fields: Callable[[], object], count: int | None = None) -> None:
        for _ in range(self.records.count() if count is None else count):
            self.records.begin()
            for field in fields:
                field()

    def _column_lengths(self) -> None:
        self._once("k")
        self._skip(self.records.integer)

    def _suffix(self) -> None:
        kind, count = self.records.count(), self.records.count()
        if self.records.name() in ("sos", "sosno") and count:
            raise outside("SOS constraints")
        self._skip(
            self.records.integer, self.records.digits if kind & 4 else self.records.integer, count=count
        )

    def _function(self) -> None:
        for _ in range(3):
            self.records.integer()
        raise outside("imported functions", self.records.name())
