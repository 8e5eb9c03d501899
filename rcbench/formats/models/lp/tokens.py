"""The words of an LP file."""

import re
from typing import NamedTuple

from rcbench.model.errors import InputError
from rcbench.model.rational import shorten

_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?(?P<garbled>[.,][0-9.,]*)?)
      | (?P<arrow><?->)
      | (?P<comparison>[<>]=?|=[<>=]?)
      | (?P<sign>[+-])
      | (?P<colon>::?)
      | (?P<mark>[\[\]*^/])
      # Gurobi writes x[a-b,1], so a name runs on through brackets that close before the next blank.
      | (?P<name>[^\s:+\-*^<>=\[\]](?:\([^\s()*^<>=]*\)|\[[^\s\[\]*^]*\]|[^\s:+\-*^<>=\[\]])*)""",
    re.VERBOSE,
)
_COMMENT = re.compile(r"\\\*[^\\]*\*\\[ \t]*$|\\.*", re.MULTILINE)
# What a word processor makes of the operators.
_PLAIN = str.maketrans({"\u2212": "-", "\u2264": "<=", "\u2265": ">="})


class Token(NamedTuple):
    kind: str
    text: str
    line: int


class Tokens:
    """A cursor over a file's tokens. Past the last, every token has the kind "nothing"."""

    def __init__(self, text: str) -> None:
        lines = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text).translate(_PLAIN)
        self._all = [
            Token("garbled" if match["garbled"] else str(match.lastgroup), match[0], number)
            for number, line in enumerate(lines.split("\n"), 1)
            for match in _TOKEN.finditer(line)
        ]
        self._nothing = Token("nothing", "", self._all[-1].line if self._all else 1)
        self._next = 0
        #: The line of the token last taken, or of the one that was not expected.
        self.line = 1

    def peek(self, ahead: int = 0) -> Token:
        position = self._next + ahead
        return self._all[position] if position < len(self._all) else self._nothing

    def take(self) -> Token:
        token = self.peek()
        self._next += 1
        self.line = token.line
        return token

    def accept(self, text: str) -> bool:
        return self.peek().text == text and bool(self.take())

    def expect(self, kind: str, wanted: str) -> str:
        if self.peek().kind != kind:
            raise self.unexpected(wanted)
        return self.take().text

    def unexpected(self, wanted: str) -> InputError:
        token = self.take()
        if token.kind == "nothing":
            return InputError("the file ends before End; it may be cut short")
        if token.kind == "garbled":
            return InputError(f"{shorten(token.text)} is not a number; write one decimal point and no commas")
        return InputError(f"expected {wanted}, found {shorten(token.text)}")
