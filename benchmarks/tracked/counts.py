"""Exact counts of work, and of wrong and unsolved answers."""

import itertools
import traceback
from collections.abc import Callable, Sequence

from .tree import Checking, Searching
from .trials import (
    APPLIED_NODE_LIMITS,
    FAST,
    NODE_LIMITS,
    OTHER_APPLIED_NODE_LIMIT,
    OTHER_NODE_LIMIT,
    ROUTES,
    WALKS,
    Proving,
    Solving,
    Trial,
    tracked_solvers,
)
from .workloads import APPLIED, FOR_THE_TREE, SIZED, SUITES, WORKLOADS, fingerprint

Table = dict[tuple[str, ...], dict[str, int]]


def _table(make: Callable[..., Trial], params: Sequence[Sequence[str]]) -> Table:
    """Every trial once, for all of its series. One that fails is left out, and fails only those."""
    table = {}
    for key in itertools.product(*params):
        try:
            trial = make(*key)
            tally = trial.tally(trial.run())
            table[key] = {**tally.counts, "wrong": len(tally.wrong)}
        except Exception:
            traceback.print_exc()
    return table


def _series(count: str, **attributes: object) -> Callable[..., int]:
    def track(self: object, table: Table, *key: str) -> int:
        return table[key][count]

    vars(track).update(attributes, unit=count.replace("_", " "))
    return track


class _SolverCounts:
    param_names, timeout = ("solver", "instances"), 900

    track_nodes = _series("nodes")
    track_lp_solves = _series("lp_solves")
    track_pivots = _series("pivots")
    track_iterations = _series("iterations")
    track_unsolved = _series("unsolved")
    track_wrong = _series("wrong")


# asv shares the result of one `setup_cache` among all that inherit it, so each class has its own.
class Solvers(_SolverCounts):
    params = (tracked_solvers(), list(WORKLOADS))
    version = fingerprint(WORKLOADS, (NODE_LIMITS, OTHER_NODE_LIMIT))

    def setup_cache(self) -> Table:
        return _table(Solving, self.params)


class Suites(_SolverCounts):
    params = (FAST, list(SUITES))
    version = fingerprint(SUITES, (NODE_LIMITS, OTHER_NODE_LIMIT))

    def setup_cache(self) -> Table:
        return _table(Solving, self.params)


class Applied(_SolverCounts):
    params = (tracked_solvers(), list(APPLIED))
    version = fingerprint(APPLIED, (APPLIED_NODE_LIMITS, OTHER_APPLIED_NODE_LIMIT))

    def setup_cache(self) -> Table:
        return _table(Solving, self.params)


class _TreeCounts:
    param_names, params, timeout = ("instances",), (list(FOR_THE_TREE),), 900
    version = fingerprint(FOR_THE_TREE)

    track_wrong = _series("wrong")


class TreeSearch(_TreeCounts):
    def setup_cache(self) -> Table:
        return _table(Searching, self.params)

    track_nodes = _series("nodes")
    track_lp_solves = _series("lp_solves")
    track_pivots = _series("pivots")
    track_certificate_bytes = _series("certificate_bytes")


class TreeChecker(_TreeCounts):
    def setup_cache(self) -> Table:
        return _table(Checking, self.params)

    track_rules = _series("rules")
    track_candidates = _series("candidates")


class Truth:
    param_names, params = ("route", "instances"), (ROUTES, list(SIZED))
    version = fingerprint(SIZED)
    timeout = 900

    def setup_cache(self) -> Table:
        return _table(Proving, self.params)

    track_steps = _series("steps", params=(WALKS, list(SIZED)))
    track_exact_steps = _series("exact_steps", params=(WALKS, list(SIZED)))
    track_wrong = _series("wrong")
