"""A 0-1 programme: on the unit cube, the sum of x_j (x_j - 1) is negative but at the corners."""

from rcbench.generate.applied.base import Lowest, Parts
from rcbench.generate.polyhedra import Region
from rcbench.generate.recipe import Recipe
from rcbench.generate.source import Source
from rcbench.model.kinds import Linear, Power, Quadratic


def draw(source: Source, recipe: Recipe, lowest: Lowest) -> Parts:
    n = recipe.n
    region = Region([0] * n, [], [(0, 1)] * n)
    for _ in range(recipe.m):
        weights = source.integers(n, 5, 99)
        region.add(weights, sum(weights) // 2)
    f = Linear([-profit for profit in source.integers(n, 50, 999)])
    if recipe.g == "power":
        return f, Power([1] * n, [2] * n, [-1] * n), region
    return f, Quadratic([[2 * (i == j) for j in range(n)] for i in range(n)], [-1] * n), region
