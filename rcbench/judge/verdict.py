"""What the judge can say, and the tolerances that it works to."""

from dataclasses import dataclass
from enum import StrEnum


class Verdict(StrEnum):
    SOLVED = "solved"
    UNSOLVED = "unsolved"
    TOLERANCE = "tolerance"
    WRONG = "wrong"
    ERROR = "error"
    UNSUPPORTED = "unsupported"


@dataclass(frozen=True)
class Tier:
    """`feasibility` is a share of each variable's unit; `objective` is relative to max(1, |optimum|)."""

    name: str
    feasibility: float
    objective: float


TIERS = {
    tier.name: tier
    for tier in (
        # For methods that end on an exactly located vertex or crossing.
        Tier("strict", 1e-9, 1e-7),
        # Solvers allow 1e-6 in each row of their own model, and a few such errors add up in one of ours.
        Tier("default", 5e-6, 1e-4),
        # For first-order methods and heuristics.
        Tier("loose", 5e-4, 1e-2),
    )
}


def find_tier(name: str) -> Tier:
    from rcbench.formats.jsontext import keyword

    return TIERS[keyword(name, TIERS, "tier")]


@dataclass(frozen=True)
class Judgement:
    """A verdict, and what was measured at the solver's point where it gave one.

    Attributes
    ----------
    objective : float or None
        f at the point.
    gap : float or None
        How much worse that is than the optimum, relative to max(1, |optimum|). Negative where it is better.
    violation : float or None
        The largest miss of a constraint, in units of the variables; 0 for an exactly feasible point.
    rule : str
        The rule of docs/verdicts.md that decided, such as "false-bound".
    """

    verdict: Verdict
    reason: str
    claimed_optimal: bool = False
    objective: float | None = None
    gap: float | None = None
    violation: float | None = None
    rule: str = ""
