"""The call to cddlib. It imports nothing of rcbench, so that it can also run as a script."""

import importlib
import json
import os
import signal
import sys
from fractions import Fraction
from typing import Any

_PR_SET_PDEATHSIG = 1


def incidence(module: str, array: list[list[Any]], inequalities: int) -> list[list[int]] | str:
    """The tight rows of each vertex and ray, or cddlib's complaint. An exact entry is hexadecimal text."""
    cdd, kind = importlib.import_module(module), importlib.import_module("cdd").RepType.INEQUALITY
    rows = [[Fraction(int(a, 16)) if isinstance(a, str) else a for a in row] for row in array]
    try:
        matrix = cdd.matrix_from_array(rows, lin_set=range(inequalities, len(rows)), rep_type=kind)
        return [sorted(tight) for tight in cdd.copy_incidence(cdd.polyhedron_from_matrix(matrix))]
    except (RuntimeError, ValueError) as error:
        return " ".join(str(error).split())


def _end_with(parent: int) -> None:
    """A parent that is killed cannot end this process, so on Linux the kernel is asked to."""
    if sys.platform == "linux":
        importlib.import_module("ctypes").CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            sys.exit(1)


if __name__ == "__main__":
    _end_with(int(sys.argv[1]))
    print("\n" + json.dumps(incidence(*json.load(sys.stdin))))
