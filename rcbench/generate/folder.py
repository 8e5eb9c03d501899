"""Generated instances on disk: what a worker sends back, what is already there, and the manifest."""

import csv
import hashlib
import io
import os
from collections.abc import Iterable
from pathlib import Path

from rcbench.formats import jsontext
from rcbench.formats.files import load_truth, proof_path, truth_path
from rcbench.formats.own import instance
from rcbench.formats.own import truth as truth_format
from rcbench.formats.text import read_text, write_file
from rcbench.generate.build import build
from rcbench.generate.recipe import Recipe
from rcbench.model.errors import InputError, RcbenchError
from rcbench.truth.budget import Budget

MANIFEST_HEADER = "name,status,objective,vertices,sha256,truth_sha256\n"

#: An instance, its truth, and its certificate where the tree proved it.
Texts = tuple[str, str, bytes | None]


def check_writable(folder: Path) -> None:
    """Fail before the proofs, not after them."""
    nearest = next(path for path in (folder, *folder.resolve().parents) if os.path.exists(path))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"{folder}: cannot be written: {nearest} is read-only, or not a folder")


def instance_path(folder: Path, recipe: Recipe) -> Path:
    return folder / f"{recipe.name}.json"


def make_texts(task: tuple[Recipe, int | None, float | None]) -> Texts | RcbenchError:
    """The files of a recipe, within limits on vertices and time. Touches no disk."""
    recipe, max_vertices, time_limit = task
    try:
        problem, truth = build(recipe, Budget(max_vertices, None, time_limit))
    except RcbenchError as error:
        return error
    return instance.write(problem), truth_format.write(truth), truth.proof


def store(path: Path, texts: Texts, *, overwrite: bool) -> None:
    """The truth goes last, so that its presence marks the pair as finished."""
    write_file(path, texts[0], overwrite=overwrite)
    if texts[2] is not None:
        # Two machines may find different certificates of one instance, and either serves.
        write_file(proof_path(path), texts[2], overwrite=True)
    write_file(truth_path(path), texts[1], overwrite=overwrite)


def is_finished(path: Path, recipe: Recipe) -> bool:
    """Whether an earlier call left this recipe's instance here, with the truth that belongs to it."""
    try:
        text, truth = read_text(path), load_truth(path)
        return truth.sha256 == _digest(text) and jsontext.parse(text).get("recipe") == recipe.entries
    except InputError:
        return False


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def manifest(paths: Iterable[Path]) -> str:
    """A CSV table of the instances' optima and of both files' checksums."""
    table = io.StringIO()
    writer = csv.writer(table, lineterminator="\n")
    for path in paths:
        truth, text = load_truth(path), read_text(truth_path(path))
        writer.writerow(
            [path.stem, truth.status, truth.objective, truth.vertices, truth.sha256, _digest(text)]
        )
    return MANIFEST_HEADER + table.getvalue()
