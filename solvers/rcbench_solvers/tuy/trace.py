"""A record of the tree that the algorithm generates."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rcbench_solvers.tuy.system import System, Vector


@dataclass
class Node:
    """One system U. `outcome` is the operation done on it, or why there was none."""

    parent: int | None
    points: list[tuple[float, ...]]
    directions: list[tuple[float, ...]]
    mu: float
    outcome: str


@dataclass
class Trace:
    """Filled by `solve` or `minimise`. `nodes` is in order of creation, and `str` draws the tree."""

    nodes: list[Node] = field(default_factory=list)

    def add(self, parent: int | None, U: System, mu: float) -> None:
        points = [_coordinates(u) for u in U if u.is_point]
        directions = [_coordinates(u) for u in U if not u.is_point]
        self.nodes.append(Node(parent, points, directions, mu, "deleted" if points else "empty"))

    def close(self, number: int, outcome: str) -> None:
        self.nodes[number].outcome = outcome

    def __str__(self) -> str:
        children: dict[int | None, list[int]] = {}
        for number, node in enumerate(self.nodes):
            children.setdefault(node.parent, []).append(number)
        lines, stack = [], [(number, 0) for number in reversed(children.get(None, []))]
        while stack:
            number, depth = stack.pop()
            lines.append("  " * depth + _describe(self.nodes[number]))
            stack += [(child, depth + 1) for child in reversed(children.get(number, []))]
        return "\n".join(lines)


def _coordinates(u: Vector) -> tuple[float, ...]:
    return tuple((u.x + 0.0).tolist())


def _describe(node: Node) -> str:
    def numbers(vector: tuple[float, ...]) -> str:
        return ", ".join(f"{entry:.4g}" for entry in vector)

    vectors = [f"({numbers(x)})" for x in node.points] + [f"<{numbers(v)}>" for v in node.directions]
    bound = "" if node.mu == math.inf else f"  mu = {node.mu:.4g}"
    return f"{' '.join(vectors)}{bound}  {node.outcome}".lstrip()
