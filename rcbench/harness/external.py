"""A program that competes through a command template: model file in, solution file out."""

import dataclasses
import os
import re
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rcbench.formats import jsontext, tomltext
from rcbench.formats.answers.solution import load_solution
from rcbench.formats.models.export import WRITERS, export_files
from rcbench.formats.text import located, read_text
from rcbench.model.errors import InputError, RcbenchError
from rcbench.model.kinds import KINDS
from rcbench.model.problem import Problem
from rcbench.model.solution import Solution
from rcbench.model.solver import Limits

_KEYS = ("name", "version", "format", "command", "f_kinds", "g_kinds", "global")
_PLACEHOLDERS = ("model", "solution", "time_limit", "memory_limit", "here", "stub")
#: Other braces, as in inline code, stand for themselves.
_PLACEHOLDER = re.compile(r"\{\{(\w+)\}\}|\{(\w+)\}")


@dataclass(frozen=True, kw_only=True)
class Program:
    """What a TOML file declares. `path` is the file as it was named, and `here` its folder."""

    name: str
    version: str
    format: str
    command: tuple[str, ...]
    path: str
    here: str
    f_kinds: tuple[str, ...] | None = None
    g_kinds: tuple[str, ...] | None = None
    #: Whether "solved" in an AMPL `.sol` file claims a global optimum. None leaves it to the solver's name.
    is_global: bool | None = None

    def refusal(self, problem: Problem) -> str | None:
        """Why the program does not take the problem, or None where it does."""
        for letter, function, kinds in (("f", problem.f, self.f_kinds), ("g", problem.g, self.g_kinds)):
            if function is not None and kinds is not None and function.kind not in kinds:
                return f"{letter} of kind {function.kind} is not supported"
        return None

    def executable(self) -> str:
        """The program's absolute path. A relative one counts from the TOML file's folder."""
        word = _fill(self.command[0], {"here": self.here})
        if (found := shutil.which(Path(self.here, word) if "/" in word else word)) is None:
            raise RcbenchError(f"the program {word!r} is missing or not executable")
        return str(Path(found).absolute())

    def write_model(self, problem: Problem, folder: Path) -> tuple[Path, Path]:
        """Write what the program reads, and return the paths of the model and of the answer to come."""
        for extension, text in export_files(problem, self.format).items():
            (folder / f"model.{extension}").write_text(text, encoding="utf-8")
        # A solver with an AMPL interface is not told where to answer: it does so beside the model.
        return folder / f"model.{self.format}", folder / (
            "model.sol" if self.format == "nl" else "solution.sol"
        )

    def read_answer(self, path: Path, problem: Problem) -> Solution:
        return load_solution(path, problem, is_global=self.is_global)

    def arguments(self, model: Path, solution: Path, limits: Limits) -> list[str]:
        """The words after the program, filled in. No shell reads them."""
        numbers = (f"{limit:.15g}" for limit in (limits.time, limits.memory))
        values = dict(
            zip(_PLACEHOLDERS, (str(model), str(solution), *numbers, self.here, os.path.splitext(model)[0]))
        )
        return [_fill(word, values) for word in self.command[1:]]

    def settings(self) -> dict[str, Any]:
        """What may change an answer, for the key of a stored result."""
        declared = dataclasses.asdict(self)
        settings = {key: list(v) if isinstance(v := declared[key], tuple) else v for key in _KEYS[2:-1]}
        return settings if self.is_global is None else settings | {"global": self.is_global}


def _fill(word: str, values: dict[str, str]) -> str:
    return _PLACEHOLDER.sub(lambda m: f"{{{m[1]}}}" if m[1] else values.get(m[2], m[0]), word)


def load_program(path: Path) -> Program:
    text = read_text(path)
    with located(path):
        entries = jsontext.keyed(tomltext.parse(text), _KEYS, ["version", "format", "command"])
        entries.setdefault("name", path.stem)
        for key in ("name", "version"):
            if not (isinstance(entries[key], str) and entries[key].strip() and entries[key].isprintable()):
                raise InputError(f"{key} must be one line of text in quotes")
        entries["format"] = jsontext.keyword(entries["format"], WRITERS, "format")
        entries["command"] = _command(entries["command"], entries["format"])
        if "global" in entries:
            entries["is_global"] = entries.pop("global")
            if not isinstance(entries["is_global"], bool) or entries["format"] != "nl":
                raise InputError('global must be true or false, and goes only with format = "nl"')
        for key in {"f_kinds", "g_kinds"} & entries.keys():
            with located(key):
                if not isinstance(entries[key], list):
                    raise InputError('expected a list, such as ["linear", "quadratic"]')
                entries[key] = tuple(jsontext.keyword(kind, KINDS, "kind") for kind in entries[key])
    return Program(path=str(path), here=str(path.absolute().parent), **entries)


def _command(words: Any, format: str) -> tuple[str, ...]:
    with located("command"):
        if not (
            words and isinstance(words, list) and all(isinstance(w, str) and "\0" not in w for w in words)
        ):
            raise InputError('expected a list of words, such as ["solver", "{model}", "{solution}"]')
        used = [match[2] for word in words for match in _PLACEHOLDER.finditer(word) if match[2]]
        for name in used:
            if (known := jsontext.keyword(name, _PLACEHOLDERS, "placeholder")) != name:
                raise InputError(f"write {{{name}}} as {{{known}}}")
        for name in ("model",) if format == "nl" else ("model", "solution"):
            if name not in used and (name != "model" or "stub" not in used):
                raise InputError(f"the placeholder {{{name}}} is missing")
    return tuple(words)
