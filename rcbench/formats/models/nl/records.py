"""The records of an `.nl` file, which are the same in its text and binary forms."""

import struct
from abc import ABC, abstractmethod

from flint import fmpq

from rcbench.formats.models.program import limit, number
from rcbench.formats.text import lines
from rcbench.model.errors import InputError
from rcbench.model.rational import shorten

_CUT = "the file ends too early; it may be cut short"


class Records(ABC):
    """A record is maybe a key, which is one character, and then its fields."""

    @abstractmethod
    def place(self) -> str:
        """Where the last record began."""

    @abstractmethod
    def key(self) -> str:
        """Begin a record that has a key. At the end of the file it is empty."""

    @abstractmethod
    def begin(self) -> None:
        """Begin a record that has no key."""

    @abstractmethod
    def integer(self, code: str = "i") -> int:
        """A whole number, whose binary form has this code of `struct`."""

    @abstractmethod
    def digits(self) -> str:
        """A real number, as text."""

    @abstractmethod
    def name(self) -> str: ...

    def needed_key(self) -> str:
        if not (key := self.key()):
            raise InputError(_CUT)
        return key

    def number(self) -> fmpq:
        return number(self.digits())

    def limit(self) -> fmpq:
        return limit(self.digits())

    def index(self, count: int, what: str) -> int:
        if not 0 <= (value := self.integer()) < count:
            raise InputError(f"{what} {value} is not among the {count} that the header announces")
        return value

    def count(self) -> int:
        if (value := self.integer()) < 0:
            raise InputError(f"expected a count, found {value}")
        return value


class TextRecords(Records):
    """One record a line, with comments after `#`."""

    def __init__(self, text: str) -> None:
        self._lines, self._line = enumerate(lines(text), 1), 1
        self._words: list[str] = []

    def place(self) -> str:
        return f"line {self._line}"

    def _next(self) -> str:
        if self._words:
            raise InputError(f"expected the line to end, found {shorten(self._words[-1])}")
        for count, line in self._lines:
            if content := line.partition("#")[0].strip():
                self._line = count
                return content
        return ""

    def whole_line(self) -> list[str]:
        self.begin()
        words, self._words = self._words[::-1], []
        return words

    def key(self) -> str:
        content = self._next()
        self._words = content[1:].split()[::-1]
        return content[:1]

    def begin(self) -> None:
        self._words = self._next().split()[::-1]
        if not self._words:
            raise InputError(_CUT)

    def digits(self) -> str:
        if not self._words:
            raise InputError("the line has too few numbers")
        return self._words.pop()

    def integer(self, code: str = "i") -> int:
        word = self.digits()
        if len(word) > 18 or not word.isascii() or not word.removeprefix("-").isdigit():
            raise InputError(f"expected a whole number, found {shorten(word)}")
        return int(word)

    def name(self) -> str:
        words, self._words = self._words[::-1], []
        return " ".join(words)


class BinaryRecords(Records):
    """`order` is the byte order, as `struct` spells it."""

    def __init__(self, data: bytes, start: int, order: str) -> None:
        self._data, self._order = data, order
        self._next = self._start = start

    def place(self) -> str:
        return f"byte {self._start}"

    def key(self) -> str:
        self.begin()
        self._next += 1
        return self._data[self._start : self._next].decode("latin-1")

    def begin(self) -> None:
        self._start = self._next

    def _field(self, code: str) -> int | float | bytes:
        size = struct.calcsize(self._order + code)
        if self._next + size > len(self._data):
            raise InputError(_CUT)
        self._next += size
        return struct.unpack_from(self._order + code, self._data, self._next - size)[0]

    def integer(self, code: str = "i") -> int:
        return int(self._field(code))

    def digits(self) -> str:
        """A double stands for its shortest decimal, which is what the text form would hold."""
        return repr(self._field("d"))

    def name(self) -> str:
        return bytes(self._field(f"{self.count()}s")).decode(errors="replace")  # type: ignore[arg-type]
