"""A suite's name stands for its instances: those of the checkout, or else copies generated once."""

import atexit
import functools
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from rcbench.formats.files import load, load_truth
from rcbench.generate import folder
from rcbench.generate.recipe import Recipe
from rcbench.generate.suite import load_suite
from rcbench.model.errors import RcbenchError
from rcbench.model.problem import Problem
from rcbench.model.truth import Truth
from rcbench.truth.budget import MAX_VERTICES

_CHECKOUT = Path(__file__).parents[2] / "instances"


def cache_folder() -> Path:
    """Names tell recipes apart, so all suites share one folder."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(home, "rcbench", "instances")


def finished_file(suite: str, recipe: Recipe) -> Path | None:
    """The recipe's instance with its truth beside it, where the checkout or the cache has them."""
    places = (_CHECKOUT / Path(suite).name.lower(), cache_folder())
    paths = (folder.instance_path(place, recipe) for place in places)
    return next((path for path in paths if folder.is_finished(path, recipe)), None)


def new_file(recipe: Recipe) -> Path:
    """Where to generate an instance. A cache that cannot be written only costs time."""
    try:
        folder.check_writable(cache_folder())
    except RcbenchError:
        return folder.instance_path(Path(_scratch().name), recipe)
    return folder.instance_path(cache_folder(), recipe)


@functools.cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    scratch = tempfile.TemporaryDirectory(prefix="rcbench-")
    atexit.register(scratch.cleanup)
    return scratch


def instance_of(suite: str, recipe: Recipe) -> tuple[Problem, Truth]:
    """The recipe's problem and truth, generated into the cache if they are not at hand."""
    if (path := finished_file(suite, recipe)) is None:
        texts = folder.make_texts((recipe, MAX_VERTICES, None))
        if isinstance(texts, RcbenchError):
            raise texts
        folder.store(path := new_file(recipe), texts, overwrite=True)
    return load(path), load_truth(path)


def instances(suite: str | os.PathLike[str]) -> Iterator[tuple[Problem, Truth]]:
    """A suite's problems, each with its truth.

    Parameters
    ----------
    suite : str or path
        A name such as "smoke" or "core", or your own TOML file. Outside a checkout each instance is
        generated on first use, and kept under `~/.cache/rcbench` or `$XDG_CACHE_HOME/rcbench`.

    Examples
    --------
    >>> import rcbench
    >>> sorted({str(truth.status) for problem, truth in rcbench.instances("smoke")})
    ['infeasible', 'optimal', 'unbounded']
    """
    name = os.fspath(suite)
    recipes = load_suite(name).recipes
    return (instance_of(name, recipe) for recipe in recipes)
