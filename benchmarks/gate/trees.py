"""A commit's packages, laid out as if installed, with no build and no network.

A tree is named by its content. numba sees only a change to a kernel's own file, so a cache that was shared
between two versions of the code could run the old one.
"""

import hashlib
import io
import os
import shutil
import tarfile
import tempfile
import tomllib
from collections.abc import Collection
from pathlib import Path, PurePosixPath

from benchmarks.gate.history import GateError, git

_KEPT = 8


def lay_out(root: Path, commit: str | None, store: Path) -> Path:
    """The folder to put first on the path to run a commit, or with None the files as they are now."""
    files = _installed(root, commit)
    tree = store / hashlib.sha256(repr(sorted(files.items())).encode()).hexdigest()[:16]
    if not tree.exists():
        store.mkdir(parents=True, exist_ok=True)
        draft = Path(tempfile.mkdtemp(dir=store))
        for name, content in files.items():
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).write_bytes(content)
        draft.rename(tree)
    os.utime(tree)
    return tree


def prune(store: Path, in_use: Collection[Path]) -> None:
    for tree in sorted(store.iterdir(), key=os.path.getmtime)[:-_KEPT]:
        if tree not in in_use:
            shutil.rmtree(tree)


def _installed(root: Path, commit: str | None) -> dict[str, bytes]:
    try:
        settings = tomllib.loads(_read(root, commit, "pyproject.toml")["pyproject.toml"].decode())
        packages = settings["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
        groups = settings["project"].get("entry-points", {})
    except (KeyError, ValueError):
        raise GateError("it has no pyproject.toml that lists its packages") from None
    # The first distribution of a name on the path hides the entry points of the installed one.
    points = "".join(
        f"[{group}]\n" + "".join(f"{name} = {target}\n" for name, target in entries.items())
        for group, entries in groups.items()
    )
    files = {
        "rcbench-0.dist-info/METADATA": b"Metadata-Version: 2.1\nName: rcbench\nVersion: 0\n",
        "rcbench-0.dist-info/entry_points.txt": points.encode(),
    }
    for package in packages:
        sources = _read(root, commit, package)
        # Without this file Python would quietly import the installed package instead.
        if f"{package}/__init__.py" not in sources:
            raise GateError(f"it has no package {package}")
        parent = PurePosixPath(package).parent
        files |= {str(PurePosixPath(name).relative_to(parent)): text for name, text in sources.items()}
    return files


def _read(root: Path, commit: str | None, path: str) -> dict[str, bytes]:
    """The files at or under a path."""
    if commit is None:
        found = [p for p in (root / path, *(root / path).rglob("*")) if "__pycache__" not in p.parts]
        return {p.relative_to(root).as_posix(): p.read_bytes() for p in found if p.is_file()}
    if not (packed := git(root, "archive", commit, path)):
        return {}
    with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
        return {m.name: file.read() for m in archive if m.isfile() and (file := archive.extractfile(m))}
