"""A suite's name in place of a path, and filling a folder with generated instances."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rcbench.cli.common import complain, note, progress
from rcbench.model.errors import RcbenchError

if TYPE_CHECKING:
    from rcbench.generate.recipe import Recipe

#: The names are read from here, since `generate.suite` is too slow to import for every command.
_SUITES = Path(__file__).parents[1] / "generate" / "suites"


def with_suites(command: Callable[..., None]) -> Callable[..., None]:
    """The command, with each suite's name in its lists of paths replaced by the suite's files."""

    @functools.wraps(command)
    def resolving(**arguments: Any) -> None:
        for name, value in arguments.items():
            if isinstance(value, list) and all(isinstance(entry, Path) for entry in value):
                arguments[name] = [file for path in value for file in _files(path)]
        command(**arguments)

    return resolving


def _files(path: Path) -> list[Path]:
    """A file or folder of that name comes first."""
    if os.path.lexists(path) or str(path).lower() not in {file.stem for file in _SUITES.glob("*.toml")}:
        return [path]
    from rcbench.generate import named
    from rcbench.generate.suite import load_suite

    recipes = load_suite(str(path)).recipes
    found = {recipe: file for recipe in recipes if (file := named.finished_file(str(path), recipe))}
    if missing := {recipe: named.new_file(recipe) for recipe in recipes if recipe not in found}:
        count = f"{len(missing)} instance{'s' * (len(missing) > 1)}"
        note(f"generating {count} of {path} into {next(iter(missing.values())).parent}")
        if fill(missing, overwrite=True):
            raise RcbenchError(f"the suite {path} could not be generated in full")
    files = found | missing
    return [files[recipe] for recipe in recipes]


def fill(
    paths: Mapping[Recipe, Path],
    *,
    overwrite: bool,
    max_vertices: int | None = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> dict[Path, RcbenchError]:
    """Generate each recipe at its path. Returns the failures, which have been reported."""
    from rcbench.generate import folder
    from rcbench.harness.pool import map_tasks

    recipes, failures = list(paths), {}
    tasks = [(recipe, max_vertices, time_limit) for recipe in recipes]
    with progress("generated", len(tasks)) as advance:
        for position, texts in map_tasks(folder.make_texts, tasks, jobs=jobs, scheduler=scheduler):
            path = paths[recipes[position]]
            try:
                if isinstance(texts, RcbenchError):
                    raise texts
                folder.store(path, texts, overwrite=overwrite)
            except RcbenchError as error:
                complain(error)
                failures[path] = error
            advance()
    return failures
