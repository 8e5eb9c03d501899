"""The results format `rcbench-result/1`: one JSON object a line. docs/running.md defines the keys."""

import dataclasses
import hashlib
import json
import math
import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from types import UnionType
from typing import Any, NamedTuple, get_args, get_origin

from rcbench.formats.text import located
from rcbench.harness.naming import join_word, option_text
from rcbench.model.errors import InputError
from rcbench.model.rational import shorten

FORMAT = "rcbench-result/1"
#: The judge's verdicts, and one for a problem that the solver declared it does not take.
VERDICTS = ("solved", "unsolved", "tolerance", "wrong", "error", "unsupported")
#: The verdicts against an answer. Each comes with its evidence.
DISPUTED = ("wrong", "tolerance")
MAX_LIMIT = 1e12
_OPENING = json.dumps({"format": FORMAT})[:-1].encode()


class Ending(StrEnum):
    """Why a run stopped, which is apart from what the solver claimed."""

    RETURNED = "returned"
    TIMEOUT = "timeout"
    MEMORY = "memory"
    CRASH = "crash"
    UNSUPPORTED = "unsupported"


class Setup(NamedTuple):
    """A solver with all that may change its answers.

    `program` is an external one's settings, as JSON, `options` are as typed, and `source` is the checksum of
    a solver's Python file.
    """

    solver: str
    version: str
    program: str
    time_limit: float
    memory_limit: float
    tier: str
    options: str = ""
    source: str = ""


class Key(NamedTuple):
    """What a store holds exactly once."""

    sha256: str
    setup: Setup
    repeat: int


def program_text(settings: dict[str, Any] | None) -> str:
    return "" if settings is None else json.dumps(settings, sort_keys=True)


@dataclass(frozen=True, kw_only=True)
class Result:
    """One judged run. A key added in a later release needs a default here, so that old files still open."""

    instance: str
    sha256: str
    path: str
    n: int
    f_kind: str
    g_kind: str | None = None
    optimum: float | None = None
    truth: str = ""
    enclosure: list[float | str | None] | None = None
    traits: dict[str, str] | None = None
    solver: str
    version: str
    program: dict[str, Any] | None = None
    program_path: str | None = None
    options: dict[str, Any] | None = None
    source: str = ""
    time_limit: float
    memory_limit: float
    tier: str
    repeat: int
    verdict: str
    reason: str = ""
    rule: str = ""
    claimed_optimal: bool = False
    ending: str
    seconds: float
    wall_seconds: float = 0.0
    cpu_seconds: float = 0.0
    megabytes: float = 0.0
    status: str | None = None
    objective: float | str | None = None
    lower_bound: float | str | None = None
    x: list[float | str] | None = None
    message: str = ""
    work: dict[str, int] | None = None
    output: str = ""
    machine: str
    software: dict[str, str] | None = None
    finished: str = ""

    @property
    def setup(self) -> Setup:
        program = program_text(self.program)
        settings = self.time_limit, self.memory_limit, self.tier
        return Setup(
            self.solver, self.version, program, *settings, option_text(self.options or {}), self.source
        )

    @property
    def key(self) -> Key:
        return Key(self.sha256, self.setup, self.repeat)

    @property
    def word(self) -> str:
        """What `--solver` takes to name this solver again."""
        return join_word(self.program_path or self.solver, self.options)

    @property
    def is_void(self) -> bool:
        """Whether this records the loss of one of our own processes, as the first release did."""
        return self.ending == Ending.CRASH and self.reason.startswith("its parent was lost")

    def gives_way_to(self, other: "Result") -> bool:
        """Whether a result with the same key replaces this one: a real run, or one judged by a full truth."""
        return (self.is_void and not other.is_void) or (
            self.truth == "undecided" != other.truth and not other.is_void
        )

    def answer_text(self) -> str:
        """The solver's claims as a Solution file."""
        claims = {key: getattr(self, key) for key in ("status", "x", "objective", "lower_bound")}
        return json.dumps({key: claim for key, claim in claims.items() if claim is not None})

    def evidence(self, file: Path) -> tuple[Path, Path]:
        """Where copies of the instance and of a disputed answer lie, beside the results file."""
        folder, answer = evidence_folder(file), hashlib.sha256(self.answer_text().encode()).hexdigest()
        return folder / f"{self.sha256[:12]}.json", folder / f"{self.sha256[:12]}-{answer[:8]}.sol"


_JSON_TYPES: dict[Any, tuple[type, ...]] = {float: (int, float)}


def _json_types(annotation: Any) -> frozenset[type]:
    options = get_args(annotation) if isinstance(annotation, UnionType) else (annotation,)
    return frozenset(t for o in options for t in _JSON_TYPES.get(o, (get_origin(o) or o,)))


def _is_storable(value: Any) -> bool:
    return not isinstance(value, float) or math.isfinite(value)


_TYPES = {item.name: _json_types(item.type) for item in dataclasses.fields(Result)}
_REQUIRED = {item.name for item in dataclasses.fields(Result) if item.default is dataclasses.MISSING}
_RULES: dict[str, Callable[[Any], object]] = {
    "sha256": re.compile("[0-9a-f]{64}").fullmatch,
    "verdict": VERDICTS.__contains__,
    "n": lambda n: 0 < n < 10**9,
    "time_limit": lambda limit: 0 < limit <= MAX_LIMIT,
    "memory_limit": lambda limit: 0 < limit <= MAX_LIMIT,
    "objective": _is_storable,
    "optimum": _is_storable,
    "seconds": lambda seconds: 0 <= seconds < 1e100,
}


def results_file(results: Path) -> Path:
    """RESULTS is a folder that holds results.jsonl, or a file of such lines."""
    is_file = os.path.isfile(results) or (results.suffix.lower() == ".jsonl" and not os.path.isdir(results))
    return results if is_file else results / "results.jsonl"


def evidence_folder(file: Path) -> Path:
    return file.with_suffix(".evidence")


def write_line(result: Result) -> bytes:
    return json.dumps({"format": FORMAT} | vars(result), allow_nan=False).encode() + b"\n"


def read_line(line: bytes) -> Result:
    """Keys that this release does not know are passed over."""
    try:
        entries = json.loads(line)
    except (ValueError, RecursionError):
        raise InputError("not valid JSON") from None
    if not isinstance(entries, dict) or "format" not in entries:
        raise InputError("not a result of rcbench run")
    if (stated := entries.pop("format")) != FORMAT:
        raise InputError(f"the format is {shorten(stated)}, but this release reads {FORMAT!r}")
    if not entries.keys() >= _REQUIRED:
        raise InputError(f"the key {min(_REQUIRED - entries.keys())!r} is missing")
    if not entries.keys() <= _TYPES.keys():
        entries = {key: value for key, value in entries.items() if key in _TYPES}
    faults = [key for key, value in entries.items() if type(value) not in _TYPES[key]]
    if faults := faults or [key for key, holds in _RULES.items() if not holds(entries.get(key))]:
        raise InputError(f"{faults[0]} cannot be {shorten(entries[faults[0]])}")
    return Result(**entries)


def is_torn(line: bytes) -> bool:
    """Whether an unreadable last line is the start of a result, whose writer was stopped."""
    start = line.rstrip(b"\0")[: len(_OPENING)]
    return not line.endswith(b"\n") and _OPENING.startswith(start)


def read_results(file: Path, complain: Callable[[InputError], None]) -> list[Result]:
    """A file's results. A bad line goes to `complain`, and a torn last line is passed over."""
    results: list[Result] = []
    faults: list[InputError] = []
    with located(file):
        try:
            with file.open("rb") as lines:
                for number, line in enumerate(lines, 1):
                    try:
                        if line.strip():
                            results.append(read_line(line))
                    except InputError as error:
                        if not is_torn(line):
                            faults.append(InputError(f"line {number}: {error}"))
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None
        if faults and not results:
            raise faults[0]
    if faults:
        more = f" (and {len(faults) - 1} more bad lines)" if len(faults) > 1 else ""
        complain(InputError(f"{file}: {faults[0]}{more}"))
    return results
