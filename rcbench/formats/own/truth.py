"""The truth format `rcbench-truth/1`."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

from flint import fmpq

from rcbench.formats import jsontext
from rcbench.formats.text import located
from rcbench.model.errors import InputError
from rcbench.model.rational import MAX_DIGITS, exact_text, parse_number, shorten, to_list
from rcbench.model.truth import Condition, Truth, TruthStatus

FORMAT = "rcbench-truth/1"
_MAX_DIGITS = 1_000_000  # A vertex has many more digits than the data that define it.


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"expected text, found {shorten(value)}")
    return value


def _count(value: Any) -> int:
    if type(value) is not int:
        raise InputError(f"expected a whole number, found {shorten(value)}")
    return value


def _float(value: Any) -> float:
    if type(value) not in (int, Decimal) or not math.isfinite(value):
        raise InputError(f"expected a finite number, found {shorten(value)}")
    return float(value)


def rational(value: Any) -> fmpq:
    # An exponent may not stand for many more digits than the file spends on the number.
    return parse_number(text := str(value), max_digits=min(MAX_DIGITS + len(text), _MAX_DIGITS))


def _list_of(read_one: Callable[[Any], Any]) -> Callable[[Any], tuple[Any, ...]]:
    return lambda value: tuple(map(read_one, to_list(value, "the value")))


def _enclosure(value: Any) -> tuple[fmpq | None, ...]:
    if len(ends := _list_of(lambda end: None if end is None else rational(end))(value)) != 2:
        raise InputError("expected [lower, upper]")
    return ends


def _object(value: Any) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"expected an object, found {shorten(value)}")
    return value


_READERS: dict[str, Callable[[Any], Any]] = {
    "name": _text,
    "sha256": lambda value: _text(value).lower(),
    "status": lambda value: TruthStatus(jsontext.keyword(value, [s.value for s in TruthStatus], "status")),
    "reason": _text,
    "objective": _float,
    "x": _list_of(_float),
    "vertices": _count,
    "edges": _count,
    "condition": lambda value: Condition(jsontext.keyword(value, [c.value for c in Condition], "condition")),
    "better_vertices": _count,
    "enclosure": _enclosure,
    "exact": _text,
    "witness": _list_of(rational),
    "ray": _list_of(rational),
    "tight_rows": _list_of(_text),
    "certificate": _object,
}


def read(text: str) -> Truth:
    required = ["format", "name", "sha256", "status"]
    entries = jsontext.keyed(jsontext.parse(text), ["format", *_READERS], required)
    jsontext.keyword(entries.pop("format"), [FORMAT], "format")
    for key, value in entries.items():
        if value is not None or key in required:
            with located(key):
                entries[key] = _READERS[key](value)
    if None in (entries.get("enclosure") or ()) and entries["status"] != TruthStatus.UNDECIDED:
        raise InputError("enclosure: only an undecided truth may leave an end null")
    return Truth(**entries)


def to_entries(truth: Truth) -> dict[str, Any]:
    entries = {"format": FORMAT} | {
        item.name: getattr(truth, item.name) for item in dataclasses.fields(truth) if item.compare
    }
    # Exact numbers are strings, so that no JSON reader rounds them.
    for key in ("enclosure", "witness", "ray"):
        if (numbers := getattr(truth, key)) is not None:
            entries[key] = [None if number is None else exact_text(number) for number in numbers]
    return {key: v for key, v in entries.items() if v is not None or key not in ("reason", "certificate")}


def write(truth: Truth) -> str:
    return jsontext.document(to_entries(truth))
