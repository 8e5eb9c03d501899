"""TOML with exact numbers."""

import tomllib
from decimal import Decimal, InvalidOperation
from typing import Any

from rcbench.model.errors import InputError


def parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except (ValueError, InvalidOperation, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}") from None
