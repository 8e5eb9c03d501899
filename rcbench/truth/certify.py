"""From a problem to its truth, by the method that suits it."""

from __future__ import annotations

import dataclasses
from enum import StrEnum

from rcbench.formats.jsontext import keyword
from rcbench.model.errors import InputError, Undecided
from rcbench.model.problem import Problem
from rcbench.model.truth import Truth, TruthStatus
from rcbench.truth.budget import MAX_SIZE, MAX_VERTICES, TIME_LIMIT, Budget
from rcbench.truth.walk.estimate import is_plainly_too_large
from rcbench.truth.walk.prove import prove, prove_with_cddlib

#: The share of the time limit that `auto` gives the walk. The tree has the rest, for bounds at least.
_WALK_SHARE = 0.9


class Method(StrEnum):
    AUTO = "auto"
    CDDLIB = "cddlib"
    WALK = "walk"
    TREE = "tree"


class _Default(int):
    """A limit that the caller did not give."""


def certify(
    problem: Problem,
    *,
    max_vertices: int | None = _Default(MAX_VERTICES),
    max_size: int | None = _Default(MAX_SIZE),
    time_limit: float | None = TIME_LIMIT,
    plain: bool = False,
    method: str = "auto",
) -> Truth:
    """Prove a problem's optimum, or that it is infeasible or unbounded.

    Parameters
    ----------
    problem : Problem
    max_vertices, max_size : int, optional
        The walk stops past this many vertices, or entries in D's rows and bounds. None lifts a limit.
    time_limit : float, optional
        Past this many seconds the status is `undecided`, with the bounds proved so far. None lifts it.
    plain : bool
        Use the plain exact walk however large D is.
    method : {"auto", "cddlib", "walk", "tree"}
        The walk visits every vertex of D, and cddlib lists them for the walk to confirm. The tree proves the
        optimum without visiting them. "auto" takes the tree where D is plainly too large to walk, unless
        `plain` or one of the walk's limits is given.

    Examples
    --------
    >>> from rcbench import Linear, Problem, Quadratic, certify
    >>> problem = Problem(f=Linear([1, 2]), g=Quadratic([[2, 0], [0, 2]], k=-2), bounds=(0, 3))
    >>> certify(problem).exact, certify(problem, method="tree").exact
    ('sqrt(2)', 'sqrt(2)')
    """
    for_walk = plain or not all(isinstance(limit, _Default) for limit in (max_vertices, max_size))
    budget = Budget(max_vertices, max_size, time_limit)
    return prove_by(chosen(method, for_walk=for_walk), problem, budget, plain=plain)


def chosen(method: str, *, for_walk: bool) -> Method:
    """The method that a word names, given whether one of the walk's own options came with it."""
    named = Method(keyword(method, [known.value for known in Method], "method"))
    if for_walk and named == Method.TREE:
        raise InputError(
            "--plain, --max-vertices and --max-size are for the walk; the tree has only --time-limit"
        )
    return Method.WALK if for_walk and named == Method.AUTO else named


def prove_by(
    method: Method,
    problem: Problem,
    budget: Budget,
    *,
    plain: bool = False,
    cross_check: bool = True,
    keep_proof: bool = True,
    ran: list[str] | None = None,
) -> Truth:
    """The names of the methods that run are added to `ran`."""
    ran = [] if ran is None else ran

    def by_walk(budget: Budget) -> Truth:
        if method == Method.CDDLIB:
            return prove_with_cddlib(problem, budget, plain=plain, ran=ran)
        return prove(problem, budget, plain=plain, cross_check=cross_check, ran=ran)

    def by_tree() -> Truth:
        from rcbench.truth.tree.prove import prove_by_tree

        ran.append(Method.TREE)
        return prove_by_tree(problem, budget, keep_proof=keep_proof)

    if method != Method.AUTO:
        return by_tree() if method == Method.TREE else by_walk(budget)
    if _is_too_large(problem, budget):
        tree = by_tree()
        if tree.status != TruthStatus.UNDECIDED or budget.is_past(0.75):
            return tree
        # The tree has given up early, as on an unbounded problem, and the estimate may have been too high.
        walk = by_walk(budget.share(1 - _WALK_SHARE))
        if "--time-limit" in f"{walk.reason}":
            return dataclasses.replace(tree, reason=f"{tree.reason}; `--method walk` tries every vertex of D")
    else:
        walk = by_walk(budget.share(_WALK_SHARE))
        if walk.status != TruthStatus.UNDECIDED:
            return walk
        tree = by_tree()
    return _better(walk, tree)


def _is_too_large(problem: Problem, budget: Budget) -> bool:
    try:
        return is_plainly_too_large(problem, budget.share(0.25))
    except Undecided:
        return True


def _better(walk: Truth, tree: Truth) -> Truth:
    """Whichever is decided, or else the tree's bounds with the walk's counts and both reasons."""
    if walk.status != TruthStatus.UNDECIDED:
        return walk
    if tree.status != TruthStatus.UNDECIDED:
        return dataclasses.replace(tree, condition=tree.condition or walk.condition)
    is_late = "--time-limit" in f"{walk.reason}" and "--time-limit" in f"{tree.reason}"
    return dataclasses.replace(
        tree,
        reason=walk.reason if is_late else f"{tree.reason}; and by the walk, {walk.reason}",
        vertices=walk.vertices,
        edges=walk.edges,
        condition=walk.condition or tree.condition,
    )
