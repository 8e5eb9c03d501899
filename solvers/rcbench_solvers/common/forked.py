"""Stopping library code that cannot be interrupted."""

import os
import signal
import warnings
from collections.abc import Callable
from multiprocessing import Pipe
from typing import TypeVar

from rcbench.model.errors import RcbenchError
from rcbench_solvers.common.budget import Budget

_Result = TypeVar("_Result")


def forked(task: Callable[[], _Result], budget: Budget) -> _Result:
    """The task's result from a child process, which is ended at the deadline. Without fork, a plain call."""
    if not hasattr(os, "fork"):
        return task()
    receiver, sender = Pipe(duplex=False)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        child = os.fork()
    if not child:
        try:
            sender.send(task())
        finally:
            os._exit(0)
    try:
        sender.close()
        while not receiver.poll(min(budget.seconds, 1.0)):
            budget.check()
        result: _Result = receiver.recv()
        return result
    except EOFError:
        raise RcbenchError("the solver's child process ended with no result") from None
    finally:
        receiver.close()
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
