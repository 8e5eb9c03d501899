"""The totals of each subject, beside those of a base."""

from collections import Counter
from collections.abc import Iterable, Iterator

from benchmarks.gate.readings import Reading, Readings, subject


def lines(base: Readings, head: Readings) -> Iterator[str]:
    """Totals cover the trials that both sides have. A subject with none of those is new."""
    for title in dict.fromkeys(map(subject, head)):
        names = [name for name in head if subject(name) == title and not head[name].failure]
        shared = [name for name in names if name in base and not base[name].failure]
        if not names:
            yield f"  {title:14}no result"
            continue
        old_seconds, old = _total(base[name] for name in shared)
        seconds, new = _total(head[name] for name in shared or names)
        pace = f"{old_seconds:6.2f} s -> {seconds:6.2f} s  x{seconds / old_seconds:.2f}" if shared else ""
        counts = [
            f"{count} {old[count]:,} -> {value:,}" if shared and old[count] != value else f"{count} {value:,}"
            for count, value in new.items()
            if value or old[count]
        ]
        yield f"  {title:14}{pace or f'     new -> {seconds:6.2f} s':30}{', '.join(counts)}".rstrip()
        if shared and shared != names:
            yield f"  {'':14}new: {', '.join(name for name in names if name not in shared)}"


def _total(readings: Iterable[Reading]) -> tuple[float, Counter[str]]:
    seconds, counts = 0.0, Counter[str]()
    for reading in readings:
        seconds += reading.seconds
        counts.update(reading.counts, wrong=len(reading.wrong))
    return seconds, counts
