"""The innermost loops. Each runs over the length of its first array."""

from rcbench.model.rational import Floats
from rcbench_solvers.common.compiled import Record, inner, summing
from rcbench_solvers.tuy_lp.lp.state import ZERO


@inner
def clear(target: Floats) -> None:
    for e in range(len(target)):
        target[e] = 0.0


@inner
def copy(source: Floats, target: Floats) -> None:
    for e in range(len(source)):
        target[e] = source[e]


@inner
def add_multiple(target: Floats, factor: float, source: Floats) -> None:
    """Entries that cancel to rounding become zero, which keeps a sparse inverse sparse."""
    for e in range(len(target)):
        total = target[e] + factor * source[e]
        target[e] = total if abs(total) > ZERO * abs(target[e]) else 0.0


@summing
def accumulate(source: Floats, factor: float, target: Floats) -> None:
    for e in range(len(source)):
        target[e] += factor * source[e]


@summing
def accumulate_sized(source: Floats, factor: float, target: Floats, size: float, sizes: Floats) -> None:
    for e in range(len(source)):
        target[e] += factor * source[e]
        sizes[e] += size * abs(source[e])


@summing
def dot(a: Floats, b: Floats) -> tuple[float, float]:
    """The product, and how large its terms are."""
    total = size = 0.0
    for e in range(len(a)):
        total += a[e] * b[e]
        size += abs(a[e] * b[e])
    return total, size


@inner
def draw(tally: Record) -> float:
    """The next number in [0, 1) of a fixed sequence, so that every run repeats."""
    tally.seed = (tally.seed * 48271 + 11) % 2147483647
    return tally.seed / 2147483647
