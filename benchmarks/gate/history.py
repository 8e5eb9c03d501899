"""Which commits to compare with, and which rises the commits since then accept."""

import subprocess
from pathlib import Path

TRAILER = "Accept-Rise"
_CODE = ("rcbench", "solvers", "pyproject.toml")
_YARDSTICK = ("benchmarks/tracked", "instances")


class GateError(Exception):
    """The comparison cannot be made as asked."""


def git(root: Path, *words: str) -> bytes:
    """git's output, or nothing where it finds no answer."""
    done = subprocess.run(["git", "-C", str(root), *words], capture_output=True)
    return b"" if done.returncode else done.stdout


def ask(root: Path, *words: str) -> str:
    return git(root, *words).decode(errors="replace").strip()


def fork_point(root: Path, name: str) -> str:
    """The last commit that HEAD shares with `name`, or nothing where this clone has none."""
    return ask(root, "merge-base", "--end-of-options", name, "HEAD")


def default_bases(root: Path) -> list[str]:
    """Where HEAD left its upstream. Failing that, nothing says how many commits are new, so look twice.

    The code before its last change catches that change. The checkpoint catches an earlier one that landed
    with it. Neither moves under a commit of prose, so such a commit cannot turn the gate red.
    """
    head = ask(root, "rev-parse", "--verify", "--quiet", "HEAD")
    forks = (fork_point(root, name) for name in ("@{upstream}", "origin/HEAD", "origin/main"))
    if (fork := next(filter(None, forks), head)) != head:
        return [fork]
    if ask(root, "status", "--porcelain", "--", *_CODE):
        return [head] if head else []

    def last(*words: str) -> str:
        return ask(root, "log", "--first-parent", "-1", "--format=%H", *words)

    order = ask(root, "rev-list", "--first-parent", "HEAD").split()
    changed, remeasured = last("--", *_CODE), last("--", *_YARDSTICK)
    accepted = last("-i", f"--grep=^{TRAILER}:", "HEAD^")
    bases = []
    # A change is not tried again on instances or limits that came after it.
    if changed and (not remeasured or order.index(changed) <= order.index(remeasured)):
        bases += order[order.index(changed) + 1 :][:1]
    checkpoint = min(filter(None, (accepted, remeasured)), key=order.index, default=head)
    return bases if checkpoint in (head, *bases) else [*bases, checkpoint]


def accepted_rises(root: Path, base: str) -> list[str]:
    """The patterns on the `Accept-Rise:` lines of every commit after `base`."""
    lines = (line.partition(":") for line in ask(root, "log", "--format=%B", f"{base}..HEAD").splitlines())
    return [word for key, _, value in lines if key.lower() == TRAILER.lower() for word in value.split()]
