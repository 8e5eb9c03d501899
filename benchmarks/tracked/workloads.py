"""Named sets of instances from the reference suites."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

INSTANCES = Path(__file__).resolve().parents[2] / "instances"
#: A few small members of the suite `applied`, of which instances/ holds only the manifest.
SAMPLE = Path(__file__).resolve().parent / "applied"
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
    "smoke": "smoke/*[0-9].json",
    "variants": "stress/dense-n4-m8-quadratic-quadratic-*-0.json",
}
#: A bound that is a little too bold gives a wrong answer only now and then, which takes many instances.
SUITES = {suite: f"{suite}/*[0-9].json" for suite in ("core", "stress")}
APPLIED = {family: f"{family}-*[0-9].json" for family in ("lowrank", "network", "multiplicative", "knapsack")}
#: The tree also meets every pair of the kinds that the walk takes.
FOR_THE_TREE = (*APPLIED, "kinds")


def files(workload: str) -> list[Path]:
    folder, pattern = SAMPLE if workload in APPLIED else INSTANCES, (WORKLOADS | SUITES | APPLIED)[workload]
    if found := sorted(folder.glob(pattern)):
        return found
    raise FileNotFoundError(f"the workload {workload} needs {folder / pattern}")


def fingerprint(workloads: Iterable[str], settings: object = None) -> str:
    """A benchmark's version: asv joins results in one graph only while this stays the same."""
    digest = hashlib.sha256(repr(settings).encode())
    for workload in workloads:
        for path in files(workload):
            digest.update(path.read_bytes())
    return digest.hexdigest()
