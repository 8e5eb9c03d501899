"""Functions for the variants `curvatures` and `powers`, drawn in place of the usual ones."""

from collections.abc import Callable

from flint import fmpq

from rcbench.generate.algebra import plus_affine
from rcbench.generate.functions import Site, power_terms, straightened
from rcbench.generate.source import Source, require
from rcbench.model.kinds import Function, Quadratic
from rcbench.model.rational import negative

_HIGH = (8, 16, 32, 64)


def _uneven_bowl(source: Source, site: Site, side: int) -> Function:
    """One square of weight 1, and others of weights from 1e-6 to 1e-10."""
    n = len(site.centre)
    rows = straightened([source.nonzero_row(n, 2) for _ in range(n)], site)
    require(any(rows[0]) and any(map(any, rows[1:])), "a function came out with one curvature")
    weights = [fmpq(side), *(fmpq(side, 2 ** source.integer(20, 33)) for _ in rows[1:])]
    Q = [[sum(w * row[i] * row[j] for w, row in zip(weights, rows)) for j in range(n)] for i in range(n)]
    return Quadratic(Q).shifted(negative(site.centre))


def _uneven_objective(source: Source, site: Site) -> Function:
    return plus_affine(
        _uneven_bowl(source, site, -1), [4 * a for a in source.nonzero_row(len(site.centre), 9)]
    )


def _steep_objective(source: Source, site: Site) -> Function:
    """Terms like -(x / 16)^64. A variable that must stay straight takes a root."""
    terms = [("1/2", 16, 48, 1), *((str(p), -16, -1, 16**p) for p in _HIGH)]
    n = len(site.centre)
    return plus_affine(power_terms(source, site, terms, range(n)), source.nonzero_row(n, 9))


def _steep_hole(source: Source, site: Site) -> Function:
    terms = [("1/2", -96, -48, 1), *((str(p), 1, 16, 8**p) for p in _HIGH)]
    return power_terms(source, site, terms, range(len(site.centre)))


Draw = Callable[[Source, Site], Function]
#: By variant and kind.
OBJECTIVES: dict[tuple[str | None, str], Draw] = {
    ("curvatures", "quadratic"): _uneven_objective,
    ("powers", "power"): _steep_objective,
}
HOLES: dict[tuple[str | None, str], Draw] = {
    ("curvatures", "quadratic"): lambda source, site: _uneven_bowl(source, site, 1),
    ("powers", "power"): _steep_hole,
}
