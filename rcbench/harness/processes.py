"""The processes below this one: finding, weighing and ending them."""

import contextlib
import os
import signal
import time
from collections.abc import Collection, Iterable
from pathlib import Path

import psutil

_KERNEL_LISTS_CHILDREN = os.path.exists("/proc/thread-self/children")
_SWEEP_SECONDS = 10  # A process stuck in the kernel outlives even SIGKILL, and must not stop the run.


def children(pid: int) -> list[int]:
    """Read from the kernel's own list where there is one; psutil visits every process of the machine."""
    found: list[int] = []
    with contextlib.suppress(OSError, psutil.Error):
        if not _KERNEL_LISTS_CHILDREN:
            return [child.pid for child in psutil.Process(pid).children()]
        for thread in os.listdir(f"/proc/{pid}/task"):
            with contextlib.suppress(OSError):
                found += map(int, Path(f"/proc/{pid}/task/{thread}/children").read_bytes().split())
    return found


def descendants(spared: Collection[int] = ()) -> list[int]:
    """Every process below this one, but for the spared ones and those below them."""
    found = [pid for pid in children(os.getpid()) if pid not in spared]
    for pid in found:
        found += children(pid)
    return found


def megabytes(pids: Iterable[int], *, share: bool = False) -> float:
    """Resident memory. With `share`, which is slow, a page is split among the processes that map it."""
    total = 0
    for pid in pids:
        with contextlib.suppress(psutil.Error):
            process = psutil.Process(pid)
            memory = process.memory_full_info() if share else process.memory_info()
            total += getattr(memory, "pss", memory.rss)
    return total / 2**20


def kill_group(group: int) -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(group, signal.SIGKILL)


def sweep(spared: Collection[int] = ()) -> None:
    """Kill and reap every descendant. A subreaper inherits the orphans, so none slips away."""
    deadline = time.monotonic() + _SWEEP_SECONDS
    while (pids := descendants(spared)) and time.monotonic() < deadline:
        for pid in pids:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                # A whole group dies at once, however fast it forks.
                if (group := os.getpgid(pid)) != os.getpgrp():
                    kill_group(group)
                os.kill(pid, signal.SIGKILL)
        time.sleep(0.001)
        for pid in pids:
            with contextlib.suppress(ChildProcessError):
                os.waitpid(pid, os.WNOHANG)


def kill_session(session: int) -> None:
    """End what a session's leader left behind when it was killed itself."""
    for pid in psutil.pids():
        with contextlib.suppress(ProcessLookupError, PermissionError):
            if pid and os.getsid(pid) == session:
                os.kill(pid, signal.SIGKILL)
