"""A solver in a Python file that belongs to no package: `file.py:NAME`."""

import functools
import hashlib
import importlib.util
import os
import sys
import traceback
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType

from rcbench.model.errors import InputError
from rcbench.model.solver import Solver


@dataclass(frozen=True)
class Script:
    """It carries the file's code, so a cluster needs no copy, and an edit during a run changes nothing."""

    path: str
    attribute: str
    code: bytes = field(repr=False)

    @property
    def checksum(self) -> str:
        return hashlib.sha256(self.code.replace(b"\r\n", b"\n")).hexdigest()[:12]

    def solver(self) -> Solver:
        """A plain function serves as a solver of every kind, whose version is the file's checksum."""
        names = vars(_module(self.path, self.code))
        if isinstance(found := names.get(self.attribute), Solver):
            return found
        if callable(found) and not isinstance(found, type):
            return Solver(solve=found, version=self.checksum)
        fault = "is neither an rcbench.Solver nor a function" if self.attribute in names else "is not defined"
        others = ", ".join(name for name, value in names.items() if isinstance(value, Solver))
        raise InputError(
            f"{self.path}: {self.attribute} {fault}" + f"; its solvers are {others}" * bool(others)
        )


def read_script(head: str) -> Script | None:
    """The script that `file.py:NAME` names, or None for any other word."""
    if head.lower().endswith(".py"):
        raise InputError(f"{head}: name the solver in the file too, as in {head}:SOLVER")
    path, _, attribute = head.rpartition(":")
    if not path.lower().endswith(".py"):
        return None
    try:
        file = Path(os.path.expanduser(path)).absolute()
        return Script(str(file), attribute, file.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


@functools.lru_cache(maxsize=64)
def _module(path: str, code: bytes) -> ModuleType:
    """Run the file as an import would. It can import the files beside it."""
    if (folder := os.path.dirname(path)) not in sys.path:
        sys.path.append(folder)
    module = ModuleType(_free_name(path))
    module.__file__ = path
    sys.modules[module.__name__] = module  # Dataclasses, pickle and numba look a module up by its name.
    try:
        with redirect_stdout(sys.stderr):
            exec(compile(code, path, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[module.__name__]
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == path
        ]
        place = f"line {lines[-1]}: " if lines else ""
        raise InputError(f"{path}: {place}loading it raised {type(error).__name__}: {error}") from None
    return module


def _free_name(path: str) -> str:
    """The file's stem, unless that would hide another module, as in an adapter named after its library."""
    stem = Path(path).stem
    if stem.isidentifier():
        if stem in sys.modules:
            origin = getattr(sys.modules[stem], "__file__", None)
        else:
            origin = spec.origin if (spec := importlib.util.find_spec(stem)) else path
        if origin == path:
            return stem
    return f"rcbench_script_{hashlib.sha256(os.fsencode(path)).hexdigest()[:8]}"
