"""Letting a time limit cover work that knows of none, such as reading a file."""

import signal
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from rcbench.truth.budget import Budget, LimitReached

_LEAST = 1.0  # Seconds that any file is given, so that a small one is named and checked under any limit.
_AGAIN = 0.05  # Seconds between signals, in case one comes at a bad moment or is swallowed.
_LONGEST = 1e8  # The system's timer takes no more.


@contextmanager
def loading_within(budget: Budget, doing: str = "reading and checking the problem") -> Iterator[None]:
    """Raise `LimitReached` in the body once the budget's time is up.

    This takes the process's alarm signal. Off the main thread, or where something else holds the alarm, the
    body runs to its end, and its time still counts against the budget.
    """
    limit = budget.time_limit
    if limit is None or not limit < _LONGEST or not _alarm_is_free():
        yield
        return
    armed = True

    def stop(_: int, frame: FrameType | None) -> None:
        # An import that is cut short can leave its module broken for the files that follow.
        importing = any(
            "importlib._bootstrap" in at.f_code.co_filename for at, _ in traceback.walk_stack(frame)
        )
        if armed and not importing:
            raise LimitReached(
                f"stopped at the time limit of {limit:g} s while {doing}; raise it with --time-limit"
            )

    previous = signal.signal(signal.SIGALRM, stop)
    try:
        signal.setitimer(signal.ITIMER_REAL, max(budget.started + limit - time.monotonic(), _LEAST), _AGAIN)
        yield
    finally:
        armed = False
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


def _alarm_is_free() -> bool:
    return (
        hasattr(signal, "setitimer")
        and threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGALRM) is not None
        and not signal.getitimer(signal.ITIMER_REAL)[0]
    )
