"""One forked process, held to a time limit and a memory limit."""

import contextlib
import math
import os
import resource
import select
import signal
import sys
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from rcbench.harness import processes
from rcbench.harness.results import Ending
from rcbench.harness.worker import PR_SET_PDEATHSIG, prctl

_TICK = 0.02  # Seconds between two looks at the memory.
_KEPT_OUTPUT = 2000  # Bytes. The end of the output says why a solver failed.
_RSS_UNIT = 2**20 if sys.platform == "darwin" else 2**10


@dataclass(frozen=True, kw_only=True)
class Exit:
    """How a process ended. `stopped` names the limit that it broke."""

    code: int
    stopped: Ending | None
    wall_seconds: float
    cpu_seconds: float
    megabytes: float
    output: str


def supervise(work: Callable[[], None], folder: Path, *, seconds: float, megabytes: float) -> Exit:
    """Do the work in a fork, in `folder`. Nothing that it starts outlives this call."""
    parent = os.getpid()
    spared = processes.children(parent)
    reader, writer = os.pipe()
    sys.stdout.flush()
    sys.stderr.flush()
    started = time.perf_counter()
    if (pid := os.fork()) == 0:
        os.close(reader)
        _be_child(work, folder, writer, parent)
    os.close(writer)
    output = _Output(reader)
    stopped, peak, next_look = None, 0.0, started + _TICK
    try:
        while not (ended := os.wait4(pid, os.WNOHANG))[0]:
            output.wait()
            if (now := time.perf_counter()) < next_look:
                continue
            next_look = now + _TICK
            family = processes.descendants(spared)
            if (used := processes.megabytes(family)) > megabytes and len(family) > 1:
                used = processes.megabytes(family, share=True)
            peak = max(peak, used)
            if used > megabytes or now - started > seconds:
                stopped = stopped or (Ending.MEMORY if used > megabytes else Ending.TIMEOUT)
                processes.kill_group(pid)
                os.kill(pid, signal.SIGKILL)
        wall_seconds = time.perf_counter() - started
    finally:
        processes.kill_group(pid)
        processes.sweep(spared)
        text = output.close()
    _, status, usage = ended
    # The kernel's own peak catches a burst between two looks.
    peak = max(peak, usage.ru_maxrss / _RSS_UNIT)
    return Exit(
        code=os.waitstatus_to_exitcode(status),
        stopped=stopped or (Ending.MEMORY if peak > megabytes else None),
        wall_seconds=wall_seconds,
        cpu_seconds=usage.ru_utime + usage.ru_stime,
        megabytes=peak,
        output=text,
    )


def _be_child(work: Callable[[], None], folder: Path, output: int, parent: int) -> NoReturn:
    code = 1
    try:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        os.setpgid(0, 0)
        prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
        os.dup2(output, 1)
        os.dup2(output, 2)
        os.close(output)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        os.chdir(folder)
        os.environ["TMPDIR"] = os.environ["PWD"] = str(folder)
        if os.getppid() == parent:
            work()
            code = 0
    except SystemExit as request:
        code = request.code if isinstance(request.code, int) else 1
    except BaseException:
        traceback.print_exc()
    finally:
        for stream in (sys.stdout, sys.stderr):
            with contextlib.suppress(Exception):
                stream.flush()
        os._exit(code & 0xFF)


class _Output:
    """Drains a pipe, so that the writer never blocks, and keeps the end."""

    def __init__(self, pipe: int) -> None:
        self._pipe = pipe
        self._tail = b""
        self._closed_at = math.inf

    def wait(self) -> None:
        """Pause for a tick at most. The pipe closes just before the process ends, so then look often."""
        if self._closed_at < math.inf:
            time.sleep(min(_TICK, 0.0002 + (time.perf_counter() - self._closed_at) / 4))
        else:
            self._read(_TICK)

    def _read(self, timeout: float) -> None:
        if select.select([self._pipe], [], [], timeout)[0]:
            if data := os.read(self._pipe, 2**20):
                self._tail = (self._tail + data[-_KEPT_OUTPUT:])[-_KEPT_OUTPUT:]
            else:
                self._closed_at = time.perf_counter()

    def close(self) -> str:
        self._read(0)
        os.close(self._pipe)
        return self._tail.decode(errors="replace")
