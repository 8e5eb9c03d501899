"""Compiled code that is kept on disk where that works, and is otherwise compiled again in each process."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba import njit
from numba.core.caching import FunctionCache


class _OptionalCache(FunctionCache):
    """A cache that is damaged, unreadable or full costs time, and never a proof."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # numba unpickles its files, so damage can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


def cached_entry(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """As `njit(cache=True)`, which raises where neither the package's folder nor the home can be written."""

    def decorate(function: Callable[..., Any]) -> Any:
        compiled = njit(**options)(function)
        with suppress(RuntimeError, OSError):
            compiled._cache = _OptionalCache(function)
        return compiled

    return decorate
