"""Suites: TOML files that list recipes."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rcbench.formats import jsontext, tomltext
from rcbench.formats.text import located, read_text
from rcbench.generate.recipe import KEYS, Recipe, whole_number
from rcbench.model.errors import InputError
from rcbench.model.rational import shorten, to_list

MAX_INSTANCES = 100_000
SHIPPED = ("smoke", "core", "stress", "large", "awkward", "applied")
_GROUP_KEYS = (*(key for key in KEYS if key != "index"), "count")


@dataclass(frozen=True)
class Suite:
    description: str
    recipes: list[Recipe]


def load_suite(name: str) -> Suite:
    """A shipped suite by its name, or the user's by its path."""
    path = (
        Path(__file__).with_name("suites") / f"{name.lower()}.toml" if name.lower() in SHIPPED else Path(name)
    )
    if not path.suffix and not path.is_file():
        raise InputError(f"unknown suite {shorten(name)}; give one of {', '.join(SHIPPED)}, or a TOML file")
    text = read_text(path)
    with located(path):
        entries = jsontext.keyed(
            tomltext.parse(text), ("description", "defaults", "instances"), ["instances"]
        )
        with located("[defaults]"):
            defaults = jsontext.keyed(entries.get("defaults", {}), _GROUP_KEYS)
        recipes: dict[Recipe, None] = {}
        for number, group in enumerate(to_list(entries["instances"], "[[instances]]"), 1):
            with located(f"[[instances]] number {number}"):
                room = MAX_INSTANCES - len(recipes)
                recipes.update(dict.fromkeys(expand(defaults | jsontext.keyed(group, _GROUP_KEYS), room)))
        if not recipes:
            raise InputError("the suite has no instances")
    return Suite(str(entries.get("description", "")), list(recipes))


def expand(group: Mapping[str, Any], room: int = MAX_INSTANCES) -> Iterator[Recipe]:
    """`count` instances of every combination of the values that are lists."""
    count = whole_number("count", group.get("count", 1), 1, MAX_INSTANCES)
    options = {
        key: value if isinstance(value, list) else [value] for key, value in group.items() if key != "count"
    }
    if empty := [key for key, values in options.items() if not values]:
        raise InputError(f"{empty[0]} is an empty list")
    if count * math.prod(map(len, options.values())) > room:
        raise InputError(f"the suite is past the limit of {MAX_INSTANCES:,} instances")
    for *values, index in itertools.product(*options.values(), range(count)):
        yield Recipe.of(dict(zip(options, values)) | {"index": index})
