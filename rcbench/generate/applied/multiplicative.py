"""A product of positive affine forms, by its logarithm: minimised, or held below a number."""

from flint import fmpq

from rcbench.generate.algebra import on_grid, plus
from rcbench.generate.applied.base import WIDTH, Lowest, Parts, boxed_rows, signed
from rcbench.generate.recipe import Recipe
from rcbench.generate.source import Source
from rcbench.model.kinds import Function, Linear, Terms


def draw(source: Source, recipe: Recipe, lowest: Lowest) -> Parts:
    n, region = recipe.n, boxed_rows(source, recipe.n, recipe.m, [])
    f = _logarithms(source, n, recipe.f_rank, 1) if recipe.f_rank else Linear(signed(source, n, 20 * n))
    if recipe.g == "none":
        return f, None, region
    # The logarithm of each factor must fall by `depth`, on average, from its value at the minimiser of f.
    shape = _logarithms(source, n, recipe.g_rank, -1)
    level = on_grid(shape.exact(lowest(f, region)), fmpq(1, 256))
    return f, plus(shape, -level - on_grid(recipe.depth * recipe.g_rank, fmpq(1, 256))), region


def _logarithms(source: Source, n: int, count: int, weight: int) -> Function:
    """Each form is at least 1 on the whole box."""
    A = [signed(source, n, 9) for _ in range(count)]
    return Terms(A, [1 - WIDTH * sum(a for a in row if a < 0) for row in A], weight, "log")
