"""Named columns and rows, as LP and MPS files hold them."""

from dataclasses import dataclass, field
from functools import lru_cache

from flint import fmpq

from rcbench.model.errors import InputError, OutOfClassError
from rcbench.model.problem import Sense
from rcbench.model.rational import MAX_VARIABLES, ZERO, shorten, to_rational

#: Solvers read a bound or a right-hand side of this size as no bound.
INFINITY = fmpq(10) ** 20
INFINITE_WORDS = ("inf", "infinity")


@dataclass
class Expression:
    """A polynomial of degree at most 2. `quadratic[i, j]`, with i <= j, multiplies x_i x_j."""

    linear: dict[int, fmpq] = field(default_factory=dict)
    quadratic: dict[tuple[int, int], fmpq] = field(default_factory=dict)
    constant: fmpq = ZERO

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

    def times(self, factor: fmpq) -> "Expression":
        """A multiple, without the terms that are zero."""
        return Expression(
            {j: factor * a for j, a in self.linear.items() if a},
            {pair: factor * a for pair, a in self.quadratic.items() if a},
            factor * self.constant,
        )

    def numbers(self) -> list[fmpq]:
        return [*self.linear.values(), *self.quadratic.values(), self.constant]


@dataclass
class Column:
    """A variable. A bound of None is no bound."""

    name: str
    lower: fmpq | None = ZERO
    upper: fmpq | None = None
    binary: bool = False


@dataclass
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
        return f"row {shorten(self.name)} (line {self.line})" if self.name else f"the row on line {self.line}"


@dataclass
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
            # The problem has its exact size checked later, once helper columns are gone.
            if len(self.columns) > 10 * MAX_VARIABLES:
                raise InputError(f"the variables are past the limit of {MAX_VARIABLES}")
            self.index[name] = len(self.columns)
            self.columns.append(Column(name))
        return self.index[name]


@lru_cache(maxsize=4096)
def number(text: str) -> fmpq:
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
    return OutOfClassError(f"{feature}{such_as} are outside the class of reverse convex programs")
