"""Run the examples of one page in the current folder, and record what a reader's program could rely on.

That is each command's exit status, the values that Python examples name, the files that are written, and the
bytes of instances, truths and manifests. Printed text is left out, as its layout may change.
"""

import hashlib
import json
import re
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

BLOCK = re.compile(r"^```(python|console|toml title=\S+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
_TRUTH_FIELDS = (
    "status",
    "objective",
    "exact",
    "enclosure",
    "x",
    "witness",
    "condition",
    "vertices",
    "edges",
)


def run(page: str) -> dict[str, Any]:
    seen: dict[str, Any] = {}
    names: dict[str, Any] = {"__name__": "example"}
    for number, (language, block) in enumerate(BLOCK.findall(page), 1):
        if language == "python":
            exec(compile(block, f"example {number}", "exec"), names)
            seen |= {f"example {number}: {name}": value for name, value in _values(names)}
        elif language == "console":
            for command in re.findall(r"^\$ (.*)", block, re.MULTILINE):
                done = subprocess.run(shlex.split(command), capture_output=True)
                seen[f"example {number}: the exit status of `{command}`"] = done.returncode
        else:
            Path(language.partition("=")[2]).write_text(block)
    return seen | dict(_files())


def _values(names: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    import rcbench

    for name, value in names.items():
        if isinstance(value, rcbench.Problem):
            with tempfile.TemporaryDirectory() as folder:
                rcbench.save(value, path := Path(folder, "problem.json"))
                yield f"{name}'s checksum", _checksum(path)
        elif isinstance(value, rcbench.Truth):
            yield from ((f"{name}.{field}", str(getattr(value, field))) for field in _TRUTH_FIELDS)
        elif isinstance(value, rcbench.Solution):
            yield f"{name}.status", str(value.status)
            if value.status == "optimal":  # Where a solver stands at a limit is its own affair.
                yield f"{name}, the solver's objective", value.objective
        elif type(value).__name__ == "DataFrame":
            yield from ((f"{name}'s column {column}", "present") for column in value.columns)
            yield f"{name}'s rows", len(value)


def _checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _files() -> Iterator[tuple[str, str]]:
    for path in sorted(path for path in Path().rglob("*") if path.is_file()):
        is_manifest = path.suffix == ".csv" and path.read_bytes().startswith(b"name,status,")
        is_exact = path.suffix == ".json" or is_manifest
        yield f"the file {path}", _checksum(path) if is_exact else "present"


if __name__ == "__main__":
    Path(sys.argv[2]).write_text(json.dumps(run(Path(sys.argv[1]).read_text())))
