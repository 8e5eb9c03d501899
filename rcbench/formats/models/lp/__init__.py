"""The CPLEX LP format, with the additions of other solvers and modelling tools."""

from flint import fmpq

from rcbench.formats.models import labels
from rcbench.formats.models.lp.shortcuts import Shortcuts
from rcbench.formats.models.lp.tokens import Tokens
from rcbench.formats.models.program import (
    INFINITE_WORDS,
    Column,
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
from rcbench.model.errors import InputError
from rcbench.model.problem import Problem, Sense
from rcbench.model.rational import ONE, shorten

_SENSES = {stem + ending: Sense(stem) for stem in ("min", "max") for ending in ("", "imize", "imise", "imum")}
_ROWS, _BOUNDS, _END = "rows", "bounds", "end"
#: Each section's headings. A section that is not read is refused unless it is empty.
_HEADINGS = {
    _ROWS: "subject to, subject to :, such that, st, s.t., st., s.t, subjectto, suchthat, lazy constraints, "
    "user cuts, delayed rows, model cuts",
    _BOUNDS: "bounds, bound",
    _END: "end",
    "integer variables": "general, generals, gen, gens, integer, integers, int, ints, binary, binaries, bin, "
    "bins, partial integer, partial integers, semi - integer, semi integer, s.i.",
    "semicontinuous variables": "semi - continuous, semi continuous, semicontinuous, semi, semis, s.c.",
    "SOS constraints": "sos, sos1, sos2",
    "general constraints": "general constraints, general constraint, gencons, g.c.",
    "piecewise-linear terms": "pwlobj, pwl",
}
_SECTIONS = {tuple(h.split()): section for section, known in _HEADINGS.items() for h in known.split(", ")}
_FIRST_WORDS = {words[0] for words in _SECTIONS}
_MAX_SIGNS = 100
_FLIPPED = {"<": ">", ">": "<", "=": "="}


@without_collection()
def read(text: str, name: str) -> Problem:
    if not text.strip():
        raise InputError("the file is empty")
    reader = _Reader(text)
    try:
        reader.read()
    except InputError as error:
        raise type(error)(f"line {reader.tokens.line}: {error}") from None
    return to_problem(reader.program, name, labels.read_notes(text))


class _Reader:
    def __init__(self, text: str) -> None:
        self.tokens, self.program = Tokens(text), Program()
        self.shortcuts = Shortcuts(self.tokens, self.program, {*_FIRST_WORDS, *INFINITE_WORDS, "nan"})

    def read(self) -> None:
        self._objective()
        section = None
        while section != _END:
            if heading := self._heading():
                section = _SECTIONS[heading]
                for _ in heading:
                    self.tokens.take()
            elif section is None or self.tokens.peek().kind == "nothing":
                raise self.tokens.unexpected("+, - or a section such as Subject To")
            elif section == _ROWS:
                if not self.shortcuts.rows():
                    self._row()
            elif section == _BOUNDS:
                self._bound()
            else:
                raise outside(section, self.tokens.take().text)
        if self.tokens.peek().text.lower() in _FIRST_WORDS | _SENSES.keys() - {_END}:
            raise self.tokens.unexpected("nothing after End")

    def _heading(self) -> tuple[str, ...] | None:
        """The heading that comes next, unless its word is used here as a name."""
        peek = self.tokens.peek
        if peek().text.lower() not in _FIRST_WORDS:
            return None
        for length in (3, 2, 1):
            words, after = tuple(peek(k).text.lower() for k in range(length)), peek(length)
            if words in _SECTIONS and peek(length - 1).line == peek().line:
                operators = ["colon", "comparison"] + ["sign"] * (_SECTIONS[words] not in (_ROWS, _BOUNDS))
                is_name = after.kind in operators or after.text.lower() in ("free", "*", "^")
                return None if is_name and after.line == peek().line else words
        return None

    def _interrupted(self) -> bool:
        """Whether a heading comes where a variable could. One word in the middle of a line is a variable."""
        heading = self._heading()
        return heading is not None and (len(heading) > 1 or self.tokens.peek().line > self.tokens.line)

    def _label(self) -> str:
        if self.tokens.peek(1).kind != "colon" or self.tokens.peek().kind not in ("name", "number"):
            return ""
        label = self.tokens.take().text
        self.tokens.take()
        return label

    def _objective(self) -> None:
        tokens = self.tokens
        if tokens.peek().text.lower() not in _SENSES:
            raise tokens.unexpected("Minimize or Maximize, which begins a file in the CPLEX LP format")
        self.program.sense = _SENSES[tokens.take().text.lower()]
        if tokens.peek().text.lower() == "multi" and tokens.peek(2).text.lower() == "objectives":
            raise outside("multiple objectives")
        tokens.accept(":")
        if not self._heading():
            self._label()
        self.program.objective = self._expression(objective=True)

    def _sign(self) -> fmpq:
        sign, count = ONE, 0
        while self.tokens.peek().kind == "sign":
            sign = -sign if self.tokens.take().text == "-" else sign
            if (count := count + 1) > _MAX_SIGNS:
                raise InputError(f"more than {_MAX_SIGNS} signs follow one another")
        return sign

    def _expression(self, *, objective: bool = False) -> Expression:
        tokens, expression = self.tokens, Expression()
        more = not self._interrupted() and tokens.peek().kind != "comparison" and tokens.peek().text != "]"
        while more:
            if self.shortcuts.linear_terms(expression) and tokens.peek().kind != "sign":
                break
            coefficient = self._sign()
            if numbered := tokens.peek().kind == "number":
                coefficient *= number(tokens.take().text)
                numbered = not tokens.accept("*")
            if tokens.accept("["):
                expression.add(*self._bracket(coefficient, objective))
            elif numbered and (tokens.peek().kind != "name" or self._interrupted()):
                expression.add_term(coefficient)
            else:
                expression.add_term(coefficient, *self._product())
            more = tokens.peek().kind == "sign"
        return expression

    def _bracket(self, factor: fmpq, objective: bool) -> tuple[Expression, fmpq]:
        tokens, inner = self.tokens, Expression()
        while not tokens.accept("]"):
            if inner.quadratic and tokens.peek().kind != "sign":
                raise tokens.unexpected("+, - or ]")
            if self.shortcuts.quadratic_terms(inner):
                continue
            coefficient = self._sign()
            if tokens.peek().kind == "number":
                coefficient *= number(tokens.take().text)
                tokens.accept("*")
            columns = self._product()
            if len(columns) == 1 and tokens.peek().kind == "name":  # Some writers leave out the star.
                columns += self._product()
            if len(columns) != 2:
                raise tokens.unexpected("^2 or * in a term between brackets")
            inner.add_term(coefficient, *columns)
        if tokens.accept("/"):
            if number(tokens.expect("number", "2 after /")) != 2:
                raise InputError("brackets can only be divided by 2")
            return inner, factor / 2
        if objective and inner.quadratic and tokens.peek().kind != "nothing":
            raise InputError(
                "the objective's [ ... ] needs '/ 2' after it; without, solvers disagree on its value"
            )
        return inner, factor

    def _product(self) -> list[int]:
        columns: list[int] = []
        while not columns or self.tokens.accept("*"):
            j = self._variable()
            power = number(self.tokens.expect("number", "an exponent")) if self.tokens.accept("^") else 1
            columns += [j, j] if power == 2 else [j]
            if power not in (1, 2) or len(columns) > 2:
                raise InputError(
                    "an LP file holds linear and quadratic terms only; use JSON for other powers"
                )
        return columns

    def _variable(self) -> int:
        name = self.tokens.expect("name", "a variable")
        if name.lower() in (*INFINITE_WORDS, "nan"):
            raise InputError(f"{shorten(name)} is not a finite number")
        if ";" in (name[0], name[-1]):
            raise InputError(
                "statements end in ';' in lp_solve's format, which is not read; write MPS instead"
            )
        return self.program.column(name)

    def _limit_length(self) -> int:
        """How many tokens the signed number that comes next has, or 0."""
        signs = 0
        while self.tokens.peek(signs).kind == "sign":
            if (signs := signs + 1) > _MAX_SIGNS:
                break
        token = self.tokens.peek(signs)
        return signs + 1 if token.kind == "number" or token.text.lower() in INFINITE_WORDS else 0

    def _limit(self) -> fmpq:
        present, sign = self._limit_length(), self._sign()
        if not present:
            raise self.tokens.unexpected("a number")
        return sign * limit(self.tokens.take().text)

    def _comparison(self) -> str:
        return self.tokens.expect("comparison", "+, -, <=, >= or =").strip("=") or "="

    def _left_side(self) -> list[tuple[str, fmpq]]:
        """The `3 <=` of `3 <= x`, as the side (">", 3)."""
        length = self._limit_length()
        if not length or self.tokens.peek(length).kind != "comparison":
            return []
        value = self._limit()
        return [(_FLIPPED[self._comparison()], value)]

    def _finish(self, target: Row | Column, sides: list[tuple[str, fmpq]]) -> None:
        if not sides or self.tokens.peek().kind == "comparison":
            sides.append((self._comparison(), self._limit()))
        if len(sides) == 2 and {relation for relation, _ in sides} != {"<", ">"}:
            raise InputError("a range needs two comparisons in the same direction")
        for relation, value in sides:
            if relation != "<":
                target.lower = as_lower(value)
            if relation != ">":
                target.upper = as_upper(value)

    def _row(self) -> None:
        tokens = self.tokens
        row = Row(self._label(), line=tokens.peek().line)
        if tokens.peek().text.upper() in ("S1", "S2") and tokens.peek(1).kind == "colon":
            raise outside("SOS constraints", row.name)
        sides = self._left_side()
        length = self._limit_length()
        if sides and length and tokens.peek(length).line > tokens.peek(length - 1).line:
            row.body.add_term(self._limit())  # A row with no variables: 0 >= -1.
        else:
            row.body = self._expression()
        if tokens.peek().text == "=" and tokens.peek(1).text.upper() in ("S1", "S2"):
            raise outside("SOS constraints", row.name)
        self._finish(row, sides)
        if tokens.peek().kind == "arrow":
            raise outside("indicator constraints", row.name)
        if tokens.peek().line == tokens.line and tokens.peek(1).kind != "colon" and not self._heading():
            raise tokens.unexpected("the row to end after the one number on its right")
        self.program.rows.append(row)
        check_room(len(self.program.rows), len(self.program.columns))

    def _bound(self) -> None:
        sides = self._left_side()
        column = self.program.columns[self._variable()]
        if not sides and self.tokens.peek().text.lower() == "free":
            self.tokens.take()
            column.lower = column.upper = None
        elif not sides and self.tokens.peek().kind != "comparison":
            line = self.tokens.line
            error = self.tokens.unexpected(f"<=, >=, = or free after {shorten(column.name)}")
            self.tokens.line = line
            raise error
        else:
            self._finish(column, sides)
