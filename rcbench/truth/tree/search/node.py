"""The tree as the search holds it, and as rules for the checker."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from rcbench.formats.own.proof import Close, Multipliers, Rule
from rcbench.model.rational import Floats
from rcbench.truth.tree.search import exact
from rcbench.truth.tree.search.model import Model
from rcbench.truth.tree.search.step import Step


@dataclass(slots=True, eq=False)
class Node:
    """`steps` narrow the box, and `last` ends the node: it is a leaf, or leads to `children`.

    `bound` proves `floor` once `bound_after` steps are taken. It ends a node that has no `last`.
    """

    box: Floats
    pieces: list[int | None]
    on_terms: list[float]
    floor: float = -math.inf
    bound: Step | None = None
    bound_after: int = 0
    steps: list[Step] = field(default_factory=list)
    last: Rule | None = None
    children: list[Node] = field(default_factory=list)
    #: How many times the node or its ancestors have tried the `edge` rule in vain.
    failures: int = 0
    #: The split that made the node, and the rise in its floor that was hoped for.
    origin: tuple[int, int, float] | None = None

    def child(self) -> Node:
        child = Node(
            self.box.copy(), self.pieces, self.on_terms, self.floor, self.bound, failures=self.failures
        )
        self.children.append(child)
        return child


@dataclass(frozen=True)
class Rules:
    """A tree in preorder, cut short at every node whose floor is above `level`."""

    model: Model
    root: Node
    level: float

    def __iter__(self) -> Iterator[Rule]:
        waiting = [self.root]
        while waiting:
            node = waiting.pop()
            last = None if node.floor > self.level else node.last
            for step in node.steps if last is not None else node.steps[: node.bound_after]:
                yield exact.derivation(self.model, step)
            if last is not None:
                yield last
                waiting += reversed(node.children)
            elif node.bound is None:
                yield Close(Multipliers([0, 0], [], []))
            else:
                yield Close(exact.multipliers(self.model, node.bound))
