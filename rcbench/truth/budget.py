"""The limits past which a proof stops and says so."""

import time
from dataclasses import dataclass, field

from rcbench.model.errors import InputError, Undecided

MAX_VERTICES = 5_000_000
MAX_SIZE = 50_000
TIME_LIMIT = 120.0


class LimitReached(Undecided):
    """A proof stopped at a limit that a flag can raise."""


@dataclass(frozen=True)
class Budget:
    """None lifts a limit. The clock starts when the budget is made."""

    max_vertices: int | None = None
    max_size: int | None = None
    time_limit: float | None = None
    started: float = field(default_factory=time.monotonic)

    def __post_init__(self) -> None:
        for name in ("max_vertices", "max_size", "time_limit"):
            if (value := getattr(self, name)) is not None and not value > 0:
                raise InputError(f"{name} must be positive, not {value}")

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
        if self.time_limit is not None and time.monotonic() - self.started > self.time_limit:
            reached = f" after {vertices:,} vertices" if vertices else ""
            raise LimitReached(
                f"stopped at the time limit of {self.time_limit:g} s{reached}; raise it with --time-limit"
            )
