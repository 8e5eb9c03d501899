"""How far a hunt has come, kept beside its findings so that the same command goes on from there."""

import dataclasses
import hashlib
import json
import os
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rcbench.formats.text import file_stem, read_text, write_file
from rcbench.hunt.groups import Group
from rcbench.model.errors import InputError


@dataclass
class Ledger:
    """One for each solver, seed and choice of limits, so that several hunts can share a folder.

    Attributes
    ----------
    next : int
        The first problem not yet tried.
    unrepeated : int
        Faults that did not come back when the run was repeated.
    slow_from : int or None
        From this many variables on, the solver is known to be merely slow where it misses its time limit.
    """

    settings: Mapping[str, Any]
    next: int = 0
    seconds: float = 0.0
    verdicts: Counter[str] = field(default_factory=Counter)
    unrepeated: int = 0
    slow_from: int | None = None
    groups: list[Group] = field(default_factory=list)

    @property
    def tried(self) -> int:
        return self.verdicts.total()

    def path(self, folder: Path) -> Path:
        key = hashlib.sha256(json.dumps(self.settings, sort_keys=True).encode()).hexdigest()[:8]
        return folder / f"hunt-{key}.progress"

    def store(self, folder: Path) -> None:
        entries = vars(self) | {"groups": [dataclasses.asdict(group) for group in self.groups]}
        write_file(self.path(folder), json.dumps(entries, indent=1) + "\n", overwrite=True)


def open_ledger(folder: Path, settings: Mapping[str, Any]) -> Ledger:
    if not os.path.exists(path := Ledger(settings).path(folder)):
        return Ledger(settings)
    try:
        entries = json.loads(read_text(path))
        groups = [Group(**group) for group in entries["groups"]]
        ledger = Ledger(**entries | {"groups": groups, "verdicts": Counter(entries["verdicts"])})
        counts = [ledger.next, ledger.unrepeated, ledger.slow_from or 0, *ledger.verdicts.values()]
        counts += [count for group in groups for count in (group.n, group.count, group.nodes or 0)]
        sound = ledger.settings == settings and ledger.seconds >= 0 and all(type(c) is int for c in counts)
        if sound and all(
            group.name == file_stem(group.name) and isinstance(group.traits, list) for group in groups
        ):
            return ledger
    except (ValueError, TypeError, KeyError, RecursionError):
        pass
    raise InputError(f"{path}: this record of an earlier hunt is damaged; delete it to start again")
