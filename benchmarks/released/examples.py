"""Each page of the release's manual, run on the release's code and on today's, and the two compared."""

import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from benchmarks.released.page import BLOCK

_TIMEOUT = 600
#: Solvers may change, so their objectives need only agree within the judge's default tolerance.
_SOLVER_TOLERANCE = 1e-4


def differences(release: Path, code: Path, root: Path) -> Iterator[str]:
    pages = [release / "README.md", *sorted((release / "docs").glob("*.md"))]
    with ThreadPoolExecutor(2) as pool:
        runs = {
            page.name: [pool.submit(observe, page, release, path) for path in ([code, root], [root])]
            for page in pages
            if BLOCK.search(page.read_text())
        }
    for name, (old, new) in runs.items():
        yield from (f"{name}: {words}" for words in compare(old.result(), new.result()))


def observe(page: Path, release: Path, path: list[Path]) -> dict[str, Any]:
    """What a page's examples give in a new folder, with these folders first on Python's path."""
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(map(str, path)),
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    }
    with tempfile.TemporaryDirectory() as scratch:
        folder, out = Path(scratch, "reader"), Path(scratch, "seen.json")
        shutil.copytree(release / "tests" / "cases", folder / "tests" / "cases")
        command = [sys.executable, "-m", "benchmarks.released.page", str(page), str(out)]
        try:
            done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, timeout=_TIMEOUT)
        except subprocess.TimeoutExpired:
            return {"failure": f"it still ran after {_TIMEOUT} s"}
        if done.returncode:
            return {"failure": done.stderr.decode(errors="replace").strip().rpartition("\n")[2]}
        return json.loads(out.read_text())


def compare(old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[str]:
    if "failure" in old or "failure" in new:
        for code, seen in (("the release's", old), ("today's", new)):
            if "failure" in seen:
                yield f"fails on {code} code: {seen['failure']}"
        return
    for key, before in old.items():
        after = new.get(key)
        if "the exit status of" in key and before:  # Two equal failures would show nothing.
            yield f"{key} is {before} on the release's own code"
        if key.endswith("solver's objective") and None not in (before, after):
            same = math.isclose(before, after, rel_tol=_SOLVER_TOLERANCE, abs_tol=_SOLVER_TOLERANCE)
        else:
            same = key in new and before == after
        if not same:
            yield f"{key} was {before!r:.200}, and is {f'{after!r:.200}' if key in new else 'missing'}"
