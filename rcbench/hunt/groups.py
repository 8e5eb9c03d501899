"""Like findings. One of each group is shrunk, and the traits that it keeps say what else belongs there."""

from collections.abc import Sequence
from dataclasses import dataclass

from rcbench.hunt.traits import LARGE, WIDE
from rcbench.hunt.trial import Fault

#: One bug shows on many kinds of problem. Past this many groups of one fault, the nearest takes a finding.
_MOST_OF_A_KIND = 4
#: Where the solver gives no answer, its message says more about the cause than the problem does.
_MOST_OF_A_MESSAGE = {"solver-error": 1, "crash": 2, "hang": 2, "memory": 1}


@dataclass
class Group:
    """`name` is that of the shrunk instance, and `nodes` the node limit that its fault needs."""

    name: str
    fault: str
    detail: str
    traits: list[str]
    n: int
    nodes: int | None
    reason: str
    count: int = 1

    @property
    def needs(self) -> set[str]:
        """Numerical trouble takes any shape, so wide scales stand for all the other traits."""
        return {WIDE} if WIDE in self.traits else set(self.traits)

    def is_superseded_by(self, other: "Group") -> bool:
        """Whether the other shows the same thing in few variables, where shrinking this one got stuck."""
        same = (self.fault, self.detail) == (other.fault, other.detail) and other.needs <= self.needs
        return same and LARGE in self.traits and other.n < self.n


def group_of(groups: Sequence[Group], fault: Fault, traits: frozenset[str]) -> Group | None:
    kin = [group for group in groups if group.fault == fault.kind]
    alike = [group for group in kin if group.detail == fault.detail]
    if covering := [group for group in alike if group.needs <= traits]:
        return max(covering, key=lambda group: len(group.needs))
    if len(alike) >= _MOST_OF_A_MESSAGE.get(fault.kind, _MOST_OF_A_KIND) or len(kin) >= 2 * _MOST_OF_A_KIND:
        return min(alike or kin, key=lambda group: len(group.needs - traits))
    return None
