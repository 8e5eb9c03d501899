"""What a solver returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any


class Status(StrEnum):
    """A solver's claim. `optimal` claims a global optimum; a local method says `feasible`.

    `unsupported` declines the problem.
    """

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    LIMIT = "limit"
    ERROR = "error"
    UNSUPPORTED = "unsupported"


@dataclass(frozen=True)
class Solution:
    """A solver's answer. Nothing in it is trusted.

    Attributes
    ----------
    status : Status or str
    x : sequence of float, optional
        The best point found. Stored as a tuple.
    objective : float, optional
        f at `x`.
    lower_bound : float, optional
        The solver's bound on the optimum. For a maximisation it bounds from above.
    message : str
        Why the solver stopped.
    work : mapping of str to int
        Exact counts of work done, such as `nodes`, `lp_solves` and `pivots`.
    """

    status: Status
    x: Any = field(default=None, kw_only=True)
    objective: float | None = field(default=None, kw_only=True)
    lower_bound: float | None = field(default=None, kw_only=True)
    message: str = field(default="", kw_only=True)
    work: Mapping[str, int] = field(default_factory=dict, kw_only=True, hash=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "status", Status(self.status))
        object.__setattr__(self, "work", {str(key): int(count) for key, count in self.work.items()})
        if self.x is not None:
            object.__setattr__(self, "x", tuple(map(float, self.x)))
        for name in ("objective", "lower_bound"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, float(getattr(self, name)))
