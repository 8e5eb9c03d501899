"""Problems and truths on disk: which reader a file needs, and where its truth lies."""

import importlib
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from rcbench.formats.own import instance
from rcbench.formats.own import truth as truth_format
from rcbench.formats.own.proof import FORMAT as PROOF_FORMAT
from rcbench.formats.text import located, read_text, write_file
from rcbench.model.errors import InputError
from rcbench.model.problem import Problem
from rcbench.model.truth import Truth, TruthStatus

TRUTH_SUFFIX = ".truth.json"
PROOF_SUFFIX = ".proof.json"
#: Each module has `read(source, name) -> Problem`.
_READERS = {
    ".json": "own.instance",
    ".lp": "models.lp",
    ".mps": "models.mps",
    ".qps": "models.mps",
    ".nl": "models.nl",
    ".ine": "models.ine",
}


def split_name(path: Path) -> tuple[str, str]:
    """A file's stem and its lower-case extension, past any `.gz`."""
    plain = Path(path.stem) if path.suffix.lower() == ".gz" else path
    return plain.stem, plain.suffix.lower()


def load(path: str | os.PathLike[str]) -> Problem:
    """Read a problem from a JSON, LP, MPS, `.nl` or `.ine` file, gzipped or not."""
    return parse_problem(read_source(Path(path)), Path(path))


def read_source(path: Path) -> Any:
    """All that `parse_problem` needs from the disk: the text, or an `.nl` file's bytes and lists of names."""
    if split_name(path)[1] == ".nl":
        return importlib.import_module("rcbench.formats.models.nl").Files.at(path)
    return read_text(path)


def parse_problem(source: Any, path: Path) -> Problem:
    """The problem in a file's source. The path gives only the format, the default name and the messages."""
    stem, extension = split_name(path)
    with located(path):
        if extension not in _READERS:
            raise InputError(f"unknown file type; the name must end in {', '.join(_READERS)} (and maybe .gz)")
        problem: Problem = importlib.import_module(f"rcbench.formats.{_READERS[extension]}").read(
            source, os.fsencode(stem).decode(errors="replace")
        )
    return problem


def load_truth(path: str | os.PathLike[str]) -> Truth:
    """Read a truth file, or the one beside an instance file. Reading proves nothing; `verify` does."""
    path = Path(path) if is_truth_file(Path(path)) else truth_path(Path(path))
    text = read_text(path)
    with located(path):
        return truth_format.read(text)


def save(
    problem: Problem, path: str | os.PathLike[str], *, truth: Truth | None = None, overwrite: bool = False
) -> None:
    """Write a problem as JSON, and its truth beside it. A different file is replaced only on request."""
    path = Path(path)
    if path.suffix.lower() != ".json" or is_truth_file(path):
        raise InputError(f"{path}: an instance's name must end in .json, and not in {TRUTH_SUFFIX}")
    if truth is not None and truth.sha256 != instance.sha256(problem):
        raise InputError(f"{path}: the truth belongs to another problem")
    write_file(path, instance.write(problem), overwrite=overwrite)
    if truth is not None:
        save_truth(truth, path, overwrite=overwrite)


def save_truth(truth: Truth, instance: Path, *, overwrite: bool = False) -> None:
    """Write a truth beside its instance, with the tree's certificate where it has one.

    Two kinds of file are replaced unasked: an undecided truth of the same problem, and the certificate of
    the same problem, whose bytes may differ from one search to the next.
    """
    path, proof, text = truth_path(instance), proof_path(instance), truth_format.write(truth)
    owns_proof = _begins(proof, f'{{"format": "{PROOF_FORMAT}",\n"sha256": "{truth.sha256}"')
    was_open = _is_undecided(path, truth.sha256)
    if truth.proof is not None and os.path.lexists(proof) and not (owns_proof or overwrite):
        write_file(proof, truth.proof)
    is_new = not _begins(path, text)
    write_file(path, text, overwrite=overwrite or was_open)
    if truth.proof is not None:
        write_file(proof, truth.proof, overwrite=True)
    elif is_new and _begins(proof, f'{{"format": "{PROOF_FORMAT}",') and (owns_proof or overwrite):
        proof.unlink()  # It proved the truth that has just been replaced.


def _begins(path: Path, start: str) -> bool:
    with suppress(InputError):
        return path.is_file() and read_text(path).startswith(start)
    return False


def _is_undecided(path: Path, checksum: str) -> bool:
    with suppress(InputError):
        old = load_truth(path)
        return old.status == TruthStatus.UNDECIDED and old.sha256 == checksum
    return False


def is_truth_file(path: Path) -> bool:
    return "".join(split_name(path)).lower().endswith(TRUTH_SUFFIX)


def truth_path(path: Path) -> Path:
    """Where an instance's truth lies, or would."""
    plain = path.parent / (split_name(path)[0] + TRUTH_SUFFIX)
    packed = plain.with_name(plain.name + ".gz")
    return packed if os.path.exists(packed) and not os.path.exists(plain) else plain


def proof_path(path: Path) -> Path:
    """Where the certificate of an instance lies, or would. One that was unzipped is found too."""
    plain = path.parent / (split_name(path)[0] + PROOF_SUFFIX)
    packed = plain.with_name(plain.name + ".gz")
    return plain if os.path.exists(plain) and not os.path.exists(packed) else packed


def find_instances(paths: Iterable[Path]) -> list[Path]:
    """The files named, and the problem files under the folders named, in a stable order.

    A truth or a certificate stands for its instance, so one whose instance is lost is reported.
    A folder with no problems stands for itself, and fails when it is loaded.
    """
    found: dict[Path, None] = {}
    for path in paths:
        files = _problem_files(path) if os.path.isdir(path) else []
        found.update(dict.fromkeys(_instance_of(file) for file in files or [path]))
    return list(found)


def _problem_files(folder: Path) -> list[Path]:
    return [
        file
        for file in sorted(folder.rglob("*"))
        if split_name(file)[1] in _READERS
        and file.is_file()
        and not any(part.startswith(".") for part in file.relative_to(folder).parts)
        # A finding's report holds its instance again, in other programs' formats.
        and not any(part.endswith(".report") for part in file.relative_to(folder).parts[:-1])
    ]


def _instance_of(path: Path) -> Path:
    if not "".join(split_name(path)).lower().endswith((TRUTH_SUFFIX, PROOF_SUFFIX)):
        return path
    stem = split_name(path)[0].rpartition(".")[0]
    names = [
        stem + case(end + gz) for end in _READERS for gz in ("", ".gz") for case in (str.lower, str.upper)
    ]
    return next((path.with_name(n) for n in names if path.with_name(n).exists()), path.with_name(names[0]))
