"""The certificate format `rcbench-proof/1`. Reading checks its shape; the checker says what it proves."""

import gzip
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from flint import fmpq, fmpz

from rcbench.formats import jsontext
from rcbench.formats.own.truth import rational
from rcbench.formats.text import located
from rcbench.model.errors import InputError
from rcbench.model.rational import MAX_VARIABLES, Vector, shorten, to_list

FORMAT = "rcbench-proof/1"
MAX_BITS = 4096
_PLAIN = 10**90  # A longer integer is written as text, since JSON readers refuse very long numbers.
_MAX_DIGITS = 100_000
_MAX_ENTRIES, _MAX_LENGTH = 1_000_000, 16 * 2**20  # Of one rule.
_TREE = re.compile(r'"\s*tree\s*"\s*:\s*\[', re.IGNORECASE)
_NEXT_RULE = re.compile(r'\]\s*,(?=\s*\[\s*"[^-0-9])')


class Axis(NamedTuple):
    """The square `weight` (form.x)^2, where `form` has these entries in these columns."""

    weight: fmpq
    columns: Sequence[int]
    form: Sequence[int]


class Multipliers(NamedTuple):
    """`weights` go with f and g, and then with the squares of a norm in f and in g. `y` goes with `rows`."""

    weights: Sequence[int]
    rows: Sequence[int]
    y: Sequence[int]


class Derive(NamedTuple):
    """Each (coordinate, side, end) is a narrower range. Side 0 is the lower one."""

    multipliers: Multipliers
    ends: Sequence[tuple[int, int, float]]


class Split(NamedTuple):
    """The next two subtrees lie below and above `at`."""

    coordinate: int
    at: float


class Pieces(NamedTuple):
    """The next subtrees take each piece of f (0) or of g (1) in turn."""

    function: int


class Close(NamedTuple):
    """A leaf with a bound on f, or a contradiction."""

    multipliers: Multipliers


class Edge(NamedTuple):
    """A leaf in which so few rows can be tight that the candidates are listed."""


Rule = Derive | Split | Pieces | Close | Edge


@dataclass(frozen=True, kw_only=True)
class Proof:
    """docs/tree.md defines the fields. `tree` holds the rules in preorder, and can be read many times."""

    sha256: str
    bits: int
    cutoff: fmpq | None
    witness: Vector | None
    axes: tuple[Sequence[Axis], Sequence[Axis]]
    tree: Iterable[Rule] = field(repr=False)


def write(proof: Proof) -> bytes:
    """Gzipped JSON with one rule a line."""
    head = {
        "format": FORMAT,
        "sha256": proof.sha256,
        "bits": proof.bits,
        "cutoff": None if proof.cutoff is None else str(proof.cutoff),
        "witness": None if proof.witness is None else list(map(str, proof.witness)),
        "axes": {
            letter: [[str(axis.weight), axis.columns, _written(axis.form)] for axis in axes]
            for letter, axes in zip("fg", proof.axes)
        },
    }
    inline = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode
    lines = [f"{inline(key)}: {inline(value)}" for key, value in head.items()]
    lines.append('"tree": [\n' + ",\n".join(inline(_entries(rule)) for rule in proof.tree) + "\n]")
    return gzip.compress(("{" + ",\n".join(lines) + "}\n").encode(), compresslevel=3, mtime=0)


def _written(integers: Sequence[int]) -> Sequence[int | str]:
    return [a if -_PLAIN < a < _PLAIN else str(fmpz(a)) for a in integers]


def _entries(rule: Rule) -> list[Any]:
    name = type(rule).__name__.lower()
    if isinstance(rule, Derive | Close):
        weights, rows, y = rule.multipliers
        return [name, _written(weights), rows, _written(y), *rule[1:]]
    return [name, "fg"[rule.function]] if isinstance(rule, Pieces) else [name, *rule]


def read(text: str, n: int = MAX_VARIABLES) -> Proof:
    """A certificate for a problem in n variables. A rule is read, or found malformed, when it is reached."""
    head, rules = _parted(text)
    if _count_entries(head) > 10_000 + 4 * n * (n + 4):
        raise InputError(f"the witness and axes hold more than a problem in {n} variables can use")
    keys = ["format", "sha256", "bits", "cutoff", "witness", "axes", "tree"]
    entries = jsontext.keyed(jsontext.parse(head), keys, keys)
    jsontext.keyword(entries.pop("format"), [FORMAT], "format")
    if entries.pop("tree") != []:
        raise InputError("tree: expected a list of rules")
    for key, reader in _READERS.items():
        with located(key):
            entries[key] = reader(entries[key])
    if max(map(len, entries["axes"])) > n:
        raise InputError(f"axes: a quadratic in {n} variables has at most {n} axes")
    return Proof(**entries, tree=rules)


@dataclass(frozen=True)
class _Rules:
    """The rules in text[start:stop]. Parsing them all at once would take up to thirty times the memory."""

    text: str
    start: int = 0
    stop: int = 0

    def __iter__(self) -> Iterator[Rule]:
        start, place = self.start, 0
        while gap := _NEXT_RULE.search(self.text, start, min(start + _MAX_LENGTH, self.stop)):
            yield _read_rule(self.text[start : gap.start() + 1], place)
            start, place = gap.end(), place + 1
        if last := self.text[start : self.stop].strip():
            yield _read_rule(last, place)


def _parted(text: str) -> tuple[str, _Rules]:
    """The text with its tree emptied, and the tree. No rule holds a colon, so the tree ends before one."""
    if not (key := _TREE.search(text)):
        return text, _Rules("")
    if not text.rstrip().endswith("}"):
        raise InputError("not valid JSON: the file ends too early, or goes on after its closing brace")
    start, colon = key.end(), text.find(":", key.end())
    stop = max(text.rfind("]", start, len(text) if colon < 0 else colon), start)
    return text[:start] + "\n" * text.count("\n", start, stop) + text[stop:], _Rules(text, start, stop)


def _count_entries(text: str) -> int:
    return sum(map(text.count, ",[{"))


def _read_rule(text: str, place: int) -> Rule:
    with located(f"tree: rule {place}"):
        if len(text) > _MAX_LENGTH or (len(text) > _MAX_ENTRIES and _count_entries(text) > _MAX_ENTRIES):
            raise InputError(f"it is past the limit of {_MAX_ENTRIES:,} entries or {_MAX_LENGTH >> 20} MB")
        return _rule(jsontext.parse(text.strip().lower()))


def _checksum(value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"expected text, found {shorten(value)}")
    return value.lower()


def _bits(value: Any) -> int:
    if type(value) is not int or not 0 <= value <= MAX_BITS:
        raise InputError(f"expected a whole number from 0 to {MAX_BITS}, found {shorten(value)}")
    return value


def _integers(values: Any) -> Sequence[int]:
    if type(values) is list and set(map(type, values)) <= {int}:
        return values
    return [_integer(value) for value in to_list(values, "the integers")]


def _integer(value: Any) -> int:
    if type(value) is int:
        return value
    digits = str(value).removeprefix("-") if isinstance(value, str | Decimal) else ""
    if not (digits.isascii() and digits.isdigit() and len(digits) <= _MAX_DIGITS):
        raise InputError(f"expected an integer of at most {_MAX_DIGITS:,} digits, found {shorten(value)}")
    return int(fmpz(str(value)))


def _coordinate(value: Any) -> int:
    if type(value) is not int:
        raise InputError(f"expected the number of a coordinate, found {shorten(value)}")
    return value


def _rationals(values: Iterable[Any]) -> Vector:
    """Numbers that stay short when they are added up."""
    numbers, common = [], fmpz(1)
    for value in values:
        numbers.append(number := rational(value))
        common = common.lcm(number.q)
        if max(common.bit_length(), number.p.bit_length()) > _MAX_DIGITS * math.log2(10):
            raise InputError(f"a numerator or the common denominator has more than {_MAX_DIGITS:,} digits")
    return tuple(numbers)


def _paired(places: Any, values: Any) -> tuple[Sequence[int], Sequence[int]]:
    places, values = _integers(places), _integers(values)
    if len(places) != len(values):
        raise InputError(f"{len(places)} places are given for {len(values)} numbers")
    return places, values


def _place(value: Any) -> float:
    if type(value) not in (int, Decimal) or not math.isfinite(place := float(value)):
        raise InputError(f"expected a finite number, found {shorten(value)}")
    return place


def _axes(value: Any) -> tuple[list[Axis], ...]:
    lists: Mapping[str, Any] = jsontext.keyed(value, ["f", "g"], ["f", "g"])
    return tuple(_axes_of(to_list(lists[letter], letter)) for letter in "fg")


def _axes_of(entries: Sequence[Any]) -> list[Axis]:
    if any(len(to_list(entry, "an axis")) != 3 for entry in entries):
        raise InputError("an axis is [weight, columns, entries]")
    weights = _rationals(entry[0] for entry in entries)
    return [Axis(weight, *_paired(*entry[1:])) for weight, entry in zip(weights, entries)]


def _multipliers(weights: Any, rows: Any, y: Any) -> Multipliers:
    if len(weights := _integers(weights)) not in (2, 4):
        raise InputError("expected two or four weights")
    return Multipliers(weights, *_paired(rows, y))


def _ends(entries: Any) -> Iterator[tuple[int, int, float]]:
    for entry in to_list(entries, "the ends"):
        if type(entry) is not list or len(entry) != 3 or type(entry[1]) is not int or entry[1] not in (0, 1):
            raise InputError(f"an end is [coordinate, 0 or 1, number], not {shorten(entry)}")
        yield _coordinate(entry[0]), entry[1], _place(entry[2])


def _rule(entry: Any) -> Rule:
    match entry:
        case ["derive", weights, rows, y, ends]:
            return Derive(_multipliers(weights, rows, y), list(_ends(ends)))
        case ["close", weights, rows, y]:
            return Close(_multipliers(weights, rows, y))
        case ["split", coordinate, at]:
            return Split(_coordinate(coordinate), _place(at))
        case ["pieces", "f" | "g" as letter]:
            return Pieces("fg".index(letter))
        case ["edge"]:
            return Edge()
    raise InputError("this is no rule: expected derive, close, split, pieces or edge, each with its parts")


_READERS = {
    "sha256": _checksum,
    "bits": _bits,
    "cutoff": lambda value: None if value is None else _rationals([value])[0],
    "witness": lambda value: None if value is None else _rationals(to_list(value, "the point")),
    "axes": _axes,
}
