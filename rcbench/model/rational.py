"""Exact rational data: reading it from text and arrays, and writing it back."""

import math
import numbers
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import compress, count, repeat
from operator import is_not
from typing import Any, TypeAlias, TypeVar

import numpy as np
from flint import fmpq, fmpq_mat, fmpz
from numpy.typing import NDArray

from rcbench.model.errors import InputError

Vector: TypeAlias = tuple[fmpq, ...]
Matrix: TypeAlias = tuple[Vector, ...]
Floats: TypeAlias = NDArray[np.float64]
T = TypeVar("T")
U = TypeVar("U")

ZERO = fmpq(0)
ONE = fmpq(1)

MAX_DIGITS = 2000
MAX_EXPONENT = 308  # Solvers read doubles.
MAX_VARIABLES = 2000
MAX_ENTRIES = 20_000_000

_SMALL = 10_000
_LARGEST = fmpq(fmpz(10) ** MAX_EXPONENT)
_DECIMAL = re.compile(r"([+-]?)(?=\.?\d)(\d*)\.?(\d*)(?:[eE]([+-]?\d+))?", re.ASCII)
_SHORT = re.compile(r"-?\d{1,40}(?:\.\d{1,40})?(?:[eE][+-]?\d\d?)?", re.ASCII)
_FRACTION = re.compile(r"([+-]?\d+)\s*/\s*(\d+)", re.ASCII)


def shorten(value: object) -> str:
    """Quote a user's value in a message, however long it is."""
    text = repr(str(value)) if isinstance(value, str) else repr(value)
    return text if len(text) <= 40 else text[:37] + "..."


def parse_number(text: str, *, max_digits: int = MAX_DIGITS) -> fmpq:
    """Read an integer, a decimal or `p/q` exactly as written."""
    text = text.strip()
    if len(text) > max_digits and _is_too_long(text, max_digits):
        raise InputError(f"{shorten(text)} has more than {max_digits} digits")
    if match := _FRACTION.fullmatch(text):
        if fmpz(match[2]) == 0:
            raise InputError(f"{shorten(text)} divides by zero")
        return fmpq(fmpz(match[1].lstrip("+")), fmpz(match[2]))
    if not (match := _DECIMAL.fullmatch(text)):
        raise InputError(f"{shorten(text)} is not a finite number")
    sign, whole, fraction, exponent = match.groups()
    digits = fmpz(whole + fraction)
    if digits == 0:
        return ZERO
    power = fmpz((exponent or "0").lstrip("+"))
    if abs(power) > max_digits + MAX_EXPONENT:
        raise _out_of_range(text)
    return fmpq(-digits if sign == "-" else digits) * fmpq(10) ** (int(power) - len(fraction))


def _is_too_long(text: str, max_digits: int) -> bool:
    """Signs, the point, leading zeros and an exponent are not digits.

    A denominator may be longer by the range of sizes, since a long decimal is saved as a fraction.
    """
    if len(text) > 3 * max_digits + 2 * MAX_EXPONENT:
        return True
    numerator, _, denominator = text.lower().partition("/")
    digits = numerator.partition("e")[0].replace(".", "").lstrip("+-0").strip()
    return len(digits) > max_digits or len(denominator.strip()) > max_digits + MAX_EXPONENT


def _out_of_range(value: object) -> InputError:
    return InputError(
        f"{shorten(value)} is out of range: sizes run from 1e-{MAX_EXPONENT} to 1e{MAX_EXPONENT}"
    )


def to_rational(value: Any) -> fmpq:
    """One datum of a problem. A float stands for its shortest decimal, so 0.1 is 1/10, as in a file."""
    if isinstance(value, fmpq):
        number = value
    elif type(value) is int:
        number = fmpq(value)
    elif type(value) in (float, Decimal) and _SHORT.fullmatch(text := str(value)):
        number = fmpq(*Decimal(text).as_integer_ratio())
    elif isinstance(value, bool | np.bool_):
        raise InputError(f"{value} is not a number")
    elif isinstance(value, int | np.integer | fmpz):
        number = fmpq(int(value))
    elif isinstance(value, str | float | np.floating | Decimal):
        number = parse_number(str(value))
    elif isinstance(value, numbers.Rational):
        number = fmpq(int(value.numerator), int(value.denominator))
    else:
        raise InputError(f"{'null' if value is None else shorten(value)} is not a number")
    if not number:
        return ZERO
    if number.height_bits() > 1000:
        if not 1 / _LARGEST <= abs(number) <= _LARGEST:
            raise _out_of_range(value)
        if number.height_bits() > 4 * MAX_DIGITS:
            raise InputError(f"{shorten(value)} has more than {MAX_DIGITS} digits")
    return number


class _Integers(dict[int, fmpq]):
    """Small integers are made once. A large matrix of them then costs a pointer an entry."""

    def __missing__(self, key: int) -> fmpq:
        return self.setdefault(key, to_rational(key)) if abs(key) <= _SMALL else to_rational(key)


_INTEGERS = _Integers()


def each_once(convert: Callable[[T], U], values: Sequence[T]) -> Iterator[U]:
    """`map`, with one call for all the entries that are the same object."""
    keys = list(map(id, values))
    results = {key: convert(value) for key, value in dict(zip(keys, values)).items()}
    return map(results.__getitem__, keys)


def to_scalar(value: Any, place: str) -> fmpq:
    try:
        return to_rational(value)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def to_list(values: Any, place: str) -> Sequence[Any]:
    if hasattr(values, "toarray"):
        values = values.toarray()
    if hasattr(values, "__array__") and np.ndim(values) > 0:
        array = np.asarray(values)
        plain = array.ndim == 1 and (array.dtype == np.float64 or array.dtype.kind in "iu")
        return array.tolist() if plain else list(array)
    if not isinstance(values, list | tuple | range):
        raise InputError(f"{place}: expected a list, found {'null' if values is None else shorten(values)}")
    return values


def to_vector(values: Any, place: str, length: int | None = None) -> Vector:
    values = to_list(values, place)
    if length is not None and len(values) != length:
        raise InputError(f"{place} has {len(values)} entries where {length} are expected")
    try:
        if set(map(type, values)) == {int}:
            return tuple(map(_INTEGERS.__getitem__, values))
        return tuple([v if v is ZERO else to_rational(v) for v in values])
    except InputError:
        return tuple(to_scalar(v, f"{place}[{j}]") for j, v in enumerate(values))


def to_matrix(rows: Any, place: str, columns: int | None = None) -> Matrix:
    rows = to_list(rows, place)
    if rows and columns is None:
        columns = len(to_list(rows[0], f"{place}[0]"))
    check_size(len(rows), columns or 0, place)
    return tuple(to_vector(row, f"{place}[{i}]", columns) for i, row in enumerate(rows))


def check_size(rows: int, columns: int, place: str) -> None:
    """Refuse a matrix that is too large to hold, before it is built."""
    if columns > MAX_VARIABLES:
        raise InputError(f"{place}: {columns} variables are past the limit of {MAX_VARIABLES}")
    if rows * max(columns, 1) > MAX_ENTRIES:
        raise InputError(f"{place}: {rows} x {columns} entries are past the limit of {MAX_ENTRIES:,}")


def decimal_text(value: fmpq) -> str | None:
    """The exact decimal expansion, or None where it does not end."""
    if value.q == 1:
        return str(value.p)
    denominator = int(value.q)
    twos = (denominator & -denominator).bit_length() - 1
    fives = round(math.log(denominator >> twos, 5))
    if 5**fives << twos != denominator:
        return None
    places = max(twos, fives)
    digits = str(abs(value.p) * fmpz(10) ** places // value.q).rjust(places + 1, "0")
    return f"{'-' if value < 0 else ''}{digits[:-places]}.{digits[-places:]}"


def exact_text(value: fmpq) -> str:
    return decimal_text(value) or str(value)


def to_float(value: fmpq) -> float:
    """The nearest double, or an infinity past their range."""
    try:
        return int(value.p) / int(value.q)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def from_float(value: float) -> fmpq:
    """The exact value of a finite double."""
    return fmpq(*float(value).as_integer_ratio())


def float_vector(values: Iterable[fmpq]) -> Floats:
    array = np.array([0.0 if v is ZERO else to_float(v) for v in values], dtype=np.float64)
    array.flags.writeable = False
    return array


def float_matrix(rows: Sequence[Sequence[fmpq]], columns: int) -> Floats:
    array = np.empty((len(rows), columns))
    for i, row in enumerate(rows):
        array[i] = list(each_once(to_float, row))
    array.flags.writeable = False
    return array


def flint_matrix(rows: Sequence[Sequence[Any]], columns: int) -> fmpq_mat:
    return fmpq_mat(len(rows), columns, [v for row in rows for v in row])


def dot(u: Sequence[fmpq], v: Sequence[Any]) -> fmpq:
    return sum([a * b for a, b in zip(u, v) if a is not ZERO], ZERO)


def times(A: fmpq_mat, x: Sequence[fmpq]) -> list[fmpq]:
    return (A * fmpq_mat(len(x), 1, list(x))).entries()


def negative(u: Sequence[fmpq]) -> Vector:
    return tuple([-a if a else ZERO for a in u])


def step(x: Sequence[fmpq], t: Any, v: Sequence[fmpq]) -> Vector:
    """x + t v."""
    return tuple([a + t * b if b else a for a, b in zip(x, v)])


def unit(n: int, j: int, value: int = 1) -> Vector:
    return (ZERO,) * j + (fmpq(value),) + (ZERO,) * (n - j - 1)


def placed(entries: Vector, before: int, n: int) -> Vector:
    """These entries within a vector of n, after so many zeros."""
    return (ZERO,) * before + entries + (ZERO,) * (n - before - len(entries))


def support(u: Sequence[fmpq]) -> Iterator[int]:
    """The places that do not hold `ZERO`, which every zero of a problem's data is."""
    return compress(count(), map(is_not, u, repeat(ZERO)))


def nonzeros(u: Sequence[fmpq]) -> list[tuple[int, fmpq]]:
    return [(j, a) for j, a in enumerate(u) if a is not ZERO and a]


def primitive(u: Sequence[fmpq]) -> Vector:
    """The positive multiple of u whose entries are coprime integers."""
    scale = fmpq(math.lcm(*(int(a.q) for a in u)), math.gcd(*(int(a.p) for a in u)) or 1)
    return tuple([a * scale if a else ZERO for a in u])


def pivot_columns(reduced: fmpq_mat, rank: int) -> list[int]:
    """The leading columns of a matrix in row echelon form."""
    columns, j = [], 0
    for i in range(rank):
        while not reduced[i, j]:
            j += 1
        columns.append(j)
    return columns
