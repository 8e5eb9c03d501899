"""Many linear variables, and a few squares of affine forms in f and in g."""

import math
from collections.abc import Sequence
from typing import Any

from flint import fmpq_mat

from rcbench.generate.algebra import on_grid, plus_affine
from rcbench.generate.applied.base import Lowest, Parts, boxed_rows, signed
from rcbench.generate.polyhedra import Region
from rcbench.generate.recipe import Recipe
from rcbench.generate.source import Source
from rcbench.model.kinds import Function, Linear, Norm, Quadratic, Terms
from rcbench.model.rational import ONE, Vector, dot

#: The hole's radius, per axis, is this times depth times the root of n. A form varies by about 16 sqrt(n).
_RADIUS = 55


def draw(source: Source, recipe: Recipe, lowest: Lowest) -> Parts:
    n, scale = recipe.n, 20 * recipe.n
    opened = [] if recipe.region == "bounded" else list(range(n - min(1 + n // 20, 10), n))
    region = boxed_rows(source, n, recipe.m, opened)
    A = _forms(source, recipe.f_rank, region)
    b = [source.integer(-n, n) - sum(a * x for a, x in zip(row, region.centre)) for row in A]
    costs = [abs(c) + scale if j in opened else c for j, c in enumerate(signed(source, n, scale))]
    f = plus_affine(_squares(recipe.f, A, b, -1, n), costs)
    if recipe.g == "none":
        return f, None, region
    g = _hole(source, recipe, region, lowest(f, region))
    if recipe.region == "A" and source.sign() > 0:
        # Under A the hole cuts every ray off, so f may fall along one.
        f = plus_affine(f, [-c - source.integer(1, n) if j == n - 1 else 0 for j, c in enumerate(costs)])
    return f, g, region


def _forms(source: Source, rank: int, region: Region) -> list[list[int]]:
    """The open variables come last, and stay linear."""
    closed = len(region.centre) - len(region.open)
    return [source.nonzero_row(closed, 5) + [0] * len(region.open) for _ in range(rank)]


def _squares(kind: str, A: list[list[int]], b: Sequence[Any], weight: int, n: int) -> Function:
    """weight |A x + b|^2 in this kind, or for `norm` its root."""
    if kind == "linear":
        return Linear([0] * n)
    if kind == "terms":
        return Terms(A, b, weight, "power", 2)
    if kind == "norm":
        return Norm(A, b)
    forms = fmpq_mat([[*row, side] for row, side in zip(A, b)])
    *rows, last = (forms.transpose() * forms * (2 * weight)).tolist()
    return Quadratic([row[:n] for row in rows], last[:n], last[n] / 2)


def _hole(source: Source, recipe: Recipe, region: Region, x: Vector) -> Function:
    """A ball in the forms, around their values at the minimiser of f."""
    A, centre = _forms(source, recipe.g_rank, region), [on_grid(entry, ONE) for entry in x]
    shape = _squares(recipe.g, A, [-on_grid(dot(x, row), ONE) for row in A], 1, recipe.n)
    square = int(((_RADIUS * recipe.depth) ** 2 * recipe.n * recipe.g_rank).floor()) + recipe.g_rank
    level = math.isqrt(square) + 1 if recipe.g == "norm" else square
    side = -1 if recipe.region == "A" else 1
    slope = [side * (1 + level // source.integer(10, 30)) * (j in region.open) for j in range(recipe.n)]
    return plus_affine(shape, slope, -level - dot(centre, slope))
