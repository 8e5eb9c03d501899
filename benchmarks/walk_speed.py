"""How fast the full proof is, beside lrs and pycddlib merely listing the vertices.

python -m benchmarks.walk_speed              dense instances with m = 2n, for n = 10, 12 and 14
python -m benchmarks.walk_speed -n 16        ten million vertices; lrs takes minutes

Everything runs in turn on one core. A run that is repeated counts with its best time. "proof" is a warm
call of `certify`; "command" is a whole `rcbench verify` process, with its imports.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import cdd
import numpy as np

import rcbench
from benchmarks.process import whole_process
from rcbench.cli.common import print_table
from rcbench.formats.models.export import export_text

SIZES = (10, 12, 14)
_CDDLIB_VERTICES = 25_000  # Its cost is quadratic, and a call cannot be interrupted.
_REPEAT_BELOW = 5.0  # Seconds.


@dataclass(frozen=True)
class Timing:
    n: int
    vertices: int
    proof: float
    command: float
    megabytes: float
    lrs: float
    cddlib: float | None


def _best(call: Callable[[], object]) -> float:
    times: list[float] = []
    while len(times) < 3 and min(times, default=0) < _REPEAT_BELOW:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def _expect(found: object, expected: object, who: str) -> None:
    if found != expected:
        raise rcbench.RcbenchError(f"{who} gave {found} where {expected} was proved")


def _lrs(problem: rcbench.Problem, vertices: int | None, folder: Path) -> float:
    polyhedron = replace(problem, f=rcbench.Linear([0] * problem.n), g=None)
    (folder / "d.ine").write_text(export_text(polyhedron, "ine"))

    def listing() -> None:
        with subprocess.Popen(
            ["lrs", folder / "d.ine"], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as lrs:
            totals = subprocess.run(["tail", "-n", "20"], stdin=lrs.stdout, capture_output=True, text=True)
        _expect(int(re.findall(r" vertices=(\d+)", totals.stdout)[-1]), vertices, "lrs")

    return _best(listing)


def _cddlib(problem: rcbench.Problem, vertices: int | None) -> float:
    D = problem.floats
    rows = np.block([[D.b_ub[:, None], -D.A_ub], [np.zeros((problem.n, 1)), np.eye(problem.n)]])
    matrix = cdd.matrix_from_array(rows, rep_type=cdd.RepType.INEQUALITY)
    return _best(
        lambda: _expect(
            len(cdd.copy_generators(cdd.polyhedron_from_matrix(matrix)).array), vertices, "cddlib"
        )
    )


def _command(path: Path) -> tuple[float, float]:
    """Seconds and peak megabytes."""
    peaks = []

    def verify() -> None:
        _, megabytes, is_verified = whole_process("verify", path)
        _expect(is_verified, True, "verify")
        peaks.append(megabytes)

    return _best(verify), max(peaks)


def measure(n: int) -> Timing:
    if not shutil.which("lrs"):
        raise rcbench.RcbenchError("lrs is not on the PATH; on Debian, install lrslib")
    problem, truth = rcbench.generate(n=n, m=2 * n, seed=1, max_vertices=None)
    assert truth.vertices is not None
    proof = _best(
        lambda: _expect(rcbench.certify(problem, max_vertices=None, time_limit=None), truth, "certify")
    )
    with tempfile.TemporaryDirectory() as scratch:
        rcbench.save(problem, Path(scratch) / "p.json", truth=truth)
        command, megabytes = _command(Path(scratch) / "p.json")
        lrs = _lrs(problem, truth.vertices, Path(scratch))
    cddlib = _cddlib(problem, truth.vertices) if truth.vertices <= _CDDLIB_VERTICES else None
    return Timing(n, truth.vertices, proof, command, megabytes, lrs, cddlib)


def print_timings(timings: Iterable[Timing]) -> None:
    header = ["n", "vertices", "proof s", "us a vertex", "command s", "MB", "lrs s", "lrs / proof"]
    rows = [
        [t.n, t.vertices, f"{t.proof:.3f}", f"{1e6 * t.proof / t.vertices:.2f}", f"{t.command:.2f}"]
        + [f"{t.megabytes:.0f}", f"{t.lrs:.2f}", f"{t.lrs / t.proof:.1f}", f"{t.lrs / t.command:.1f}"]
        + ([None, None] if t.cddlib is None else [f"{t.cddlib:.2f}", f"{t.cddlib / t.proof:.1f}"])
        for t in timings
    ]
    print_table([*header, "lrs / command", "pycddlib s", "pycddlib / proof"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("-n", type=int, nargs="+", default=SIZES, help="numbers of variables")
    try:
        print_timings(map(measure, parser.parse_args().n))
    except rcbench.RcbenchError as error:
        sys.exit(f"walk_speed: {error}")
