"""cddlib's listing at any size. A call cannot be interrupted, so it runs in a process that can be ended."""

import json
import os
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from rcbench.model.rational import Vector
from rcbench.truth.budget import Budget
from rcbench.truth.graph import Graph
from rcbench.truth.polyhedron import Polyhedron
from rcbench.truth.walk import cddlib

_POLL = 0.05  # Seconds between looks at the clock.


def cddlib_graph_within(polyhedron: Polyhedron, budget: Budget) -> Graph:
    """As `cddlib_graph`. Raises `LimitReached` at a limit, and `CddlibFailed` where cddlib fails."""
    return cddlib.cddlib_graph(polyhedron, budget, lambda rows, equalities: _listed(rows, equalities, budget))


def _listed(rows: list[Vector], equalities: list[Vector], budget: Budget) -> list[set[int]]:
    # The child needs only cddlib, so it runs as a script and spares itself importing this package.
    command = [sys.executable, "-P", str(Path(__file__).with_name("listing.py")), str(os.getpid())]
    with tempfile.TemporaryFile() as question, tempfile.TemporaryFile() as answer:
        question.write(json.dumps(cddlib.request(rows, equalities)).encode())
        question.seek(0)
        with subprocess.Popen(command, stdin=question, stdout=answer, stderr=subprocess.DEVNULL) as child:
            try:
                while child.returncode is None:
                    budget.check()
                    with suppress(subprocess.TimeoutExpired):
                        child.wait(_POLL)
            finally:
                child.kill()
        answer.seek(0)
        if child.returncode or not (lines := answer.read().splitlines()):
            raise cddlib.CddlibFailed(
                f"its process ended with code {child.returncode}, perhaps for lack of memory"
            )
    if isinstance(listed := json.loads(lines[-1]), str):
        raise cddlib.CddlibFailed(listed)
    return list(map(set, listed))
