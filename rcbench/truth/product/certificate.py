"""Checking a product certificate against the instance, with nothing taken on trust.

With y = U x, the instance must have the blocks' f and g, and all of their rows among its own. Its
optimum is then no lower than the product's. The product's optimum, mapped back, must be feasible for it.
"""

import dataclasses
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from flint import fmpq

from rcbench.formats import jsontext
from rcbench.formats.own import instance
from rcbench.formats.text import located
from rcbench.model.errors import InputError
from rcbench.model.problem import Problem
from rcbench.model.rational import (
    ZERO,
    Matrix,
    Vector,
    dot,
    flint_matrix,
    nonzeros,
    to_list,
    to_matrix,
    to_scalar,
)
from rcbench.model.real import compare, sign
from rcbench.model.rows import labelled_rows
from rcbench.model.truth import Condition, Truth, TruthStatus
from rcbench.truth.budget import Budget
from rcbench.truth.candidates import Candidate, Optimum
from rcbench.truth.cones import classify
from rcbench.truth.product.blocks import BadCertificate, Block, best_of_product
from rcbench.truth.statement import state_optimum

_KEYS = ("blocks", "map", "multiplier")
#: The nonzero entries of a vector, as (index, value).
Sparse = list[tuple[int, fmpq]]


def prove_product(problem: Problem, certificate: Mapping[str, Any], budget: Budget) -> Truth:
    """The truth that the certificate proves. Raises `BadCertificate` where it proves nothing."""
    try:
        parts, U, multiplier = _read(certificate, problem.n)
    except InputError as error:
        raise BadCertificate(str(error)) from None
    blocks = [Block.of(part, budget) for part in parts]
    rows = iter(map(nonzeros, U))
    maps = [[next(rows) for _ in range(part.n)] for part in parts]
    _check_same_problem(problem, parts, maps)

    best = best_of_product(blocks, multiplier, budget)
    if best is None:
        raise BadCertificate("the product of the blocks has no feasible point")
    ray = _some_ray(blocks)
    try:
        images = flint_matrix([best.start, best.direction or (ZERO,) * problem.n, ray], problem.n)
        start, direction, ray = flint_matrix(U, problem.n).solve(images.transpose()).transpose().tolist()
    except ZeroDivisionError:
        raise BadCertificate("the map is singular") from None
    best = dataclasses.replace(best, start=tuple(start), direction=tuple(direction))
    _check_attained(problem, best)
    return Truth(
        name=problem.name,
        sha256=instance.sha256(problem),
        status=TruthStatus.OPTIMAL,
        condition=_condition(problem, blocks, tuple(ray), budget),
        certificate=certificate,
        **state_optimum(problem, Optimum(best, best.value)),
    )


def _read(certificate: Mapping[str, Any], n: int) -> tuple[list[Problem], Matrix, fmpq]:
    entries, parts = jsontext.keyed(certificate, _KEYS, _KEYS), []
    for j, block in enumerate(to_list(entries["blocks"], "blocks")):
        with located(f"blocks[{j}]"):
            parts.append(instance.from_entries(block, "block"))
    U = to_matrix(instance.read_matrix(entries["map"], "map"), "map", n)
    if not len(U) == sum(part.n for part in parts) == n:
        raise InputError(f"the map and the blocks must have the instance's {n} variables")
    return parts, U, to_scalar(entries["multiplier"], "multiplier")


def _through(row: Vector, rows_of_map: list[Sparse]) -> Sparse:
    """A block's linear form, in the instance's variables."""
    total: dict[int, fmpq] = defaultdict(fmpq)
    for a, entries in zip(row, rows_of_map):
        for j, u in entries:
            total[j] += a * u
    return sorted((j, a) for j, a in total.items() if a)


def _terms(function: Any, rows_of_map: list[Sparse], total: dict[tuple[int, ...], fmpq]) -> None:
    """Add the coefficients of function(U x) to `total`, keyed by their indices."""
    total[()] += function.k
    for j, a in _through(function.c, rows_of_map):
        total[j,] += a
    for row, entries in zip(getattr(function, "Q", ()), rows_of_map):
        for j, a in _through(row, rows_of_map):
            for i, u in entries:
                total[i, j] += u * a


def _check_same_problem(problem: Problem, parts: list[Problem], maps: list[list[Sparse]]) -> None:
    for letter in "fg":
        whole = getattr(problem, letter)
        if problem.sense != "min" or whole is None or whole.kind not in ("linear", "quadratic"):
            raise BadCertificate("the instance must be a minimisation with f and g linear or quadratic")
        total: dict[tuple[int, ...], fmpq] = defaultdict(fmpq)
        for part, rows_of_map in zip(parts, maps):
            _terms(getattr(part, letter), rows_of_map, total)
        stated: dict[tuple[int, ...], fmpq] = {(): whole.k}
        stated |= {(j,): a for j, a in nonzeros(whole.c)}
        stated |= {(i, j): a for i, row in enumerate(getattr(whole, "Q", ())) for j, a in nonzeros(row)}
        if {key: a for key, a in total.items() if a or not key} != stated:
            raise BadCertificate(f"the blocks' {letter}, under the map, do not add up to the instance's")

    known = {(tuple(nonzeros(a)), b) for _, (a, b) in labelled_rows(problem)}
    for j, (part, rows_of_map) in enumerate(zip(parts, maps)):
        if part.A_eq:
            raise BadCertificate(f"blocks[{j}] has equalities")
        for label, (a, b) in labelled_rows(part):
            if (tuple(_through(a, rows_of_map)), b) not in known:
                raise BadCertificate(f"{label} of blocks[{j}], under the map, is not a row of the instance")


def _check_attained(problem: Problem, best: Candidate) -> None:
    """The exact optimal point, surd or not, is feasible for the instance and has the product's value."""
    x, v = best.start, best.direction
    t: Any = best.t
    for label, (a, b) in labelled_rows(problem):
        if sign(t * dot(a, v) + (dot(a, x) - b)) > 0:
            raise BadCertificate(f"the product's optimum violates the instance's {label}")
    if any(sign(t * dot(a, v) + (dot(a, x) - b)) for a, b in zip(problem.A_eq, problem.b_eq)):
        raise BadCertificate("the product's optimum violates an equality of the instance")
    value: Any = best.value
    assert problem.g is not None
    if sign(problem.g.along(x, v, t)) < 0 or compare(problem.f.along(x, v, t), value):
        raise AssertionError("the product's optimum fails its own check")


def _some_ray(blocks: list[Block]) -> Vector:
    """A recession direction of the product, which is zero where that is bounded."""
    parts = [min((r.direction for r in b.graph.rays.values()), default=(ZERO,) * b.problem.n) for b in blocks]
    return tuple(a for part in parts for a in part)


def _condition(problem: Problem, blocks: list[Block], ray: Vector, budget: Budget) -> Condition | None:
    """A condition that holds on every unbounded block holds on the product, and on any smaller cone."""
    found = {classify([r.direction for r in block.graph.rays.values()], block.g, budget) for block in blocks}
    found.discard(Condition.BOUNDED)
    if not found:
        return Condition.BOUNDED
    recedes = all(dot(a, ray) <= 0 for _, (a, _) in labelled_rows(problem))
    recedes &= not any(dot(a, ray) for a in problem.A_eq)
    return found.pop() if recedes and found in ({Condition.A}, {Condition.B}) else None
