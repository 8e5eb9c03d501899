"""The limits past which a proof stops and says so."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from rcbench.model.errors import InputError, Undecided

MAX_VERTICES = 5_000_000
MAX_SIZE = 50_000
TIME_LIMIT = 120.0


class LimitReached(Undecided):
    """A proof stopped at a limit that a flag can raise."""


class Progress:
    """Passes a line on to `show` once a proof has run for a while, and then now and again."""

    def __init__(self, show: Callable[[str], None], every: float = 5.0) -> None:
        self.show, self.every, self.due = show, every, time.monotonic() + min(2 * every, 3.0)


@dataclass(frozen=True)
class Budget:
    """None lifts a limit. The clock starts when the budget is made."""

    max_vertices: int | None = None
    max_size: int | None = None
    time_limit: float | None = None
    started: float = field(default_factory=time.monotonic)
    progress: Progress | None = None
    #: The seconds at the end of the time limit that are kept for a later stage.
    reserve: float = 0.0

    def __post_init__(self) -> None:
        for name in ("max_vertices", "max_size", "time_limit"):
            if (value := getattr(self, name)) is not None and not value > 0:
                raise InputError(f"{name} must be positive, not {value}")

    def share(self, share: float) -> Budget:
        """The budget of a stage that may take this share of the time that is left."""
        if self.time_limit is None:
            return self
        left = max(self.started + self.time_limit - self.reserve - time.monotonic(), 0.0)
        return replace(self, reserve=self.reserve + (1 - share) * left)

    def is_past(self, share: float) -> bool:
        return self.time_limit is not None and time.monotonic() - self.started > share * self.time_limit

    def report(self, line: Callable[[], str]) -> None:
        if self.progress is not None and (now := time.monotonic()) > self.progress.due:
            self.progress.due = now + self.progress.every
            self.progress.show(f"{line()}, {now - self.started:.0f} s")

    def check_size(self, size: int) -> None:
        if self.max_size is not None and size > self.max_size:
            raise LimitReached(
                f"D's rows and bounds hold {size:,} entries, counting a long number as several, which is "
                f"past the limit of {self.max_size:,}; raise it with --max-size"
            )

    def check(self, vertices: int = 0) -> None:
        if self.max_vertices is not None and vertices > self.max_vertices:
            raise LimitReached(
                f"D has more than the limit of {self.max_vertices:,} vertices; raise it with --max-vertices"
            )
        if vertices:
            self.report(lambda: f"walk: {vertices:,} vertices")
        if self.time_limit is not None and time.monotonic() - self.started > self.time_limit - self.reserve:
            reached = f" after {vertices:,} vertices" if vertices else ""
            raise LimitReached(
                f"stopped at the time limit of {self.time_limit:g} s{reached}; raise it with --time-limit"
            )
