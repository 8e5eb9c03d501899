"""Drawing f and g on a given D, and sizing the hole so that the optimum lies at the depth asked for.

Every decision rests on exact values, so the plain and the compiled walk lead to the same bytes.
"""

import bisect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from flint import fmpq

from rcbench.generate import strained
from rcbench.generate.algebra import on_grid, plus, power_of_two_near
from rcbench.generate.functions import HOLES, OBJECTIVES, Site, tilted
from rcbench.generate.polyhedra import Region
from rcbench.generate.recipe import Recipe
from rcbench.generate.source import Rejected, Source, require
from rcbench.model.kinds import Function, Linear
from rcbench.model.problem import Problem
from rcbench.model.rational import ONE, Vector, step, to_vector
from rcbench.model.real import HALF
from rcbench.truth.budget import Budget
from rcbench.truth.candidates import Optimum, best_of, candidates, count_below, span
from rcbench.truth.cones import classify
from rcbench.truth.graph import Graph
from rcbench.truth.polyhedron import Polyhedron
from rcbench.truth.walk.survey import Survey

_LEVEL_GRID = fmpq(1, 2**10)
_MANY_VERTICES = 50_000
_DEEPEST = 2**50


@dataclass
class Ground:
    """One D, walked once for all the functions that are tried on it."""

    region: Region
    budget: Budget
    plain: bool

    @cached_property
    def survey(self) -> Survey:
        problem = Problem(f=Linear(self.region.centre), **self.region.keywords)
        return Survey(Polyhedron.of(problem), self.budget, plain=self.plain)

    @cached_property
    def graph(self) -> Graph:
        return self.survey.graph(Linear([0] * len(self.centre)), None)

    @cached_property
    def directions(self) -> list[Vector]:
        return self.graph.directions() if self.region.open else []

    @cached_property
    def centre(self) -> Vector:
        return to_vector(self.region.centre, "centre")

    def optimum(self, f: Function, g: Function | None, graph: Graph | None = None) -> Optimum:
        """The best candidate. With no g that is the best vertex, even where f falls along a ray."""
        graph = graph or self.survey.graph(f, g)
        best = best_of(list(candidates(graph, f, g, self.budget)), f, g, self.budget)
        if best is None:
            raise Rejected("the hole covered all of D")
        return best


def draw_objective(source: Source, recipe: Recipe, ground: Ground) -> Function:
    """Under B, f falls along a ray only on request. Under A it may: the hole cuts every ray off."""
    falls = recipe.status == "unbounded" or (recipe.region == "A" and recipe.depth > 0 and source.sign() > 0)
    centre = tuple(a + source.integer(-2, 2) for a in ground.centre)
    draw = strained.OBJECTIVES.get((recipe.variant, recipe.f), OBJECTIVES[recipe.f])
    f = draw(source, Site(centre, () if falls else ground.region.open))

    def done(trial: Function) -> bool:
        signs = set(map(trial.negated().growth, ground.directions))
        return 1 in signs if falls else signs <= {-1}

    return tilted(f, ground.region.open, -1 if falls else 1, done)


@dataclass
class Hole:
    """g = shape - radius. `outermost` is where the shape is largest on the part of D to be swallowed."""

    shape: Function
    radius: fmpq
    outermost: Optimum | None = None
    #: How many vertices should beat the optimum.
    wanted: int = 0

    @property
    def g(self) -> Function:
        return plus(self.shape, -self.radius)


def draw_hole(source: Source, recipe: Recipe, ground: Ground, f: Function) -> Hole:
    ranked = ground.survey.graph(f, None, rank_all=True)
    require(ranked.vertex_count > 1, "D had only one vertex")
    best = ground.optimum(f, None, ranked)
    require(on_grid(best.value, ONE) > -_DEEPEST, "a high power took f out of range")
    lowest = best.candidate.start
    shape = _draw_shape(source, recipe, ground, lowest, ranked.vertex_count)
    at_lowest, at_centre = (on_grid(shape.exact(x), _LEVEL_GRID) for x in (lowest, ground.centre))

    if recipe.status == "unbounded":
        return Hole(shape, on_grid(max(at_lowest, at_centre), ONE) + source.integer(2, 9))
    if recipe.status == "optimal" and not recipe.depth:
        require(at_lowest > at_centre + 4, "the hole could not spare the lowest vertex")
        return Hole(shape, on_grid((at_lowest + at_centre) / 2, ONE))
    wanted, below_level = 0, None
    if recipe.status == "optimal":
        wanted = min(
            max(1, int((recipe.depth * ranked.vertex_count + HALF).floor())), ranked.vertex_count - 1
        )
        level = _level(source, _counter(ranked, f, ground.budget), on_grid(best.value, ONE) - 1, wanted)
        below_level = plus(f.negated(), level)
    # The least radius that swallows {f <= level} is itself the optimum of a reverse convex program.
    outermost = ground.optimum(shape.negated(), below_level)
    reach = -on_grid(outermost.value, _LEVEL_GRID**2)
    grid = power_of_two_near(max(reach - at_lowest, ONE)) / 512
    return Hole(shape, on_grid(reach, grid) + 2 * grid, outermost, wanted)


def _draw_shape(source: Source, recipe: Recipe, ground: Ground, lowest: Vector, vertices: int) -> Function:
    """A convex function centred between f's lowest vertex and D's middle, which suits the region."""
    uphill = step(ground.centre, -ONE, lowest)
    # A hole in the middle of D leaves many corners sticking out, and each holds a local optimum.
    # It also misses the depth more often, which costs too many walks on a large D.
    nearby = recipe.disconnected or vertices > _MANY_VERTICES
    quarters = source.integer(-1, 2) if nearby else source.choice((1, 3, 4, 4, 4))
    share = fmpq(quarters, 4) if recipe.depth else ONE
    centre = tuple(on_grid(a, HALF) + source.integer(-1, 1) for a in step(lowest, share, uphill))
    opened, side = ground.region.open, -1 if recipe.region == "A" else 1
    site = Site(
        centre,
        opened if side < 0 else (),
        uphill if recipe.depth else step(lowest, -ONE, ground.centre),
        recipe.disconnected,
    )
    shape = strained.HOLES.get((recipe.variant, recipe.g), HOLES[recipe.g])(source, site)
    return tilted(
        shape, opened, side, lambda g: classify(ground.directions, g, ground.budget) == recipe.region
    )


def _counter(graph: Graph, f: Function, budget: Budget) -> Callable[[fmpq], int]:
    """How many vertices have f below a rational level."""
    if graph.ranking is not None:
        return lambda level: count_below(graph, f, level, budget) or 0
    highs = sorted(span(f.exact(vertex.point))[1] for vertex in graph.vertices.values())
    return lambda level: bisect.bisect_left(highs, level)


def _level(source: Source, count: Callable[[fmpq], int], floor: fmpq, wanted: int) -> fmpq:
    """A level of f between its values at vertices number `wanted` and `wanted` + 1, in rising order."""
    steps = 1024
    while count(floor + steps * _LEVEL_GRID) <= wanted:
        steps *= 2
    low, high = (
        bisect.bisect_left(range(steps), k, key=lambda i: count(floor + i * _LEVEL_GRID))
        for k in (wanted, wanted + 1)
    )
    return floor + (low + (high - low) * fmpq(source.integer(2, 6), 8)) * _LEVEL_GRID
