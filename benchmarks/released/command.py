"""Hold the working tree to the files, the public names and the manual of release 0.1.0."""

import argparse
import io
import json
import tarfile
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.gate.history import git
from benchmarks.gate.trees import lay_out
from benchmarks.released import examples, files

RELEASE = "a2e3cb0"


def main(root: Path, arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog=".ci/released", description=__doc__, epilog="See docs/tracking.md.")
    parser.parse_args(arguments)
    if not (packed := git(root, "archive", RELEASE)):
        parser.exit(2, f"{parser.prog}: this clone lacks the commit {RELEASE}; run git fetch --unshallow\n")
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(packed)) as archive:
        for member in archive:
            if member.isfile() and (file := archive.extractfile(member)):
                Path(folder, member.name).parent.mkdir(parents=True, exist_ok=True)
                Path(folder, member.name).write_bytes(file.read())
        broken = 0
        for title, breaches in _checks(root, Path(folder)):
            found = list(breaches)
            print(f"{'FAILED' if found else 'Passed'}: {title}", *found, sep="\n  ", flush=True)
            broken += len(found)
    return int(broken > 0)


def _checks(root: Path, release: Path) -> Iterator[tuple[str, Iterator[str]]]:
    old, new = (json.loads((folder / "tests" / "surface.json").read_text()) for folder in (release, root))
    yield "its public names, arguments and flags remain", files.lost_names(old, new)
    yield "its instances, truths and manifests are stored unchanged", files.changed(release, root)
    yield "its instances, truths and results open", files.unreadable(release)
    # The gate keeps the release's compiled code in the same place.
    code = lay_out(root, RELEASE, root / ".asv" / "trees")
    yield "the examples of its manual give what they gave", examples.differences(release, code, root)
