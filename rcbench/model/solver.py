"""What a solver is given, and what it declares."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from rcbench.model.errors import InputError
from rcbench.model.problem import Problem
from rcbench.model.solution import Solution


@dataclass(frozen=True, kw_only=True)
class Limits:
    """When a solver must stop: seconds of wall time, nodes, and megabytes. None means no limit."""

    time: float | None = None
    nodes: int | None = None
    memory: float | None = None

    def __post_init__(self) -> None:
        for name in ("time", "nodes", "memory"):
            value = getattr(self, name)
            if value is not None and not 0 < value < float("inf"):
                raise InputError(f"the {name} limit must be a positive number, not {value}")


@dataclass(frozen=True, kw_only=True)
class Solver:
    """A contestant, published in the entry-point group `rcbench.solvers`.

    Attributes
    ----------
    solve : callable
        From a minimisation problem and limits to a Solution.
    version : str
        Stored results are keyed by it, so change it whenever answers or speed may change.
    description : str
    f_kinds, g_kinds : collection of str, optional
        The kinds that it takes; all by default. A problem with no g is always offered.
    is_global : bool
        Whether it can prove optimality.
    prepare : callable, optional
        Imports and compiles, outside the timed part. Raises RcbenchError where the solver cannot run.
    """

    solve: Callable[[Problem, Limits], Solution]
    version: str
    description: str = ""
    f_kinds: Collection[str] | None = None
    g_kinds: Collection[str] | None = None
    is_global: bool = True
    prepare: Callable[[], None] | None = None

    def refusal(self, problem: Problem) -> str | None:
        """Why this solver does not take the problem, or None where it does."""
        f, g = problem.minimisation().f, problem.g
        if self.f_kinds is not None and f.kind not in self.f_kinds:
            return f"f of kind {f.kind} is not supported"
        if g is not None and self.g_kinds is not None and g.kind not in self.g_kinds:
            return f"g of kind {g.kind} is not supported"
        return None
