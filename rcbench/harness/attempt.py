"""The task that a worker carries out: one solver on one problem, through that solver's warm parent."""

import copy
import os
import pickle
import time
from dataclasses import dataclass

from rcbench.harness import host, processes
from rcbench.harness.outcome import Contestant, Outcome
from rcbench.harness.results import Ending
from rcbench.harness.worker import Worker, WorkerDied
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


def payload_of(problem: Problem) -> bytes:
    """The problem without its labels, from which a solver could make the truth again."""
    labels = {"name": "problem", "description": "", "recipe": {}}
    # Building a new Problem would check the curvature again.
    bare = copy.copy(problem)
    for name, label in labels.items():
        object.__setattr__(bare, name, label)
    return pickle.dumps(bare)


#: One entry at most: tasks come solver by solver, and an idle parent would hold memory.
_parents: dict[tuple[str, Contestant], Worker | Unavailable] = {}


def attempt(task: Task) -> Outcome | Unavailable:
    key = task.batch, task.contestant
    if key not in _parents:
        release()
        _parents[key] = worker = Worker()
        try:
            worker.call(host.prepare, task.contestant)
        except RcbenchError as error:
            release()
            died = isinstance(error, WorkerDied)
            _parents[key] = Unavailable(f"while preparing it, {error}" if died else str(error))
    if isinstance(parent := _parents[key], Unavailable):
        return parent
    started = time.perf_counter()
    try:
        return parent.call(host.solve, task.payload, task.limits)
    except WorkerDied as error:
        release()
        return Outcome(Ending.CRASH, f"its parent was lost: {error}", None, time.perf_counter() - started)


def release() -> None:
    """End this process's warm parent, and all that it started."""
    while _parents:
        if isinstance(parent := _parents.popitem()[1], Worker):
            parent.close()
            if parent.process.returncode != os.EX_OK:
                processes.kill_session(parent.process.pid)
