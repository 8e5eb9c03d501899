"""One draw of an applied family, with its proofs.

A draw is dropped only for what a proof shows. A search that does not end is an error, since drawing again
would let the machine's speed and rounding choose the instance.
"""

from collections.abc import Callable

from rcbench.generate import checks
from rcbench.generate.applied import knapsack, lowrank, multiplicative, network
from rcbench.generate.applied.base import Lowest, Parts
from rcbench.generate.polyhedra import Region
from rcbench.generate.recipe import Recipe
from rcbench.generate.source import Source, require
from rcbench.model.errors import Undecided
from rcbench.model.kinds import Function
from rcbench.model.problem import Problem
from rcbench.model.rational import ONE, Vector
from rcbench.model.real import sign
from rcbench.model.truth import Truth
from rcbench.truth.budget import Budget
from rcbench.truth.tree.prove import prove_by_tree

FAMILIES: dict[str, Callable[[Source, Recipe, Lowest], Parts]] = {
    "lowrank": lowrank.draw,
    "network": network.draw,
    "multiplicative": multiplicative.draw,
    "knapsack": knapsack.draw,
}


def draw_applied(source: Source, recipe: Recipe, budget: Budget) -> tuple[Problem, Truth]:
    swallowed = []

    def lowest(f: Function, region: Region) -> Vector:
        truth = _proved(Problem(f=f, **region.keywords), budget, keep_proof=False)
        assert truth.witness is not None
        swallowed.append(truth.witness)
        return truth.witness

    f, g, region = FAMILIES[recipe.family](source, recipe, lowest)
    require(g is None or all(sign(g.exact(x)) < 0 for x in swallowed), "the hole missed the minimum of f")
    problem = Problem(f=f, g=g, name=recipe.name, recipe=recipe.entries, **region.keywords)
    truth = _proved(problem, budget, keep_proof=True)
    if truth.condition != recipe.region:
        raise Undecided(f"the tree did not prove that the region is {recipe.region}")
    if recipe.fair:
        require(_is_fair(problem, truth, budget), "a solver's tolerance would have moved the optimum")
    return problem, truth


def _proved(problem: Problem, budget: Budget, *, keep_proof: bool) -> Truth:
    """An optimum whose statement does not depend on the search."""
    truth = prove_by_tree(problem, budget, strict=True, keep_proof=keep_proof)
    if truth.reason:
        raise Undecided(truth.reason)
    require(truth.status == "optimal", "no point was feasible")
    return truth


def _is_fair(problem: Problem, truth: Truth, budget: Budget) -> bool:
    """Whether the loosened problem's optimum is near. Its enclosure may vary, so all of it must decide."""
    value, _ = truth.enclosure or (None, None)
    assert value is not None
    floor = value - checks.MAX_MOVE * max(ONE, abs(value))
    loosened = prove_by_tree(checks.relaxed(problem), budget, keep_proof=False)
    low, high = loosened.enclosure or (None, None)
    if low is not None and low >= floor:
        return True
    if high is not None and high < floor:
        return False
    raise Undecided(loosened.reason or "the loosened problem's optimum is too near the limit of fairness")
