"""The recipe keys of these families: their defaults, and what they cannot be."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rcbench.generate.recipe import Recipe

#: The kinds of f and of g that each family takes. The first is the default.
KINDS = {
    "lowrank": (("terms", "quadratic", "linear"), ("terms", "quadratic", "norm", "none")),
    "network": (("power",), ("none", "terms")),
    "multiplicative": (("terms", "linear"), ("none", "terms")),
    "knapsack": (("linear",), ("quadratic", "power")),
}
_MAX_DENSE_N = 300
_CONCAVE_ARCS = 60


def completed(given: Mapping[str, Any]) -> dict[str, Any]:
    """The keys that were given, with the family's defaults. A rank of 0 stands for a linear f or no g."""
    family, n = given["family"], given["n"]
    f = given.get("f", "linear" if given.get("f_rank") == 0 else KINDS[family][0][0])
    holed = given.get("g_rank") or "depth" in given or (family, f) == ("multiplicative", "linear")
    g = "terms" if holed else "none" if given.get("g_rank") == 0 else KINDS[family][1][0]
    g = given.get("g", KINDS[family][1][0] if family == "knapsack" else g)
    rows = {"network": max(2, math.isqrt(n // 2)), "knapsack": 3}
    m = given.get("m", rows.get(family, min(n // 2, 100)))
    f_rank, g_rank = {
        "lowrank": (2, 2),
        "network": (min(n, _CONCAVE_ARCS), min(m, 4)),
        "multiplicative": (3, 3),
        "knapsack": (0, 0),
    }[family]
    ranks = {"f_rank": f_rank * (f != "linear"), "g_rank": g_rank * (g != "none")}
    return {"f": f, "g": g, "m": m} | ranks | dict(given)


def obstacles(recipe: Recipe) -> Iterator[tuple[bool, str]]:
    family, n, m = recipe.family, recipe.n, recipe.m
    for letter, kind, kinds in zip("fg", (recipe.f, recipe.g), KINDS[family]):
        yield kind not in kinds, f"in the {family} family {letter} is {' or '.join(kinds)}, not {kind}"
    yield (
        recipe.status != "optimal" or recipe.disconnected or recipe.variant is not None or not recipe.depth,
        f"{family} needs the status optimal and a positive depth, with no variant or `disconnected`",
    )
    yield (
        recipe.region != "bounded" and (family != "lowrank" or recipe.g == "none"),
        "among the applied families only lowrank, with a g, has the regions A and B",
    )
    yield recipe.hubs > 0 and family != "network", "hubs is a knob of the network family only"
    if family == "knapsack":
        yield bool(recipe.f_rank or recipe.g_rank), "knapsack has no ranks: every variable has a term in g"
        yield m < 1, "the knapsack family needs m >= 1"
        return
    yield (recipe.f == "linear") != (recipe.f_rank == 0), "f_rank is 0 exactly when f is linear"
    yield (recipe.g == "none") != (recipe.g_rank == 0), "g_rank is 0 exactly when g is none"
    yield (
        "quadratic" in (recipe.f, recipe.g) and n > _MAX_DENSE_N,
        f"past n = {_MAX_DENSE_N} a dense Q is too large; the kind terms holds the same function",
    )
    if family == "network":
        least = (m + 2) * recipe.hubs + 2 if recipe.hubs else m + 2
        yield m < 2, "the network family needs m >= 2 sources"
        yield n < least, f"{m} sources, {recipe.hubs} hubs and two sinks need n >= {least} arcs"
        yield recipe.f_rank > n, "f_rank counts the arcs with a concave cost, so it is at most n"
        yield recipe.g_rank > m, "g_rank counts the sources that share the budget, so it is at most m"
