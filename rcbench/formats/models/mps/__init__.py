"""The MPS format, free and fixed, with its quadratic sections."""

import re
from collections.abc import Callable

from flint import fmpq

from rcbench.formats.models import labels
from rcbench.formats.models.mps.matrix import MATRIX_SECTIONS, MatrixSection
from rcbench.formats.models.program import (
    Expression,
    Program,
    Row,
    as_lower,
    as_upper,
    check_room,
    limit,
    number,
    outside,
    without_collection,
)
from rcbench.formats.models.recognition import to_problem
from rcbench.formats.text import lines
from rcbench.model.errors import InputError, OutOfClassError
from rcbench.model.problem import Problem, Sense
from rcbench.model.rational import ZERO, shorten

_PREAMBLE = ("", "NAME", "OBJSENSE", "OBJSENS", "OBJNAME")
_REFUSED_SECTIONS = {
    "SOS": "SOS constraints",
    "SETS": "SOS constraints",
    "INDICATORS": "indicator constraints",
    "CSECTION": "conic constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise-linear terms",
    "PWLCON": "piecewise-linear terms",
}
_REFUSED_BOUNDS = dict.fromkeys(("BV", "LI", "UI", "SI"), "integer variables") | {
    "SC": "semicontinuous variables"
}
_FIXED = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.{12})(?: .*)?")
_FORTRAN_EXPONENT = re.compile(r"(?<=[0-9.])[dD](?=[+-]?[0-9]+$)")


@without_collection()
def read(text: str, name: str) -> Problem:
    """Fields are split at blanks. Only a file that makes no sense that way is read by column."""
    if not text.strip():
        raise InputError("the file is empty")
    failures: list[tuple[int, type[InputError], str]] = []
    for fixed in (False, True):
        reader = _Reader(fixed)
        try:
            reader.read(text)
        except InputError as error:
            failures.append((reader.line, type(error), str(error)))
            # Reading by column mends neither a model outside the class, nor its size, nor a lost end.
            if isinstance(error, OutOfClassError) or re.search("past the limit|cut short", str(error)):
                break
        else:
            return to_problem(reader.program, name, labels.read_notes(text))
    line, kind, cause = max(failures, key=lambda failure: failure[0])
    raise kind(f"line {line}: {cause}")


def _decimal(text: str) -> str:
    return _FORTRAN_EXPONENT.sub("e", text) if "d" in text or "D" in text else text


class _Reader:
    def __init__(self, fixed: bool) -> None:
        self.fixed, self.line, self.section = fixed, 0, ""
        self.program = Program()
        self.rows: dict[str, Row] = {}
        self.types: dict[str, str] = {}
        self.objective = ""
        self.vectors: dict[str, dict[str, fmpq]] = {"RHS": {}, "RANGES": {}}
        self.set_names: dict[str, str] = {}
        self.last_column, self.marked = "", ""
        self.lower_given: set[int] = set()
        self.upper_lines: dict[int, int] = {}
        self.matrix = MatrixSection("QUADOBJ", Expression())
        self.handlers: dict[str, Callable[[list[str]], None]] = {
            **dict.fromkeys(("OBJSENSE", "OBJSENS"), self._sense),
            **dict.fromkeys(("ROWS", "LAZYCONS", "USERCUTS", "DELAYEDROWS", "MODELCUTS"), self._row),
            **dict.fromkeys(self.vectors, self._vector),
            **dict.fromkeys(MATRIX_SECTIONS, self._quadratic),
            **dict.fromkeys(("NAME", "ENDATA", *_REFUSED_SECTIONS), lambda fields: None),
            "OBJNAME": self._objective_name,
            "COLUMNS": self._column,
            "BOUNDS": self._bound,
        }

    def read(self, text: str) -> None:
        if text.startswith("*SENSE:Maximize"):  # PuLP states the sense only so.
            self.program.sense = Sense.MAX
        for count, line in enumerate(lines(text), 1):
            words = line.split()
            if self.section == "COLUMNS" and self._continues_column(line, words):
                self.line = count
                continue
            if not words or line[0] == "*" or self._is_remark(words):
                continue
            self.line = count
            if self._is_heading(line, words):
                self._open(words[0].upper(), line.split(None, 1)[1].strip() if words[1:] else "")
            elif self.section in _REFUSED_SECTIONS:
                raise outside(_REFUSED_SECTIONS[self.section])
            elif self.section != "ENDATA":
                if self.section in ("", "NAME") or (len(words) == 1 and self.section not in _PREAMBLE):
                    raise InputError(
                        f"expected a section or a full line of data, found {shorten(line.strip())}"
                    )
                self.handlers[self.section](self._fields(line, words))
        if self.section != "ENDATA":
            raise InputError("the file ends before ENDATA; it may be cut short")
        self._finish()

    def _continues_column(self, line: str, words: list[str]) -> bool:
        """Take a plain line of the same column as the last, as nearly all of a large file's are."""
        if (
            self.fixed
            or self.marked
            or len(words) not in (3, 5)
            or words[0] != self.last_column
            or line[0] != " "
        ):
            return False
        try:
            entries = [
                (self.rows[words[k]].body.linear, number(words[k + 1])) for k in range(1, len(words), 2)
            ]
        except (KeyError, InputError):
            return False
        j = self.program.index[self.last_column]
        for linear, a in entries:
            linear[j] = linear[j] + a if j in linear else a
        return True

    def _is_remark(self, words: list[str]) -> bool:
        """An indented comment. Xpress gives sets and rows names such as *RHS*."""
        return words[0] in ("*", "$") or (words[0][0] in "*$" and self.section in ("", "NAME", "ROWS"))

    def _is_heading(self, line: str, words: list[str]) -> bool:
        word = words[0].upper()
        if word not in self.handlers:
            return False
        if self.section == "ENDATA":
            return word in MATRIX_SECTIONS  # Old QPS files append the matrix as a second part.
        if len(words) == 1 or (words[1][0] in "*$" and len(words) == 2) or self.section in _PREAMBLE:
            return True
        if word in ("QCMATRIX", "QSECTION", "CSECTION", "OBJSENSE") and len(words) == 2:
            return True
        return not line[0].isspace() and word != self.section and words[0] not in self.program.index

    def _fields(self, line: str, words: list[str]) -> list[str]:
        if self.fixed and self.section not in _PREAMBLE:
            starts = (start for start in (14, 39) if line[start : start + 1] == "$")
            end = next((s for s in starts if line[s : s + 8].strip() not in self.rows), None)
            if match := _FIXED.fullmatch(line[:end].ljust(61)):
                words = [field.strip() for field in match.groups() if field.strip()]
        for k, word in enumerate(words[2:], 2):
            if word[0] in "*$" and word not in self.rows and word not in self.program.index:
                return words[:k]
        return words

    def _open(self, section: str, argument: str) -> None:
        self._close_matrix()
        self.section = section
        if section in ("OBJSENSE", "OBJSENS", "OBJNAME") and argument:
            self.handlers[section]([argument])
        elif section == "QCMATRIX" or (section == "QSECTION" and argument):
            name = argument if argument in self.rows else (argument.split() or [""])[0]
            self.matrix = MatrixSection(section, self._named_row(name).body)
        elif section in MATRIX_SECTIONS:
            row = self.rows.get(self.objective)
            self.matrix = MatrixSection(section, row.body if row else self.program.objective)

    def _named_row(self, name: str) -> Row:
        if name not in self.rows:
            raise InputError(f"the row {shorten(name)} is not declared in ROWS")
        return self.rows[name]

    def _sense(self, fields: list[str]) -> None:
        if not re.fullmatch(r"(min|max)(imi[sz]e|imum)?", word := fields[0].split()[0].lower()):
            raise InputError(f"OBJSENSE must be MIN or MAX, not {shorten(fields[0])}")
        self.program.sense = Sense(word[:3])

    def _objective_name(self, fields: list[str]) -> None:
        self.objective = " ".join(fields)

    def _row(self, fields: list[str]) -> None:
        kind = fields[0].upper()
        if kind == "N" and len(fields) == 6:
            raise outside("multiple objectives")
        # Gurobi adds a number to a lazy row.
        if kind not in ("N", "L", "G", "E") or not 2 <= len(fields) <= 2 + (self.section == "LAZYCONS"):
            raise InputError(f"expected N, L, G or E and a row's name, found {shorten(' '.join(fields))}")
        if (name := fields[1]) in self.rows:
            raise InputError(f"the row {shorten(name)} is declared twice")
        self.rows[name], self.types[name] = Row(name, line=self.line), kind
        if kind == "N" and not self.objective:
            self.objective = name

    def _pairs(self, fields: list[str]) -> list[tuple[Row, str]]:
        if len(fields) < 2 or len(fields) % 2:
            raise InputError(f"a line of {self.section} needs a name, then pairs of a row and a number")
        return [(self._named_row(row), _decimal(value)) for row, value in zip(fields[::2], fields[1::2])]

    def _column(self, fields: list[str]) -> None:
        if len(fields) > 2 and fields[-2].upper().strip("'\"") == "MARKER" and fields[-2] not in self.rows:
            marker = fields[-1].upper().strip("'\"")
            self.marked = {"INTORG": "integer variables", "SOSORG": "SOS constraints"}.get(marker, "")
            return
        if not self.fixed or len(fields) % 2 or not self.last_column or fields[0] not in self.rows:
            self.last_column, *fields = fields
        if self.marked:
            raise outside(self.marked, self.last_column)
        j = self.program.column(self.last_column)
        check_room(len(self.rows), j + 1)
        for row, value in self._pairs(fields):
            row.body.add_term(number(value), j)  # SCIP repeats entries, and sums them.

    def _one_set(self, name: str) -> None:
        if self.set_names.setdefault(self.section, name) != name:
            raise InputError(
                f"{shorten(name)} is a second {self.section} set, on which solvers disagree; keep one"
            )

    def _vector(self, fields: list[str]) -> None:
        if len(fields) % 2:
            self._one_set(fields.pop(0))
        elif fields[0] not in self.rows and fields[1] in self.rows:
            raise InputError(f"a line of {self.section} needs a name, then pairs of a row and a number")
        vector = self.vectors[self.section]
        for row, text in self._pairs(fields):
            value = number(text) if row.name == self.objective else limit(text)
            if vector.setdefault(row.name, value) != value:
                raise InputError(f"the row {shorten(row.name)} has a second entry in {self.section}")

    def _bound(self, fields: list[str]) -> None:
        kind, fields = fields[0].upper(), fields[1:]
        valued = kind in ("UP", "LO", "FX")
        if not valued and kind not in ("FR", "MI", "PL", *_REFUSED_BOUNDS):
            raise InputError(f"unknown bound type {shorten(kind)}")
        known = self.program.index
        if len(fields) == 3 or (
            len(fields) == 2 and not valued and (fields[1] in known or fields[0] not in known)
        ):
            self._one_set(fields.pop(0))
        if not valued < len(fields) <= 2 or (valued and fields[0] not in known and fields[1] in known):
            raise InputError(f"a bound {kind} needs a set's name, a column{' and a number' * valued}")
        if kind in _REFUSED_BOUNDS:
            raise outside(_REFUSED_BOUNDS[kind], fields[0])
        column = self.program.columns[j := self.program.column(fields[0])]
        if kind not in ("UP", "PL"):
            column.lower = as_lower(limit(_decimal(fields[1]))) if valued else None
            self.lower_given.add(j)
        if kind not in ("LO", "MI"):
            column.upper = as_upper(limit(_decimal(fields[1]))) if valued else None
            self.upper_lines[j] = self.line

    def _quadratic(self, fields: list[str]) -> None:
        if len(fields) not in (3, 5):
            raise InputError(f"a line of {self.section} needs two columns and a number")
        for other, value in zip(fields[1::2], fields[2::2]):
            pair = self.program.column(fields[0]), self.program.column(other)
            self.matrix.add(pair, number(_decimal(value)), self.line)

    def _close_matrix(self) -> None:
        if fault := self.matrix.fault():
            self.line, cause = fault
            raise InputError(cause)
        self.matrix.close()

    def _finish(self) -> None:
        if self.objective:
            self.program.objective = self._named_row(self.objective).body
            self.program.objective.constant = -self.vectors["RHS"].get(self.objective, ZERO)
        for j, line in self.upper_lines.items():
            column = self.program.columns[j]
            if j not in self.lower_given and column.upper is not None and column.upper < 0:
                self.line = line
                raise InputError(
                    f"{shorten(column.name)} has a negative UP bound and no lower bound, which solvers take "
                    "as 0 or as -infinity; add an LO or MI line"
                )
        for name, row in self.rows.items():
            if self.types[name] != "N" and name != self.objective:
                self.line = row.line
                _set_sides(
                    row,
                    self.types[name],
                    self.vectors["RHS"].get(name, ZERO),
                    self.vectors["RANGES"].get(name),
                )
                self.program.rows.append(row)


def _set_sides(row: Row, kind: str, side: fmpq, width: fmpq | None) -> None:
    if kind == "E" and width:
        kind = "G" if width > 0 else "L"
    row.lower = as_lower(side) if kind != "L" else None
    row.upper = as_upper(side) if kind != "G" else None
    if width is not None and as_upper(abs(width)) is not None:
        if kind == "G":
            row.upper = side + abs(width)
        elif kind == "L":
            row.lower = side - abs(width)
