"""JSON with exact numbers, and with one layout for the same content."""

import difflib
import json
import re
from collections.abc import Collection, Mapping
from decimal import Decimal, InvalidOperation
from typing import Any

from flint import fmpq

from rcbench.model.errors import InputError
from rcbench.model.rational import ZERO, decimal_text, each_once, shorten

_MAX_DECIMAL = 60  # Longer expansions are written as "p/q".
_LONG_INTEGER = re.compile(r"(?<![0-9])[0-9]{99}")
_MANY = 50  # From this length a list is likely to repeat its entries.


def parse(text: str) -> Any:
    """Decimals, NaN and very long integers come back as `Decimal`, so that no digit is lost."""
    if not text.strip():
        raise InputError("the file is empty")
    try:
        return json.loads(
            text,
            parse_float=_decimal,
            parse_int=_integer if _LONG_INTEGER.search(text) else int,
            parse_constant=_decimal,
            object_pairs_hook=_without_repeats,
        )
    except json.JSONDecodeError as error:
        cut = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        cause = "the file ends too early" if cut else error.msg
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {cause}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None


def _integer(digits: str) -> int | Decimal:
    return int(digits) if len(digits) < 100 else _decimal(digits)


def _decimal(text: str) -> Decimal:
    try:
        return Decimal(text)
    except InvalidOperation:
        raise InputError(f"{shorten(text)} is out of range") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise InputError(f"the key {shorten(key)} appears twice")
        result[key] = value
    return result


def keyword(word: Any, known: Collection[str], what: str) -> str:
    """The known word that this one spells, in any letter case."""
    spellings = {name.lower(): name for name in known}
    if isinstance(word, str) and word.strip().lower() in spellings:
        return spellings[word.strip().lower()]
    near = difflib.get_close_matches(str(word)[:80].lower(), spellings, n=1)
    hint = f"did you mean {spellings[near[0]]!r}?" if near else f"expected one of {', '.join(known)}"
    raise InputError(f"unknown {what} {shorten(word)}; {hint}")


def keyed(value: Any, known: Collection[str], required: Collection[str] = ()) -> dict[str, Any]:
    """An object's entries under the known spellings of their keys."""
    if not isinstance(value, Mapping):
        raise InputError(f"expected an object with the keys {', '.join(known)}")
    result = _without_repeats([(keyword(key, known, "key"), entry) for key, entry in value.items()])
    for key in required:
        if key not in result:
            raise InputError(f"the key {key!r} is missing")
    return result


def inline(value: Any) -> str:
    """One line of JSON. A rational is an integer, an exact decimal or the string "p/q"."""
    if value is ZERO:
        return "0"
    if type(value) is int:
        return str(value)
    if isinstance(value, fmpq):
        text = decimal_text(value)
        return text if text is not None and (value.q == 1 or len(text) <= _MAX_DECIMAL) else f'"{value}"'
    if isinstance(value, Decimal):
        return str(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{json.dumps(key)}: {inline(entry)}" for key, entry in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join((each_once if len(value) >= _MANY else map)(inline, value)) + "]"
    return json.dumps(value, allow_nan=False)


def document(entries: Mapping[str, Any]) -> str:
    """A file with one key a line. Stored checksums depend on this layout."""
    return "{\n" + ",\n".join(f" {json.dumps(key)}: {inline(v)}" for key, v in entries.items()) + "\n}\n"
