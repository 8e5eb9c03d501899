"""Drawing until an instance is what its recipe asks for."""

import dataclasses
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial

from rcbench.generate import checks
from rcbench.generate.applied.draw import draw_applied
from rcbench.generate.delicate import DELICATE
from rcbench.generate.holes import Ground, Hole, draw_hole, draw_objective
from rcbench.generate.polyhedra import FAMILIES
from rcbench.generate.product import draw_product
from rcbench.generate.recipe import Recipe
from rcbench.generate.source import Rejected, Source, require
from rcbench.generate.variants import DISGUISES
from rcbench.model.errors import RcbenchError, Undecided
from rcbench.model.problem import Problem
from rcbench.model.truth import Truth
from rcbench.truth.budget import Budget
from rcbench.truth.candidates import count_below
from rcbench.truth.walk.prove import prove

_ATTEMPTS = 2000
_ATTEMPTS_PER_GROUND = 8

#: Seconds for an instance that the tree proves, where no limit is given. A walk has its limit on vertices.
_TREE_TIME = 600.0

Draw = Callable[[], tuple[Problem, Truth]]


def build(recipe: Recipe, budget: Budget) -> tuple[Problem, Truth]:
    """The recipe's instance. A limit can stop the search, but never changes what it finds."""
    if recipe.is_applied and budget.time_limit is None:
        budget = dataclasses.replace(budget, time_limit=_TREE_TIME)
    reasons: Counter[str] = Counter()
    for _, draw in zip(range(_ATTEMPTS), _draws(Source(recipe.entries), recipe, budget)):
        try:
            budget.check()
            problem, truth = draw()
            require(checks.fits_doubles(problem), "a coefficient was too long for a double")
        except Rejected as rejection:
            reasons[str(rejection)] += 1
        except Undecided as error:
            raise Undecided(f"{recipe.name}: undecided: {error}") from None
        else:
            return problem, truth
    raise RcbenchError(
        f"{recipe.name}: none of {_ATTEMPTS} draws met the recipe; "
        f"most often {reasons.most_common(1)[0][0]}. Try a larger n or another depth"
    )


def _draws(source: Source, recipe: Recipe, budget: Budget) -> Iterator[Draw]:
    while recipe.family == "product":
        yield partial(draw_product, source, recipe, budget)
    while recipe.is_applied:
        yield partial(draw_applied, source, recipe, budget)
    while True:
        ground = _draw_ground(source, recipe, budget)
        yield from [partial(_draw_on, source, recipe, ground)] * _ATTEMPTS_PER_GROUND


def _draw_ground(source: Source, recipe: Recipe, budget: Budget) -> Ground:
    n, opened = recipe.n, []
    if recipe.region != "bounded":
        opened = sorted(source.shuffled(range(n))[: source.integer(1, min(2, n - 1))])
    # A function that curves for ever cannot be linear on a full-dimensional cone.
    straight = (recipe.f, recipe.g) if recipe.region == "A" else (recipe.f,)
    wide = bool(opened) and source.sign() > 0 and not {"quadratic", "power"} & set(straight)
    region = FAMILIES[recipe.family](source, n, recipe.m, opened, wide)
    return Ground(region, budget, plain=recipe.disconnected or recipe.variant in DELICATE)


def _draw_on(source: Source, recipe: Recipe, ground: Ground) -> tuple[Problem, Truth]:
    f = draw_objective(source, recipe, ground)
    hole = None if recipe.g == "none" else draw_hole(source, recipe, ground, f)
    problem = Problem(
        f=f, g=hole.g if hole else None, name=recipe.name, recipe=recipe.entries, **ground.region.keywords
    )
    if recipe.variant in DELICATE:
        problem = DELICATE[recipe.variant](source, problem, ground, hole)
    elif hole is not None and recipe.status == "optimal":
        _check_hole(recipe, ground, problem, hole)

    truth = _proved(problem, ground.budget, cross_check=True)
    require(
        (truth.status, truth.condition) == (recipe.status, recipe.region), "the status or region was wrong"
    )
    if recipe.fair and recipe.variant not in DELICATE:
        loosened = _proved(checks.relaxed(problem), ground.budget, cross_check=False)
        require(checks.stays_put(truth, loosened), "a solver's tolerance would have moved the optimum")
    if recipe.variant in DISGUISES:
        problem = DISGUISES[recipe.variant](source, problem)
        truth = _proved(problem, ground.budget, cross_check=True)
    return problem, truth


def _check_hole(recipe: Recipe, ground: Ground, problem: Problem, hole: Hole) -> None:
    graph = ground.survey.graph(problem.f, problem.g)
    better = count_below(graph, problem.f, ground.optimum(problem.f, problem.g, graph).value, ground.budget)
    allowed = (hole.wanted + 3) // 4 + graph.vertex_count // 50 if hole.wanted else 0
    require(
        better is not None and hole.wanted <= better <= hole.wanted + allowed, "the optimum missed the depth"
    )
    if recipe.disconnected:
        require(checks.is_disconnected(graph, hole.g), "the feasible set stayed connected")


def _proved(problem: Problem, budget: Budget, *, cross_check: bool) -> Truth:
    truth = prove(problem, budget, cross_check=cross_check)
    if truth.reason:
        raise Undecided(truth.reason)
    return truth
