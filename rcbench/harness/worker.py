"""A fresh Python process that carries out calls one at a time, and dies with its parent.

`multiprocessing` will not do: Dask's workers are daemons, which it forbids to have children.
"""

import contextlib
import ctypes
import json
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable
from typing import Any, TypeVar

from rcbench.model.errors import RcbenchError

R = TypeVar("R")

PR_SET_PDEATHSIG, PR_SET_CHILD_SUBREAPER = 1, 36
_THREAD_VARIABLES = (
    *(f"{name}_NUM_THREADS" for name in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "RAYON", "JULIA")),
    "VECLIB_MAXIMUM_THREADS",
)
_START = (
    "import json, sys; sys.path[:] = json.loads(sys.argv.pop());"
    "from rcbench.harness.worker import serve; serve(*map(int, (sys.argv.pop(), sys.argv.pop())))"
)


class HarnessFault(RcbenchError):
    """Our own machinery failed. That says nothing about a solver or a truth."""


class WorkerDied(HarnessFault):
    """The process ended before it answered."""


class Worker:
    """The parent's handle. On Linux the process ends with the thread that made it.

    Where it is `guarded`, whatever it has started ends with it, even if it is killed.
    """

    def __init__(self, *, guarded: bool = False) -> None:
        paths = json.dumps([os.path.abspath(path) for path in sys.path])
        # In a session of its own, it hears of Ctrl-C from its parent alone.
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, str(int(guarded)), str(os.getpid()), paths],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | dict.fromkeys(_THREAD_VARIABLES, "1"),
            start_new_session=True,
        )

    def call(self, function: Callable[..., R], *arguments: Any) -> R:
        """Return or raise what the function does in the other process."""
        requests, replies = self.process.stdin, self.process.stdout
        assert requests is not None and replies is not None
        request = pickle.dumps((function, arguments))
        try:
            pickle.dump(request, requests)
            requests.flush()
            reply = pickle.load(replies)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            raise WorkerDied(f"a worker process {describe_exit(self.process.wait())}") from None
        error, result = pickle.loads(reply)
        if error is not None:
            raise error
        return result

    def close(self) -> None:
        self.process.terminate()
        try:
            self.process.wait(timeout=5)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        for pipe in (self.process.stdin, self.process.stdout):
            with contextlib.suppress(OSError):
                assert pipe is not None
                pipe.close()


def describe_exit(code: int) -> str:
    if code >= 0:
        return f"exited with code {code}"
    return f"was ended by signal {-code} ({signal.strsignal(-code)})"


def prctl(option: int, value: int) -> bool:
    """Set one of Linux's process options. False on other systems."""
    return sys.platform == "linux" and ctypes.CDLL(None).prctl(option, ctypes.c_ulong(value), 0, 0, 0) == 0


def _die_with(parent: int) -> None:
    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os.kill(os.getpid(), signal.SIGTERM)

    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    # The kernel's signal also ends a call into C, during which no thread of ours could run.
    if not prctl(PR_SET_PDEATHSIG, signal.SIGTERM):
        threading.Thread(target=watch, daemon=True).start()
    elif os.getppid() != parent:
        sys.exit()


def _reply_to(request: bytes) -> bytes:
    try:
        function, arguments = pickle.loads(request)
        return pickle.dumps((None, function(*arguments)))
    except Exception as error:
        if not isinstance(error, RcbenchError):
            error.add_note(f"In a worker process:\n{traceback.format_exc()}")
        try:
            pickle.loads(reply := pickle.dumps((error, None)))
        except Exception:
            return pickle.dumps((HarnessFault(f"a task failed: {error!r}"), None))
        return reply


def serve(parent: int, guarded: int) -> None:
    """The worker's main loop."""
    _die_with(parent)
    if guarded:
        from rcbench.harness.guardian import fork_guarded

        _die_with(fork_guarded())
    # The pipes move aside, so that neither a task's prints nor its forks can touch them.
    requests, replies = open(os.dup(0), "rb"), open(os.dup(1), "wb")  # noqa: SIM115
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(2, 1)

    def drop_pipes() -> None:
        for pipe in (requests, replies):
            os.dup2(nothing, pipe.fileno(), inheritable=False)

    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=drop_pipes)
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError), requests, replies:
        while True:
            pickle.dump(_reply_to(pickle.load(requests)), replies)
            replies.flush()
