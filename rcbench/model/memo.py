"""Remembering what depends on one frozen value alone, outside that value."""

import functools
import weakref
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


def while_alive(compute: Callable[[T], R]) -> Callable[[T], R]:
    """Keep each result for as long as its argument lives. A result must not refer to its argument.

    Arguments are told apart by identity, since hashing a large problem costs more than most uses of it.
    """
    results: dict[int, R] = {}

    @functools.wraps(compute)
    def remembered(value: T) -> R:
        if id(value) not in results:
            results[id(value)] = compute(value)
            weakref.finalize(value, results.pop, id(value), None)
        return results[id(value)]

    return remembered
