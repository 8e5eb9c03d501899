"""The task that a worker carries out: one solver on one problem, through that solver's warm parent."""

import copy
import os
import pickle
import secrets
import shutil
import tempfile
from dataclasses import dataclass

from rcbench.harness import host, processes
from rcbench.harness.outcome import Contestant, Outcome
from rcbench.harness.worker import HarnessFault, Worker, WorkerDied
from rcbench.model.errors import RcbenchError
from rcbench.model.problem import Problem
from rcbench.model.solver import Limits


@dataclass(frozen=True)
class Task:
    """`batch` differs between calls of `rcbench run`, so that a cluster never serves a stale solver."""

    batch: str
    contestant: Contestant
    payload: bytes
    limits: Limits


@dataclass(frozen=True)
class Unavailable:
    """The solver cannot run on this machine. That is no result, and is not stored."""

    reason: str


class Lost(Unavailable):
    """Our own processes failed this one run. That is no result either, and resuming makes the run again."""


class _DiedPreparing(HarnessFault):
    pass


def payload_of(problem: Problem) -> bytes:
    """The problem without its labels, from which a solver could make the truth again."""
    labels = {"name": "problem", "description": "", "recipe": {}}
    # Building a new Problem would check the curvature again.
    bare = copy.copy(problem)
    for name, label in labels.items():
        object.__setattr__(bare, name, label)
    return pickle.dumps(bare)


class _Parent:
    """A warm parent, and the folder under which its runs work."""

    def __init__(self) -> None:
        self.worker = Worker(guarded=True)
        self.scratch = os.path.join(tempfile.gettempdir(), f"rcbench-{secrets.token_hex(8)}")

    def close(self) -> None:
        self.worker.close()
        if self.worker.process.returncode != os.EX_OK:
            processes.kill_session(self.worker.process.pid)
        shutil.rmtree(self.scratch, ignore_errors=True)


#: One entry at most: tasks come solver by solver, and an idle parent would hold memory.
_parents: dict[tuple[str, Contestant], _Parent | Unavailable] = {}


def attempt(task: Task) -> Outcome | Unavailable:
    """A run that our own processes fail is made once more, and is never an outcome."""
    for _ in range(2):
        try:
            parent = _prepared(task)
            return (
                parent
                if isinstance(parent, Unavailable)
                else parent.worker.call(host.solve, task.payload, task.limits)
            )
        except HarnessFault as error:
            release()
            fault = error
    if isinstance(fault, _DiedPreparing):
        _parents[task.batch, task.contestant] = unavailable = Unavailable(f"while preparing it, {fault}")
        return unavailable
    return Lost(f"{fault}, and a second try failed too")


def _prepared(task: Task) -> _Parent | Unavailable:
    if (key := (task.batch, task.contestant)) not in _parents:
        release()
        _parents[key] = parent = _Parent()
        try:
            parent.worker.call(host.prepare, task.contestant, parent.scratch)
        except WorkerDied as error:
            raise _DiedPreparing(error) from None
        except RcbenchError as error:
            release()
            _parents[key] = Unavailable(str(error))
    return _parents[key]


def release() -> None:
    """End this process's warm parent, and all that it started."""
    while _parents:
        if isinstance(parent := _parents.popitem()[1], _Parent):
            parent.close()
