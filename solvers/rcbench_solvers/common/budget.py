"""The limits of one solve."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from rcbench.model.solver import Limits


class LimitReached(Exception):
    """A limit ends the search. The message names it."""


class Budget:
    """Starts the clock when it is made.

    Attributes
    ----------
    alarm : array of one bool
        Turns true at the deadline within `ringing`, for compiled code, which cannot read a clock.
    """

    def __init__(self, limits: Limits) -> None:
        self.deadline = time.monotonic() + (limits.time or math.inf)
        self.nodes = limits.nodes or math.inf
        self.bytes = math.inf if limits.memory is None else _room(limits.memory * 2**20)
        self.alarm = np.zeros(1, dtype=np.bool_)

    @property
    def seconds(self) -> float:
        """The time that is left."""
        return max(self.deadline - time.monotonic(), 0.0)

    def check(self, nodes: int = 0, stored: int = 0) -> None:
        """Raise LimitReached unless there is room for another node after these, and for `stored` bytes."""
        if self.alarm[0] or time.monotonic() >= self.deadline:
            raise LimitReached("the time limit was reached")
        if nodes >= self.nodes:
            raise LimitReached("the node limit was reached")
        if stored > self.bytes:
            raise LimitReached("the memory limit was reached")

    @contextmanager
    def ringing(self) -> Iterator[None]:
        if self.seconds > threading.TIMEOUT_MAX:
            yield
            return
        timer = threading.Timer(self.seconds, self.alarm.fill, [True])
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()


def _room(limit: float) -> float:
    """Bytes for the open nodes: half of what the process has left, since growing a store copies it."""
    import psutil

    used = psutil.Process().memory_info().rss
    # A limit that the process has passed already can only be meant for the search itself.
    return (limit - used if limit > used else limit) / 2
