"""What passes between a run and the machines that solve for it. The truth is no part of it."""

import functools
import os
import platform
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path

import psutil

from rcbench.harness.external import Program, load_program
from rcbench.harness.results import Ending
from rcbench.harness.solvers import find_solver, solver_names
from rcbench.model.solution import Solution


@dataclass(frozen=True)
class Contestant:
    """An installed solver, or an external program."""

    name: str
    version: str
    program: Program | None = None


def find_contestant(word: str) -> Contestant:
    """From a solver's name, or the path of a TOML file."""
    if word.lower().endswith(".toml"):
        program = load_program(Path(word))
        return Contestant(program.name, program.version, program)
    solver = find_solver(word)
    return Contestant(
        next(name for name in solver_names() if name.lower() == word.lower()), str(solver.version)
    )


@functools.cache
def machine() -> str:
    """The kind of machine. Like machines of a cluster read the same."""
    try:
        lines = Path("/proc/cpuinfo").read_text(errors="replace").splitlines()
    except OSError:
        lines = []
    names = (" ".join(line.partition(":")[2].split()) for line in lines if line.startswith("model name"))
    processor = next(names, None) or platform.processor() or "unknown processor"
    memory = psutil.virtual_memory().total / 2**30
    return f"{processor}, {os.cpu_count()} cores, {memory:.0f} GB, {platform.system()} {platform.machine()}"


@functools.cache
def software() -> dict[str, str]:
    libraries = {name: version(name) for name in ("rcbench", "numpy", "scipy", "numba")}
    return {"python": platform.python_version()} | libraries


@dataclass(frozen=True)
class Outcome:
    """One run, not yet judged. Where there is no solution, `reason` says why."""

    ending: Ending
    reason: str = ""
    solution: Solution | None = None
    wall_seconds: float = 0.0
    cpu_seconds: float = 0.0
    megabytes: float = 0.0
    output: str = ""
    machine: str = field(default_factory=machine)
    software: dict[str, str] = field(default_factory=software)
