"""The word that names a solver: `NAME`, `file.py:NAME` or `file.toml`, then any `,option=value`."""

import re
from collections.abc import Mapping

from rcbench.model.errors import InputError

#: A comma starts an option only before `name=`, so a path or a value may hold commas.
_OPTION_START = re.compile(r",(?=[^,=]+=)")
_FILE = re.compile(r".*?\.(py:\w+|toml)(?=,|$)", re.IGNORECASE | re.DOTALL)


def split_word(word: str) -> tuple[str, dict[str, str]]:
    """The solver, and its options as text. The last value of an option counts."""
    file = _FILE.match(word)
    if file and not (file[1].lower() == "toml" and _OPTION_START.search(file[0])):
        head = file[0]
    else:  # Even where an option's value is the name of a file.
        head = word if word.lower().endswith(".py") and "=" not in word else word.partition(",")[0]
    stray, *settings = _OPTION_START.split(word[len(head) :])
    if stray:
        raise InputError(f"{word}: write a solver's options as {head},KEY=VALUE")
    pairs = (setting.partition("=") for setting in settings)
    return head, {name.strip(): value for name, _, value in pairs}


def option_text(options: Mapping[str, object]) -> str:
    """The options as they are typed, in a fixed order."""
    spelled = {name: str(v).lower() if isinstance(v, bool) else v for name, v in options.items()}
    return ",".join(f"{name}={spelled[name]}" for name in sorted(spelled))


def join_word(head: str, options: Mapping[str, object] | None) -> str:
    return f"{head},{option_text(options)}" if options else head
