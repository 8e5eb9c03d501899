"""The release's stored files and public names, beside today's."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

Surface = Mapping[str, Sequence[str]]


def lost_names(old: Surface, new: Surface) -> Iterator[str]:
    """Flags may stand in any order. Arguments may be passed by position, so new ones must come last."""
    for name, before in old.items():
        if (after := new.get(name)) is None:
            yield f"{name} is gone"
        elif lost := [word for word in before if word not in after]:
            yield f"{name} has lost {', '.join(lost)}"
        elif " " not in name and list(after[: len(before)]) != list(before):
            yield f"{name} took ({', '.join(before)}), and takes ({', '.join(after)})"


def changed(release: Path, root: Path) -> Iterator[str]:
    """`make suites` shows that the recipes give today's instances/, so with this they give the release's."""
    for path in sorted(path for path in (release / "instances").rglob("*") if path.is_file()):
        name = path.relative_to(release)
        if not (root / name).is_file():
            yield f"{name} is gone"
        elif (root / name).read_bytes() != path.read_bytes():
            yield f"{name} has other bytes"


def unreadable(release: Path) -> Iterator[str]:
    import rcbench
    from rcbench.formats.own.instance import sha256
    from rcbench.harness.results import read_results

    for path in sorted(release.glob("instances/*/*[0-9].json")):
        try:
            if sha256(rcbench.load(path)) != rcbench.load_truth(path).sha256:
                yield f"{path.name} is read as another problem than its truth's"
        except rcbench.RcbenchError as error:
            yield str(error)
    for path in sorted(release.glob("tests/harness/*.jsonl")):
        warnings: list[str] = []
        try:
            if len(read_results(path, warnings.append)) != len(path.read_bytes().splitlines()):
                warnings.append(f"{path.name} loses runs")
        except rcbench.RcbenchError as error:
            warnings.append(str(error))
        yield from warnings
