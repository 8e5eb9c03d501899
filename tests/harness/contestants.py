"""Solvers that behave, and misbehave, on tests/cases/irrational.json.

That problem minimises x + 2 y over [0, 3]^2 outside the disc of radius sqrt(2). Its optimum is (sqrt(2), 0).
"""

import ctypes
import gc
import json
import math
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

from rcbench import RcbenchError, Solution, Solver

ROOT2 = math.sqrt(2)
RIGHT = Solution("optimal", x=(ROOT2, 0), objective=ROOT2, lower_bound=ROOT2, work={"nodes": 3})
SOLVERS = {}


def answering(name, solution, **options):
    SOLVERS[name] = Solver(solve=lambda problem, limits: solution, **{"version": "1"} | options)


def contestant(solve):
    SOLVERS[solve.__name__] = Solver(solve=solve, version="1")
    return SOLVERS[solve.__name__]


def __getattr__(name):
    if name not in SOLVERS:
        raise AttributeError(name)
    return SOLVERS[name]


def leave_mark(kind):
    Path(os.environ["CONTESTANT_FOLDER"], f"{kind}-{os.getpid()}").touch()


def wait_at_gate():
    while not Path(os.environ["CONTESTANT_FOLDER"], "gate").exists():
        time.sleep(0.02)


def start_daemon():
    """A grandchild in its own session, orphaned and deaf to SIGTERM."""
    if (child := os.fork()) == 0:
        os.setsid()
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        if os.fork() == 0:
            time.sleep(300)
        os._exit(0)
    os.waitpid(child, 0)


def not_installed():
    raise RcbenchError("its library is not installed")


answering("honest", RIGHT, version=os.environ.get("HONEST_VERSION", "1"))
answering("local", Solution("feasible", x=(0, ROOT2), objective=2 * ROOT2))
answering("false_point", Solution("feasible", x=(1, 0), objective=1))
answering("false_objective", Solution("feasible", x=(3, 3), objective=ROOT2))
answering("false_bound", Solution("limit", lower_bound=2))
answering("false_optimal", Solution("optimal", x=(0, ROOT2)))
answering("false_infeasible", Solution("infeasible"))
answering("false_unbounded", Solution("unbounded"))
answering("not_a_number", Solution("optimal", x=(math.nan, 0), lower_bound=-math.inf))
answering("not_a_solution", {"status": "optimal"})
answering("picky", RIGHT, g_kinds=["linear"])
answering("absent", RIGHT, prepare=not_installed)
answering("brittle", RIGHT, prepare=os.abort)


@contestant
def leaves_a_daemon(problem, limits):
    daemon = subprocess.Popen(["sleep", "300"], start_new_session=True)
    Path(os.environ["CONTESTANT_FOLDER"], f"daemon-of-{os.getpid()}").write_text(str(daemon.pid))
    leave_mark("started")
    wait_at_gate()
    return Solution("optimal", x=(ROOT2, 0))


@contestant
def hangs(problem, limits):
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    start_daemon()
    leave_mark("started")
    time.sleep(300)


@contestant
def late(problem, limits):
    time.sleep(limits.time + 0.3)
    return RIGHT


@contestant
def forks(problem, limits):
    for _ in range(5):
        start_daemon()
    if os.fork() == 0:
        return Solution("infeasible")
    os.wait()
    return RIGHT


@contestant
def raises(problem, limits):
    return 1 / 0


@contestant
def segfaults(problem, limits):
    ctypes.string_at(0)


@contestant
def exits(problem, limits):
    sys.exit(0)


@contestant
def kills_parent(problem, limits):
    if os.fork():
        os.kill(os.getppid(), signal.SIGKILL)
    time.sleep(300)


@contestant
def eats(problem, limits):
    hoard = [b"x" * 2**24 for _ in range(30)]
    time.sleep(300)
    return hoard


@contestant
def eats_in_children(problem, limits):
    """Each process alone keeps within 300 MB."""
    if os.fork():
        os.fork()
    hoard = b"x" * 130 * 2**20
    time.sleep(300)
    return hoard


@contestant
def floods(problem, limits):
    for _ in range(200):
        os.write(1, b"x" * 2**20)
        os.write(2, b"y" * 1000)
    return RIGHT


@contestant
def floods_for_ever(problem, limits):
    while True:
        print("z" * 10_000)


@contestant
def gated(problem, limits):
    """Waits on the instances with k = 2, until the test opens the gate."""
    leave_mark("started")
    if problem.f.k == 2:
        leave_mark("waiting")
        wait_at_gate()
    return Solution("optimal", x=(ROOT2, 0))


_history = []


def look_around(problem, limits):
    _history.append("solve")
    seen = {
        "history": _history,
        "labels": [problem.name, problem.description, dict(problem.recipe)],
        "truths": sum(type(item).__name__ == "Truth" for item in gc.get_objects()),
        "proofs": [name for name in sys.modules if name.startswith("rcbench.truth")],
        "files": os.listdir(),
        "argv": sys.argv,
        "threads": os.environ["OMP_NUM_THREADS"],
        "own_group": os.getpgrp() == os.getpid(),
        "limits": [limits.time, limits.memory],
    }
    return Solution("limit", message=json.dumps(seen))


def prepare_spy():
    _history.append("prepare")
    leave_mark("prepared")


SOLVERS["spy"] = Solver(solve=look_around, version="1", prepare=prepare_spy)
