"""Random objectives, and random convex shapes whose level sets become holes."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from flint import fmpq

from rcbench.generate.algebra import on_grid, plus_affine
from rcbench.generate.source import Rejected, Source
from rcbench.model.kinds import Function, Linear, MaxAffine, MinAffine, Norm, Power, Quadratic
from rcbench.model.rational import ONE, Vector, negative
from rcbench.model.real import radicals

_QUARTER = fmpq(1, 4)


class Site(NamedTuple):
    """Where a function is centred, and the variables in which it must not curve for ever."""

    centre: Vector
    straight: Sequence[int]
    #: For a hole: roughly the direction in which f rises, and whether to be a thin slab along it.
    uphill: Vector = ()
    slab: bool = False


def _gram(rows: list[list[int]], factor: int) -> list[list[int]]:
    columns = list(zip(*rows))
    return [[factor * sum(a * b for a, b in zip(u, v)) for v in columns] for u in columns]


def straightened(rows: list[list[int]], site: Site) -> list[list[int]]:
    return [[0 if j in site.straight else a for j, a in enumerate(row)] for row in rows]


def power_terms(
    source: Source, site: Site, terms: Sequence[tuple[str, int, int, int]], used: Sequence[int]
) -> Power:
    """Terms (p, least w, greatest w, divisor of w), each with a linear part that levels it at the centre."""
    w, p, c = [fmpq(0)] * len(site.centre), [ONE] * len(site.centre), [fmpq(0)] * len(site.centre)
    for j in used:
        exponent, low, high, divisor = source.choice(
            [t for t in terms if j not in site.straight or fmpq(t[0]) < 1]
        )
        w[j], p[j], z = fmpq(source.integer(low, high), divisor), fmpq(exponent), max(site.centre[j], ONE)
        c[j] = on_grid(radicals(fmpq(0), [(w[j], z - ONE / 2, p[j]), (-w[j], z + ONE / 2, p[j])]), _QUARTER)
    return Power(w, p, c)


def _linear_objective(source: Source, site: Site) -> Function:
    return Linear([source.sign() * source.integer(1, 9) for _ in site.centre])


def _quadratic_objective(source: Source, site: Site) -> Function:
    n = len(site.centre)
    rows = straightened([source.nonzero_row(n, 2) for _ in range(source.integer((n + 1) // 2, n))], site)
    if not any(map(any, rows)):
        raise Rejected("f came out linear")
    bowl = Quadratic(_gram(rows, -1)).shifted(negative(site.centre))
    return plus_affine(bowl, [a * (n + 2) for a in source.nonzero_row(n, 9)])


def _min_affine_objective(source: Source, site: Site) -> Function:
    n = len(site.centre)
    pieces = MinAffine([source.nonzero_row(n, 6) for _ in range(n + 1)], source.integers(n + 1, -9, 9))
    return plus_affine(pieces.shifted(negative(site.centre)), source.nonzero_row(n, 9))


def _power_objective(source: Source, site: Site) -> Function:
    terms = (("1/2", 16, 48, 1), ("3/4", 8, 24, 1), ("3/2", -4, -1, 1), ("2", -4, -1, 4))
    n = len(site.centre)
    return plus_affine(power_terms(source, site, terms, range(n)), source.nonzero_row(n, 9))


OBJECTIVES: dict[str, Callable[[Source, Site], Function]] = {
    "linear": _linear_objective,
    "quadratic": _quadratic_objective,
    "min_affine": _min_affine_objective,
    "power": _power_objective,
}


def _axes(source: Source, site: Site) -> list[list[int]]:
    """The rows of a matrix B such that |B x| is round, or a slab."""
    n = len(site.centre)
    if site.slab:
        return [source.nonzero_row(n, 3)] + [
            [int(i == j) for j in range(n)] for i in range(n) if source.integer(0, 2) == 0
        ]
    noise = max(2, n // 2)
    return [
        [
            source.integer(2, 3) if i == j else source.sign() * (source.integer(1, noise) == 1)
            for j in range(n)
        ]
        for i in range(n)
    ]


def _linear_hole(source: Source, site: Site) -> Function:
    scale = 8 / (max(map(abs, site.uphill)) or ONE)
    return Linear([on_grid(a * scale, ONE) + source.integer(-3, 3) for a in site.uphill])


def _quadratic_hole(source: Source, site: Site) -> Function:
    rows = straightened(_axes(source, site), site)
    if not any(map(any, rows)):
        raise Rejected("g came out linear")
    return Quadratic(_gram(rows, 1)).shifted(negative(site.centre))


def _max_affine_hole(source: Source, site: Site) -> Function:
    rows = _axes(source, site)
    rows += [[-a for a in row] for row in rows]
    return MaxAffine(rows, source.integers(len(rows), -2, 2)).shifted(negative(site.centre))


def _norm_hole(source: Source, site: Site) -> Function:
    return Norm(_axes(source, site)).shifted(negative(site.centre))


def _power_hole(source: Source, site: Site) -> Function:
    terms = (("1/2", -96, -48, 1), ("3/2", 6, 12, 1), ("2", 2, 4, 2), ("3", 1, 2, 16))
    n = len(site.centre)
    return power_terms(
        source, site, terms, source.shuffled(range(n))[: source.integer(1, n - 1) if site.slab else n]
    )


HOLES: dict[str, Callable[[Source, Site], Function]] = {
    "linear": _linear_hole,
    "quadratic": _quadratic_hole,
    "max_affine": _max_affine_hole,
    "norm": _norm_hole,
    "power": _power_hole,
}


def tilted(
    function: Function, variables: Sequence[int], side: int, done: Callable[[Function], bool]
) -> Function:
    """Add ever larger multiples of side * (the sum of these variables) until `done`."""
    for size in (0, *(2**k for k in range(12))):
        result = plus_affine(function, [side * size * (j in variables) for j in range(function.n)])
        if done(result):
            return result
    raise Rejected("no tilt gave the recession that the region needs")
