"""A second process above a worker, so that whichever of the two is killed, the other ends all below them."""

import contextlib
import os
import signal

from rcbench.harness import processes
from rcbench.harness.worker import PR_SET_CHILD_SUBREAPER, prctl


def fork_guarded() -> int:
    """Return in a child, with the guardian's id. This process becomes the guardian, and ends as it does."""
    guardian = os.getpid()
    prctl(PR_SET_CHILD_SUBREAPER, 1)
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
    if child := os.fork():
        signal.signal(signal.SIGTERM, lambda *_: _terminate(child))
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTERM])
    if not child:
        return guardian
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    processes.sweep()
    if code < 0:
        if -code != signal.SIGKILL:
            signal.signal(-code, signal.SIG_DFL)
        os.kill(guardian, -code)
    os._exit(code & 0xFF)


def _terminate(child: int) -> None:
    with contextlib.suppress(ProcessLookupError):  # It may just have ended by itself.
        os.kill(child, signal.SIGTERM)
