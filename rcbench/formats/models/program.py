"""Named columns and rows, as other programs' files hold them."""

import gc
import itertools
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache

from flint import fmpq

from rcbench.formats.models.atoms import Atom, Form, sum_text
from rcbench.model.errors import InputError, OutOfClassError
from rcbench.model.problem import Sense
from rcbench.model.rational import MAX_ENTRIES, MAX_VARIABLES, ZERO, shorten, to_rational

#: Solvers read a bound or a right-hand side of this size as no bound.
INFINITY = fmpq(10) ** 20
INFINITE_WORDS = ("inf", "infinity")
_SHORT_DECIMAL = re.compile(r"([+-]?[0-9]{1,30})(?:\.([0-9]{0,30}))?")
_HELPERS = 2  # A column for the objective, and one for its constant.


@dataclass(slots=True)
class Expression:
    """A sum of multiples. `quadratic[i, j]`, with i <= j, multiplies x_i x_j, and `curved` holds the rest."""

    linear: dict[int, fmpq] = field(default_factory=dict)
    quadratic: dict[tuple[int, int], fmpq] = field(default_factory=dict)
    constant: fmpq = ZERO
    curved: dict[Atom, fmpq] = field(default_factory=dict)

    @classmethod
    def of(cls, form: Form) -> "Expression":
        return cls(dict(form.entries), constant=form.constant)

    def affine_part(self) -> Form:
        return Form(tuple((j, a) for j, a in sorted(self.linear.items()) if a), self.constant)

    def is_affine(self) -> bool:
        return not self.quadratic and not self.curved

    def add_atom(self, weight: fmpq, atom: Atom) -> None:
        self.curved[atom] = self.curved.get(atom, ZERO) + weight

    def add_term(self, coefficient: fmpq, *columns: int) -> None:
        if not columns:
            self.constant += coefficient
        elif len(columns) == 1:
            self.linear[columns[0]] = self.linear.get(columns[0], ZERO) + coefficient
        else:
            pair = min(columns), max(columns)
            self.quadratic[pair] = self.quadratic.get(pair, ZERO) + coefficient

    def add(self, other: "Expression", factor: fmpq) -> None:
        self.constant += factor * other.constant
        for j, a in other.linear.items():
            self.add_term(factor * a, j)
        for pair, a in other.quadratic.items():
            self.add_term(factor * a, *pair)
        for atom, a in other.curved.items():
            self.add_atom(factor * a, atom)

    def times(self, factor: fmpq) -> "Expression":
        """A multiple, without the terms that are zero."""
        return Expression(
            {j: factor * a for j, a in self.linear.items() if a},
            {pair: factor * a for pair, a in self.quadratic.items() if a},
            factor * self.constant,
            {atom: factor * a for atom, a in self.curved.items() if a},
        )

    def numbers(self) -> list[fmpq]:
        return [*self.linear.values(), *self.quadratic.values(), *self.curved.values(), self.constant]

    def nonlinear_columns(self) -> set[int]:
        columns = {j for pair in self.quadratic for j in pair}
        return columns.union(j for atom in self.curved for form in atom.forms() for j, _ in form.entries)

    def text(self, names: Sequence[str]) -> str:
        """The first few parts, for a message."""
        parts = itertools.chain(
            ((a, atom.text(names)) for atom, a in self.curved.items()),
            (
                (a, f"{names[i]}^2" if i == j else f"{names[i]}*{names[j]}")
                for (i, j), a in self.quadratic.items()
            ),
            ((a, names[j]) for j, a in self.linear.items()),
            [(self.constant, "")],
        )
        return sum_text(list(itertools.islice((part for part in parts if part[0]), 10)))


@dataclass(slots=True)
class Column:
    """A variable. A bound of None is no bound."""

    name: str
    lower: fmpq | None = ZERO
    upper: fmpq | None = None
    binary: bool = False


@dataclass(slots=True)
class Row:
    """`lower` <= `body` <= `upper`. A side of None is no side."""

    name: str
    body: Expression = field(default_factory=Expression)
    lower: fmpq | None = None
    upper: fmpq | None = None
    line: int = 0

    def relation(self) -> tuple[str, fmpq]:
        """The comparison and its right side, for a row that is not a range."""
        if self.lower is None:
            return "<=", self.upper
        return (">=" if self.upper is None else "="), self.lower

    def __str__(self) -> str:
        if not self.name:
            return f"the row on line {self.line}"
        return f"row {shorten(self.name)}" + (f" (line {self.line})" if self.line else "")


@dataclass(slots=True)
class Program:
    sense: Sense = Sense.MIN
    objective: Expression = field(default_factory=Expression)
    columns: list[Column] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    index: dict[str, int] = field(default_factory=dict)
    #: Sets of columns of which at most one may be nonzero. Only export makes them.
    exclusive: list[list[int]] = field(default_factory=list)

    def column(self, name: str) -> int:
        """The index of a column, which its first mention creates."""
        if name not in self.index:
            check_room(0, len(self.columns) + 1)
            self.index[name] = len(self.columns)
            self.columns.append(Column(name))
        return self.index[name]

    def names(self) -> list[str]:
        return [column.name for column in self.columns]


def check_room(rows: int, columns: int) -> None:
    """Stop reading what is plainly too large. The exact size is checked once helper columns are gone."""
    if columns > 10 * MAX_VARIABLES:
        raise InputError(f"the variables are past the limit of {MAX_VARIABLES}")
    if (rows - _HELPERS - 2 * columns) * (columns - _HELPERS) > MAX_ENTRIES:
        raise InputError(f"{rows} rows x {columns} variables are past the limit of {MAX_ENTRIES:,} entries")


@contextmanager
def without_collection() -> Iterator[None]:
    """A reader makes no cycles, and looking for them among a large file's rows would double its time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@lru_cache(maxsize=4096)
def number(text: str) -> fmpq:
    if match := _SHORT_DECIMAL.fullmatch(text):
        places = match[2] or ""
        return fmpq(int(match[1] + places), 10 ** len(places)) or ZERO
    return to_rational(text)


def limit(text: str) -> fmpq:
    """A bound or a right-hand side, which may be infinite."""
    if text.lstrip("+-").lower() in INFINITE_WORDS:
        return -INFINITY if text.startswith("-") else INFINITY
    # Some writers spell infinity as the largest double, which is past the range of ordinary data.
    if text.lstrip("+-").lower().startswith("1.79769") and text.endswith("308"):
        return limit(text[0] + "inf" if text[0] == "-" else "inf")
    return number(text)


def as_lower(value: fmpq) -> fmpq | None:
    if value >= INFINITY:
        raise InputError("a lower limit of 1e20 or more means +infinity, which no point meets")
    return None if value <= -INFINITY else value


def as_upper(value: fmpq) -> fmpq | None:
    if value <= -INFINITY:
        raise InputError("an upper limit of -1e20 or less means -infinity, which no point meets")
    return None if value >= INFINITY else value


def outside(feature: str, example: str = "") -> OutOfClassError:
    such_as = f", such as {shorten(example)}," if example else ""
    advice = (
        "; a 0-1 variable fits as a continuous one with 0 <= x <= 1, where the one nonlinear row holds the "
        "sum of x^2 - x over all such variables at 0 or above"
    ) * (feature == "integer variables")
    return OutOfClassError(f"{feature}{such_as} are outside the class of reverse convex programs{advice}")
