"""Results written by hand."""

import hashlib

from rcbench.harness.results import Result, write_line


def result(instance="a", solver="one", seconds=1.0, verdict="solved", **changes):
    entries = {
        "sha256": hashlib.sha256(instance.encode()).hexdigest(),
        "path": f"{instance}.json",
        "n": 2,
        "f_kind": "linear",
        "version": "1",
        "time_limit": 15.0,
        "memory_limit": 100.0,
        "tier": "default",
        "repeat": 1,
        "ending": "returned",
        "status": "feasible",
        "machine": "a machine",
    }
    return Result(instance=instance, solver=solver, seconds=seconds, verdict=verdict, **entries | changes)


def write(file, results):
    file.write_bytes(b"".join(map(write_line, results)))
    return file
