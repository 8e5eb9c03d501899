"""Named sets of instances from the reference suites."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

INSTANCES = Path(__file__).resolve().parents[2] / "instances"
SIZES = (4, 6, 8)
REGIONS = ("bounded", "A", "B")


def sized(n: int, region: str) -> str:
    return f"n{n}-{region}"


#: One instance for each size and region. Each has an optimum, and its D has a vertex.
SIZED = {
    sized(n, region): f"core/dense-n{n}-m{2 * n}-quadratic-quadratic-{region}-s2-0.json"
    for n in SIZES
    for region in REGIONS
}
WORKLOADS = SIZED | {
    "kinds": "core/dense-n4-m8-*-bounded-s2-0.json",
    "smoke": "smoke/*-0.json",
    "stress": "stress/dense-n4-m8-quadratic-quadratic-*-0.json",
}


def files(workload: str) -> list[Path]:
    if found := sorted(INSTANCES.glob(WORKLOADS[workload])):
        return found
    raise FileNotFoundError(f"the workload {workload} needs instances/{WORKLOADS[workload]}")


def fingerprint(workloads: Iterable[str], settings: object = None) -> str:
    """A benchmark's version: asv joins results in one graph only while this stays the same."""
    digest = hashlib.sha256(repr(settings).encode())
    for workload in workloads:
        for path in files(workload):
            digest.update(path.read_bytes())
    return digest.hexdigest()
