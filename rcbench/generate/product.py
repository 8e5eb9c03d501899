"""The product family: small blocks, joined by one reverse convex row and hidden by a change of variables."""

import bisect
import dataclasses
import math
from contextlib import suppress
from typing import Any

from flint import fmpq, fmpq_mat

from rcbench.formats import jsontext
from rcbench.formats.own import instance
from rcbench.generate import checks
from rcbench.generate.algebra import composed, on_grid, plus, plus_affine, rows_times, unimodular
from rcbench.generate.functions import HOLES, OBJECTIVES, Site
from rcbench.generate.polyhedra import dense
from rcbench.generate.recipe import Recipe
from rcbench.generate.source import Rejected, Source, require
from rcbench.model.kinds import Function, Linear, Quadratic
from rcbench.model.problem import Problem
from rcbench.model.rational import ONE, ZERO, Vector, dot, placed, step, to_matrix, to_vector
from rcbench.model.rows import labelled_rows
from rcbench.model.truth import Truth
from rcbench.truth.budget import Budget, LimitReached
from rcbench.truth.candidates import Candidate
from rcbench.truth.product.blocks import Block, best_of_product
from rcbench.truth.product.certificate import prove_product

_MULTIPLIER_GRID = fmpq(1, 2**24)
_RADII = 6  # Holes tried on one set of blocks.
_MAX_VISITS = 400  # Vertices of the product that a proof may visit.


def draw_product(source: Source, recipe: Recipe, budget: Budget) -> tuple[Problem, Truth]:
    sizes = [4 if k < recipe.n % 3 else 3 for k in range(recipe.n // 3)]
    unbounded = recipe.region != "bounded"
    blocks = [
        _draw_block(source, recipe, size, unbounded and k % 4 == 0, budget) for k, size in enumerate(sizes)
    ]

    blocks, multiplier, best = _with_hole(recipe, blocks, budget)
    if recipe.fair:
        _check_fairness(blocks, multiplier, on_grid(best.value, checks.SLIP**2), budget)

    optimum = step(best.start, on_grid(best.t, _MULTIPLIER_GRID), best.direction)
    U, inverse = unimodular(source, recipe.n, int((recipe.mixing * recipe.n).floor()))
    problem = _assembled(source, recipe, blocks, optimum, fmpq_mat(U), inverse)
    certificate = {
        "blocks": [instance.to_entries(block.problem) for block in blocks],
        "map": instance.matrix_entries(to_matrix(U, "map")),
        "multiplier": multiplier,
    }
    # The proof reads the certificate as `verify` will: from its text.
    truth = prove_product(problem, jsontext.parse(jsontext.inline(certificate)), budget)
    require(truth.condition == recipe.region, "the region was wrong")
    return problem, truth


def _with_hole(recipe: Recipe, blocks: list[Block], budget: Budget) -> tuple[list[Block], fmpq, Candidate]:
    """Size the hole so that the proof is short and the optimum lies inside an edge.

    It reaches about `depth` of the way from f's lowest vertex to the vertex at which g is largest.
    """
    lowest = _height(blocks, ZERO)
    highest = sum((max(corner.g for corner in block.corners) for block in blocks), ZERO)
    require(highest > lowest + 8, "the lowest vertex could not be swallowed")
    radius = on_grid(lowest + recipe.depth * (highest - lowest), ONE) + 1
    for _ in range(_RADII):
        budget.check()
        trial = [_raised(blocks[0], -radius, budget), *blocks[1:]]
        multiplier = _multiplier(trial)
        with suppress(LimitReached):
            best = best_of_product(trial, multiplier, Budget(max_vertices=_MAX_VISITS))
            if best is not None and best.outward:
                return trial, multiplier, best
        # The duality gap closes as the hole shrinks towards the last infeasible minimiser of f - L g.
        radius += on_grid(_height(trial, max(multiplier - _MULTIPLIER_GRID, ZERO)) / 2, ONE)
    raise Rejected("no hole gave a short proof of an optimum inside an edge")


def _draw_block(source: Source, recipe: Recipe, size: int, opened: bool, budget: Budget) -> Block:
    """f and g are linear in an open variable, so that f - L g is bounded below for a range of L."""
    straight = [size - 1] if opened else []
    region = dense(source, size, size + 1, straight, False)

    def site() -> Site:
        return Site(to_vector([a + source.integer(-3, 3) for a in region.centre], "centre"), straight)

    def drawn(kinds: Any, kind: str) -> Function:
        while True:
            try:
                function: Function = kinds[kind](source, site())
            except Rejected:
                continue
            return function

    f, g = drawn(OBJECTIVES, recipe.f), drawn(HOLES, "quadratic")
    if opened:
        scale = 1 if recipe.f == "linear" else 8
        slopes = (source.integer(4, 9) * scale, source.integer(1, 4))
        if recipe.region == "A":
            slopes = (source.sign() * scale, -source.integer(256, 512))
        f, g = (_with_last_slope(function, slope) for function, slope in zip((f, g), slopes))
    return Block.of(Problem(f=f, g=g, name="block", **region.keywords), budget)


def _with_last_slope(function: Any, slope: int) -> Function:
    return plus_affine(function, [0] * (function.n - 1) + [slope - function.c[-1]])


def _raised(block: Block, amount: fmpq, budget: Budget) -> Block:
    return Block.of(dataclasses.replace(block.problem, g=plus(block.g, amount)), budget)


def _height(blocks: list[Block], multiplier: fmpq) -> fmpq:
    """g at the vertex that minimises f - L g. It rises with L."""
    return sum((min((c.f - multiplier * c.g, c.g) for c in block.corners)[1] for block in blocks), ZERO)


def _multiplier(blocks: list[Block]) -> fmpq:
    """The L on the grid with nearly the best lower bound, among those that no unbounded edge spoils."""
    low, high = 0, 2**40
    for f_slope, g_slope in (slopes for block in blocks for slopes in block.ray_slopes()):
        limit = f_slope / g_slope / _MULTIPLIER_GRID
        low, high = (
            (low, min(high, int(limit.floor()))) if g_slope > 0 else (max(low, int(limit.ceil())), high)
        )
    found = bisect.bisect_left(
        range(low, high), True, key=lambda k: _height(blocks, k * _MULTIPLIER_GRID) >= 0
    )
    return (low + found) * _MULTIPLIER_GRID


def _check_fairness(blocks: list[Block], multiplier: fmpq, value: fmpq, budget: Budget) -> None:
    """Loosening the blocks loosens the instance at least as much, since their rows are its own."""
    loose = [Block.of(checks.relaxed(block.problem), budget) for block in blocks]
    best = best_of_product(loose, multiplier, budget)
    assert best is not None
    moved = value - on_grid(best.value, checks.SLIP**2)
    require(
        moved <= checks.MAX_MOVE * max(ONE, abs(value)), "a solver's tolerance would have moved the optimum"
    )


def _assembled(
    source: Source,
    recipe: Recipe,
    blocks: list[Block],
    optimum: Vector,
    U: fmpq_mat,
    inverse: list[list[int]],
) -> Problem:
    """The instance in the variables x, where the blocks' variables are y = U x."""
    n, rows = recipe.n, []
    ranges: list[tuple[int, float]] = []
    for block in blocks:
        before, size = len(ranges), block.problem.n
        rows += [(placed(a, before, n), b) for _, (a, b) in labelled_rows(block.problem)]
        for j in range(size):
            values = [corner.point[j] for corner in block.corners]
            is_open = any(ray.direction[j] for ray in block.graph.rays.values())
            ranges.append((int(min(values).floor()), math.inf if is_open else int(max(values).ceil())))
    for _ in range(recipe.m):
        row = [-abs(a) if high == math.inf else a for a, (_, high) in zip(source.nonzero_row(n, 3), ranges)]
        rows.append((to_vector(row, "row"), on_grid(dot(optimum, row), ONE) + source.integer(2, 9)))
    rows = source.shuffled(rows)

    # Bounds that the blocks imply, and never touch. Solvers that branch on variables need them.
    ends = [[sorted((a * low, a * high)) for a, (low, high) in zip(row, ranges) if a] for row in inverse]
    return Problem(
        f=composed(_added([block.problem.f for block in blocks], n), U),
        g=composed(_added([block.g for block in blocks], n), U),
        A_ub=rows_times([a for a, _ in rows], U),
        b_ub=[b for _, b in rows],
        bounds=[(sum(low for low, _ in terms) - 1, sum(high for _, high in terms) + 1) for terms in ends],
        name=recipe.name,
        recipe=recipe.entries,
    )


def _added(functions: list[Any], n: int) -> Function:
    """The sum of functions of consecutive groups of variables."""
    Q: list[Vector] = []
    for function in functions:
        Q += [placed(row, len(Q), n) for row in getattr(function, "Q", ())]
    c, k = (
        [a for function in functions for a in function.c],
        sum((function.k for function in functions), ZERO),
    )
    return Quadratic(Q, c, k) if Q else Linear(c, k)
