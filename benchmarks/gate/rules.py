"""What fails the gate. No rule reads a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from benchmarks.gate.readings import Readings, is_ours


@dataclass(frozen=True)
class Finding:
    name: str
    words: str
    fails: bool


def faults(head: Readings) -> Iterator[Finding]:
    """Wrong answers and failed trials. These need no base, and no commit can accept them."""
    for name, reading in head.items():
        if reading.failure:
            yield Finding(name, f"no result: {reading.failure}", is_ours(name))
        for wrong in reading.wrong:
            yield Finding(name, f"wrong on {wrong}", is_ours(name))


def rises(base: Readings, head: Readings, accepted: Sequence[str]) -> Iterator[Finding]:
    """Every count that grew, and every trial that was lost, unless a pattern accepts it."""
    for name, words in _setbacks(base, head):
        if any(fnmatchcase(name, pattern) for pattern in accepted):
            yield Finding(name, f"{words}, accepted", False)
        else:
            yield Finding(name, words, True)


def _setbacks(base: Readings, head: Readings) -> Iterator[tuple[str, str]]:
    for name, old in base.items():
        if old.failure:
            continue
        if (new := head.get(name)) is None or (new.failure and not is_ours(name)):
            yield f"{name}/result", "was measured before, and is not now"
        elif not is_ours(name) and len(new.wrong) > len(old.wrong):
            yield f"{name}/wrong", f"rose from {len(old.wrong)} to {len(new.wrong)}"
        # A wrong answer is often a cheap one, and mending it is no regression.
        elif not (new.failure or len(new.wrong) < len(old.wrong)):
            for count, before in old.counts.items():
                if (after := new.counts[count]) > before:
                    yield f"{name}/{count}", f"rose from {before:,} to {after:,}"
