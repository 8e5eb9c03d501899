"""What passes between a run and the machines that solve for it. The truth is no part of it."""

import functools
import os
import platform
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path

import psutil

from rcbench.harness.external import Program, load_program
from rcbench.harness.naming import join_word, split_word
from rcbench.harness.results import Ending
from rcbench.harness.script import Script, read_script
from rcbench.harness.solvers import find_solver, solver_names
from rcbench.model.errors import InputError
from rcbench.model.solution import Solution
from rcbench.model.solver import OptionValue, Solver


@dataclass(frozen=True)
class Contestant:
    """An installed solver, one in a Python file, or an external program.

    `options` holds those that differ from the solver's defaults, and `path` names a file as the user did.
    """

    name: str
    version: str
    program: Program | None = None
    script: Script | None = None
    options: dict[str, OptionValue] = field(default_factory=dict, hash=False)
    path: str | None = None

    @property
    def word(self) -> str:
        """What `--solver` takes to name it again."""
        return join_word(self.path or self.name, self.options)

    def solver(self) -> Solver:
        """A Python contestant's solver, with its options set."""
        return (self.script.solver() if self.script else find_solver(self.name)).with_options(self.options)


def find_contestant(word: str) -> Contestant:
    """From a solver's name, `file.py:NAME` or the path of a TOML file, with any options."""
    head, options = split_word(word)
    if head.lower().endswith(".toml"):
        if options:
            raise InputError(f"{head}: an external program's options go in the file's command")
        program = load_program(Path(head))
        return Contestant(program.name, program.version, program, path=program.path)
    solver, defaults = find_solver(word), find_solver(head).options
    changed = {key: value for key, value in solver.options.items() if defaults.get(key) != value}
    if script := read_script(head):
        name = f"{Path(script.path).name}:{script.attribute}"
        return Contestant(name, str(solver.version), script=script, options=changed, path=head)
    name = next(name for name in solver_names() if name.lower() == head.lower())
    return Contestant(name, str(solver.version), options=changed)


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
