"""From a recipe to a problem with its truth."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rcbench.model.problem import Problem
    from rcbench.model.truth import Truth


def generate(
    *,
    n: int,
    family: str = "dense",
    m: int | None = None,
    f: str | None = None,
    g: str | None = None,
    region: str = "bounded",
    status: str = "optimal",
    depth: float | str | None = None,
    disconnected: bool = False,
    fair: bool = True,
    variant: str | None = None,
    mixing: float | str | None = None,
    seed: int = 0,
    index: int = 0,
    version: int = 1,
    max_vertices: int | None = 5_000_000,
    f_rank: int | None = None,
    g_rank: int | None = None,
    hubs: int | None = None,
    time_limit: float | None = None,
) -> tuple[Problem, Truth]:
    """Instance number `index` of a recipe, with its proved truth. The same arguments give the same bytes.

    The arguments are the recipe keys of docs/generating.md. A combination that cannot exist raises
    `InputError`, with the reason.

    Examples
    --------
    >>> import rcbench
    >>> problem, truth = rcbench.generate(n=3, f="linear", g="norm", region="B", seed=1)
    >>> print(truth.status, truth.condition)
    optimal B
    """
    from rcbench.generate.build import build
    from rcbench.generate.recipe import Recipe
    from rcbench.truth.budget import Budget

    shape = {"n": n, "family": family, "m": m, "f": f, "g": g, "region": region, "status": status}
    knobs = {"depth": depth, "disconnected": disconnected, "fair": fair, "variant": variant, "mixing": mixing}
    knobs |= {"f_rank": f_rank, "g_rank": g_rank, "hubs": hubs}
    recipe = Recipe.of(shape | knobs | {"seed": seed, "index": index, "version": version})
    return build(recipe, Budget(max_vertices, None, time_limit))
