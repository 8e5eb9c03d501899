"""The proved facts about a problem."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from flint import fmpq

from rcbench.model.rational import Vector

#: The widest enclosure of an `optimal` truth, as a share of max(1, |optimum|).
WIDEST = fmpq(1, 10**9)


class TruthStatus(StrEnum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    UNDECIDED = "undecided"


class Condition(StrEnum):
    """How g behaves on D's recession cone: the paper's conditions A and B."""

    BOUNDED = "bounded"
    A = "A"
    B = "B"
    NEITHER = "neither"


@dataclass(frozen=True, kw_only=True)
class Truth:
    """What was proved, in the problem's own sense. None marks a fact that does not apply or is unproved.

    docs/formats.md defines the fields, which are those of the truth file. `proof` alone is no part of it:
    it holds a tree's certificate, as `certify` found it, for `save` to write beside the truth.
    """

    name: str
    sha256: str
    status: TruthStatus
    reason: str | None = None
    objective: float | None = None
    x: tuple[float, ...] | None = None
    vertices: int | None = None
    edges: int | None = None
    condition: Condition | None = None
    better_vertices: int | None = None
    enclosure: tuple[fmpq | None, fmpq | None] | None = None
    exact: str | None = None
    witness: Vector | None = None
    ray: Vector | None = None
    tight_rows: tuple[str, ...] | None = None
    certificate: Mapping[str, Any] | None = field(default=None, repr=False, hash=False)
    proof: bytes | None = field(default=None, repr=False, compare=False)
