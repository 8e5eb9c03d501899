"""The warm parent: a fresh process that prepares one solver, and forks once for each run.

It is never sent a truth or an instance's path, so no fork can inherit one.
"""

import atexit
import dataclasses
import errno
import functools
import gc
import json
import os
import pickle
import shutil
import signal
import tempfile
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import IO

from rcbench.harness import processes
from rcbench.harness.external import Program
from rcbench.harness.outcome import Contestant, Outcome
from rcbench.harness.results import Ending
from rcbench.harness.solvers import call, offered
from rcbench.harness.supervise import Exit, supervise
from rcbench.harness.worker import PR_SET_CHILD_SUBREAPER, HarnessFault, describe_exit, prctl
from rcbench.model.errors import InputError, RcbenchError
from rcbench.model.problem import Problem
from rcbench.model.solution import Solution, Status
from rcbench.model.solver import Limits, Solver

_PREPARE_SECONDS = 900
_MAX_MESSAGE = 2000
#: What a fork prints where it has an answer but no room to write it.
_UNDELIVERED = "rcbench could not pass the answer on: "
#: A solver that watches its limits needs some room to notice them, and to hand over its best point.
_GRACE_FACTOR, _GRACE_SECONDS, _GRACE_MEMORY = 1.05, 1.0, 1.1

_run: Callable[[Problem, Limits, Path], Outcome]
_scratch: str


def prepare(contestant: Contestant, scratch: str) -> None:
    """Make this process the contestant's parent. Raises RcbenchError where it cannot run here."""
    global _run, _scratch
    prctl(PR_SET_CHILD_SUBREAPER, 1)
    if contestant.program is None:
        _run = functools.partial(_run_solver, _prepared_solver(contestant))
    else:
        _run = functools.partial(_run_program, contestant.program, contestant.program.executable())
    # The signal comes from the parent, or from the kernel when the parent is killed.
    _scratch = scratch
    signal.signal(signal.SIGTERM, _leave)
    os.mkdir(scratch, mode=0o700)
    atexit.register(_leave)
    gc.freeze()  # A collection in a fork would otherwise copy every page of the warm heap.


def solve(payload: bytes, limits: Limits) -> Outcome:
    """One run on a pickled problem, in an empty folder."""
    os.makedirs(_scratch, mode=0o700, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=_scratch, ignore_cleanup_errors=True) as folder:
        return _run(_unpickled(payload), limits, Path(folder))


def _leave(*_: object) -> None:
    try:
        processes.sweep()
        shutil.rmtree(_scratch, ignore_errors=True)
    finally:
        os._exit(0)


@functools.lru_cache(maxsize=1)
def _unpickled(payload: bytes) -> Problem:
    problem: Problem = pickle.loads(payload)
    return problem


def _prepared_solver(contestant: Contestant) -> Solver:
    signal.alarm(_PREPARE_SECONDS)
    solver = contestant.solver()
    if str(solver.version) != contestant.version:
        raise RcbenchError(f"a worker has version {solver.version}, not {contestant.version}")
    try:
        if solver.prepare is not None:
            solver.prepare()
    except RcbenchError:
        raise
    except Exception as error:
        raise RcbenchError(f"preparing it failed: {error!r}") from None
    signal.alarm(0)
    return solver


def _supervise(work: Callable[[], None], folder: Path, limits: Limits) -> Exit:
    assert limits.time is not None and limits.memory is not None
    seconds = limits.time * _GRACE_FACTOR + _GRACE_SECONDS
    return supervise(work, folder, seconds=seconds, megabytes=limits.memory * _GRACE_MEMORY)


def _outcome(end: Exit, solution: Solution | None, fault: str) -> Outcome:
    ending: Ending
    if end.stopped == Ending.TIMEOUT:
        ending, reason, solution = end.stopped, "killed at the time limit, with no answer", None
    elif end.stopped == Ending.MEMORY:
        ending, reason, solution = end.stopped, f"went past the memory limit, to {end.megabytes:.0f} MB", None
    elif solution is not None and solution.status == Status.UNSUPPORTED:
        reason = solution.message[:_MAX_MESSAGE] or "the solver declined the problem"
        ending, solution = Ending.UNSUPPORTED, None
    else:
        ending, reason = (Ending.CRASH, fault) if solution is None else (Ending.RETURNED, "")
    if solution is not None:
        solution = dataclasses.replace(solution, message=solution.message[:_MAX_MESSAGE])
    return Outcome(ending, reason, solution, end.wall_seconds, end.cpu_seconds, end.megabytes, end.output)


def _run_solver(solver: Solver, problem: Problem, limits: Limits, folder: Path) -> Outcome:
    if refusal := solver.refusal(problem):
        return Outcome(Ending.UNSUPPORTED, refusal)
    for part in (offered(solver, problem), problem.f, problem.g):
        getattr(part, "floats", None)  # Converting the data is not the solver's work.
    with tempfile.TemporaryFile("w+", dir=folder) as file:
        end = _supervise(functools.partial(_answer, solver, problem, limits, file), folder, limits)
        file.seek(0)
        line = file.readline(2**20 + 32 * problem.n)
    if not line.endswith("\n"):
        if _UNDELIVERED in end.output:
            raise HarnessFault(_UNDELIVERED + end.output.rpartition(_UNDELIVERED)[2].strip())
        fault = "returned an answer far too long" if line else f"{describe_exit(end.code)}, with no answer"
        return _outcome(end, None, fault)
    reply = json.loads(line)
    if "fault" in reply:
        return _outcome(end, None, reply["fault"])
    return _outcome(dataclasses.replace(end, **reply["times"]), Solution(**reply["solution"]), "")


def _answer(solver: Solver, problem: Problem, limits: Limits, file: IO[str]) -> None:
    """In the fork: solve, and write one line of JSON."""
    pid, cpu, start = os.getpid(), _cpu_seconds(), time.perf_counter()
    reply: dict[str, object]
    try:
        solution = call(solver, problem, limits)
        times = {"wall_seconds": time.perf_counter() - start, "cpu_seconds": _cpu_seconds() - cpu}
        message = str(solution.message)[:_MAX_MESSAGE]
        reply = {"solution": vars(solution) | {"message": message}, "times": times}
    except Exception as error:
        traceback.print_exc()
        reply = {"fault": f"raised {type(error).__name__}: {error}"[:_MAX_MESSAGE]}
    if os.getpid() == pid:  # A fork of the solver's own may come back here too.
        try:
            print(json.dumps(reply), file=file, flush=True)
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EIO):
                raise
            print(f"{_UNDELIVERED}{error}")


def _cpu_seconds() -> float:
    children = os.times()
    return time.process_time() + children.children_user + children.children_system


def _run_program(
    program: Program, executable: str, problem: Problem, limits: Limits, folder: Path
) -> Outcome:
    if refusal := program.refusal(problem):
        return Outcome(Ending.UNSUPPORTED, refusal)
    try:
        model, answer = program.write_model(problem, folder)
    except InputError as error:
        return Outcome(Ending.UNSUPPORTED, str(error))
    words = [executable, *program.arguments(model, answer, limits)]

    def work() -> None:
        for number in (signal.SIGPIPE, signal.SIGXFSZ):  # Python ignores these, and exec would pass that on.
            signal.signal(number, signal.SIG_DFL)
        os.execv(executable, words)

    end = _supervise(work, folder, limits)
    # Some solvers exit with an error code at a limit, so only a signal voids the file.
    if end.code < 0 or not answer.is_file():
        return _outcome(end, None, describe_exit(end.code) + (", with no solution file" * (end.code >= 0)))
    try:
        return _outcome(end, program.read_answer(answer, problem), "")
    except InputError as error:
        return _outcome(end, None, str(error).replace(str(answer), "the solution file")[:_MAX_MESSAGE])
