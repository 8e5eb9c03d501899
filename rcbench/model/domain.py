"""Exact facts about all of D that building a problem needs: a form's sign, and how large x can be."""

from collections.abc import Sequence

from flint import fmpq

from rcbench.model.lp import Range, Region
from rcbench.model.rational import (
    ONE,
    ZERO,
    Vector,
    dot,
    flint_matrix,
    negative,
    nonzeros,
    pivot_columns,
    to_float,
)

_SHOWN = 6  # The most coordinates of a point in a message.


def breach(region: Region, a: Vector, b: fmpq, strict: bool) -> str | None:
    """How t = a.x + b fails to be >= 0 on D, or > 0 where `strict`. None where it is, or D is empty."""

    def suffices(least: fmpq | None) -> bool:
        return least is not None and (least + b > 0 if strict else least + b >= 0)

    entries = nonzeros(a)
    if suffices(_least_in_box(entries, region.ranges)):
        return None
    if not entries:
        return f"t is the constant {_brief(b)}"
    if any(map(suffices, _least_by_one_row(entries, region))):
        return None
    lowest = region.lowest(a)
    if lowest is None or suffices(lowest.value):
        return None
    if lowest.value is None:
        return "t has no lower bound there"
    point = ", ".join([*map(_brief, lowest.point[:_SHOWN]), *["..."] * (region.n > _SHOWN)])
    return f"t is {_brief(lowest.value + b)} at x = ({point})"


def _brief(value: fmpq) -> str:
    return f"{to_float(value):.6g}"


def _least_in_box(entries: Sequence[tuple[int, fmpq]], ranges: Sequence[Range]) -> fmpq | None:
    total = ZERO
    for j, a in entries:
        if (end := ranges[j][a < 0]) is None:
            return None
        total += a * end
    return total


def _least_by_one_row(entries: list[tuple[int, fmpq]], region: Region) -> list[fmpq]:
    """A lower bound on the form from each row of D that is a multiple of it, as a capacity often is."""
    found, (first, a) = [], entries[0]
    for row, ends in zip(region.rows, region.ranges[region.n :]):
        if row[first] is not ZERO and row[first]:
            scale = a / row[first]
            matches = all(scale * row[j] == entry for j, entry in entries)
            if matches and len(nonzeros(row)) == len(entries) and (end := ends[scale < 0]) is not None:
                found.append(scale * end)
    return found


def reach(region: Region) -> Vector | None:
    """A bound on each |x_j| over D, or None where D is unbounded. It is the same on every machine."""
    n, bounds = region.n, region.ranges[: region.n]
    sizes = [max((abs(end) for end in pair if end is not None), default=ZERO) for pair in bounds]
    # No variable with one bound gets further from it than all of them do together.
    inwards = tuple(fmpq((high is None) - (low is None)) for low, high in bounds)
    if any(inwards):
        if (lowest := region.lowest(negative(inwards))) is None:
            return (ZERO,) * n
        if lowest.value is None:
            return None
        total = -lowest.value - dot(inwards, [low or high or ZERO for low, high in bounds])
        sizes = [size + total if moves else size for size, moves in zip(sizes, inwards)]
    free = [j for j, (low, high) in enumerate(bounds) if low is None and high is None]
    return _with_free(region, free, sizes) if free else tuple(sizes)


def _with_free(region: Region, free: list[int], sizes: list[fmpq]) -> Vector | None:
    """No row's slack exceeds the sum of the slacks, and as many rows as free variables determine those."""
    n, rows = region.n, region.rows
    loose = [ONE if low is None else ZERO for low, _ in region.ranges[n:]]
    sides = [high or ZERO for _, high in region.ranges[n:]]
    if (lowest := region.lowest(tuple(region.transposed(loose)))) is None:
        return (ZERO,) * n
    order = sorted(range(len(rows)), key=lambda i: len(region.times.sparse[i]))
    reduced, rank = flint_matrix([[rows[i][j] for i in order] for j in free], len(rows)).rref()
    if lowest.value is None or rank < len(free):
        return None
    slack = dot(loose, sides) - lowest.value
    chosen = [order[place] for place in pivot_columns(reduced, rank)]
    spans = [abs(sides[i]) + loose[i] * slack + dot([abs(a) for a in rows[i]], sizes) for i in chosen]
    inverse, denominator = (
        flint_matrix([[rows[i][j] for j in free] for i in chosen], rank).inv().numer_denom()
    )
    found = {j: dot(spans, [abs(a) for a in row]) / denominator for j, row in zip(free, inverse.tolist())}
    return tuple(found.get(j, size) for j, size in enumerate(sizes))
