"""The words of an LP file."""

import re
from typing import NamedTuple

from rcbench.model.errors import InputError
from rcbench.model.rational import shorten

NUMBER = r"(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?+"
# Gurobi writes x[a-b,1], so a name runs on through brackets that close before the next blank.
NAME = r"[^\s:+\-*^<>=\[\]](?:[^\s:+\-*^<>=\[\](]++|\([^\s()*^<>=]*+\)|\(|\[[^\s\[\]*^]*+\])*+"
_TOKEN = re.compile(
    rf"""(?P<number>{NUMBER}(?P<garbled>[.,][0-9.,]*)?)
      | (?P<arrow><?->)
      | (?P<comparison>[<>]=?|=[<>=]?)
      | (?P<sign>[+-])
      | (?P<colon>::?)
      | (?P<mark>[\[\]*^/])
      | (?P<name>{NAME})""",
    re.VERBOSE,
)
_COMMENT = re.compile(r"\\\*[^\\]*\*\\[ \t]*$|\\.*", re.MULTILINE)
# What a word processor makes of the operators.
_PLAIN = str.maketrans({"\u2212": "-", "\u2264": "<=", "\u2265": ">="})


class Token(NamedTuple):
    kind: str
    text: str
    line: int
    start: int


class Tokens:
    """A cursor over a file's tokens, which are found as they are needed. Past the last, each is "nothing"."""

    def __init__(self, text: str) -> None:
        self.text = (
            _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text).translate(_PLAIN).rstrip()
        )
        self._ahead: list[Token] = []
        self._scanned, self._scanned_line = 0, 1
        #: The line of the token last taken, or of the one that was not expected.
        self.line = 1

    def peek(self, ahead: int = 0) -> Token:
        while len(self._ahead) <= ahead:
            if not (match := _TOKEN.search(self.text, self._scanned)):
                return Token("nothing", "", self._scanned_line, len(self.text))
            self._scanned_line += self.text.count("\n", self._scanned, match.start())
            self._scanned = match.end()
            kind = "garbled" if match["garbled"] else str(match.lastgroup)
            self._ahead.append(Token(kind, match[0], self._scanned_line, match.start()))
        return self._ahead[ahead]

    def take(self) -> Token:
        token = self.peek()
        del self._ahead[:1]
        self.line = token.line
        return token

    @property
    def position(self) -> int:
        """Where the next token begins in `text`."""
        return self.peek().start

    def skip_to(self, position: int) -> bool:
        """Take everything up to here, and say whether that was anything."""
        if position == (first := self.peek()).start:
            return False
        taken = self.text[first.start : position].rstrip()
        self._scanned = first.start + len(taken)
        self.line = self._scanned_line = first.line + taken.count("\n")
        self._ahead.clear()
        return True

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
