"""Plainly written terms and rows, read with one match each. They are nearly all of a large LP file.

A shortcut takes only what the reader would take the same way. It stops at anything else, errors included.
"""

import re
from collections.abc import Collection

from flint import fmpq

from rcbench.formats.models.lp.tokens import NAME, NUMBER, Tokens
from rcbench.formats.models.program import Expression, Program, Row, as_lower, as_upper, check_room, number
from rcbench.model.errors import InputError

_NAME = rf"(?![0-9.,/;])({NAME})"
_START = rf"\s*+([+-]?+)\s*+({NUMBER})?+\s*+{_NAME}\s*+"
_LINEAR = re.compile(rf"{_START}(?=[+\-<>=])")
_QUADRATIC = re.compile(rf"{_START}(?:\^\s*+2|\*\s*+{_NAME})(?=\s*+[+\-\]])")
_LABEL = re.compile(rf"\s*+(?:{_NAME}[ \t]*+:\s*+)?+")
_SIDE = re.compile(rf"([<>]?=)\s*+([+-]?{NUMBER})[ \t]*+(?=\n)(?!\s*+<?->)")


class Shortcuts:
    """`words` are those that may be more than a name, in lower case."""

    def __init__(self, tokens: Tokens, program: Program, words: Collection[str]) -> None:
        self._tokens, self._program, self._words = tokens, program, words
        self._columns: dict[str, int] = {}

    def linear_terms(self, expression: Expression) -> bool:
        """Take the terms that come next, and say whether there were any."""
        return self._tokens.skip_to(self._linear(expression.linear, self._tokens.position))

    def quadratic_terms(self, expression: Expression) -> bool:
        position = self._tokens.position
        while match := _QUADRATIC.match(self._tokens.text, position):
            sign, digits, first, second = match.groups("")
            try:
                coefficient = number(sign + (digits or "1"))
                expression.add_term(coefficient, self._column(first), self._column(second or first))
            except InputError:
                break
            position = match.end()
        return self._tokens.skip_to(position)

    def rows(self) -> bool:
        """Take the linear rows with one number on the right that come next."""
        text, program = self._tokens.text, self._program
        position = counted = self._tokens.position
        line = self._tokens.peek().line
        while (label := _LABEL.match(text, position)) and (label[1] or "").lower() not in self._words:
            body = Expression()
            end = self._linear(body.linear, start := label.end())
            if not body.linear or not (side := _SIDE.match(text, end)):
                break
            try:
                lower = None if side[1] == "<=" else as_lower(number(side[2]))
                upper = None if side[1] == ">=" else as_upper(number(side[2]))
                check_room(len(program.rows) + 1, len(program.columns))
            except InputError:
                break
            line, counted, position = line + text.count("\n", counted, start), start, side.end()
            program.rows.append(Row(label[1] or "", body, lower, upper, line))
        return self._tokens.skip_to(position)

    def _linear(self, terms: dict[int, fmpq], position: int) -> int:
        text, columns = self._tokens.text, self._columns
        while match := _LINEAR.match(text, position):
            sign, digits, name = match.groups("1")
            try:
                a, j = number(sign + digits), columns[name] if name in columns else self._column(name)
            except InputError:
                break
            terms[j] = terms[j] + a if j in terms else a
            position = match.end()
        return position

    def _column(self, name: str) -> int:
        if name not in self._columns:
            if name.lower() in self._words or name.endswith(";"):
                raise InputError("left to the reader")
            self._columns[name] = self._program.column(name)
        return self._columns[name]
