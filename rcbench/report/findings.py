"""The wrong answers and the errors, each with the commands that reproduce it."""

import os
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from rcbench.harness.results import DISPUTED, Result
from rcbench.report.summary import WORST_FIRST, Comparison


@dataclass(frozen=True)
class Finding:
    """`check` judges the stored answer again, and `rerun` runs the solver again."""

    label: str
    instance: str
    result: Result
    check: str
    rerun: str


def findings(comparison: Comparison, files: Mapping[int, Path]) -> list[Finding]:
    """Worst first. `files` maps the `id` of a result to the file that it was read from."""
    found = []
    for entrant in comparison.entrants:
        for result in entrant.runs:
            if result.verdict in (*DISPUTED, "error"):
                found.append(
                    Finding(
                        entrant.label,
                        comparison.names[result.sha256],
                        result,
                        *_commands(result, files[id(result)]),
                    )
                )
    return sorted(found, key=lambda finding: WORST_FIRST.index(finding.result.verdict))


def distinct(found: list[Finding]) -> list[Finding]:
    """Without the repeats that failed in the same way."""
    first: dict[tuple[str, ...], Finding] = {}
    for finding in found:
        first.setdefault((finding.label, finding.result.sha256, finding.result.reason), finding)
    return list(first.values())


def _commands(result: Result, file: Path) -> tuple[str, str]:
    instance, check = _operand(result.path), ""
    tier = [] if result.tier == "default" else ["--tier", result.tier]
    if result.verdict in DISPUTED:
        copy, answer = result.evidence(file)
        if os.path.exists(copy) and os.path.exists(answer):
            instance = _operand(copy)
            check = shlex.join(["rcbench", "verify", instance, "--solution", _operand(answer), *tier])
        else:
            verify = ["rcbench", "verify", instance, "--solution", "/dev/stdin", *tier]
            check = f"printf %s {shlex.quote(result.answer_text())} | {shlex.join(verify)}"
    limits = ["--time-limit", f"{result.time_limit:.15g}", "--memory-limit", f"{result.memory_limit:.15g}"]
    words = [
        "rcbench",
        "run",
        instance,
        "--solver",
        result.word,
        *limits,
        *tier,
        "--json",
    ]
    return check, shlex.join(words) + ' --out "$(mktemp -d)"'


def _operand(path: str | Path) -> str:
    """A path that no command takes for an option."""
    return f"./{path}" if str(path).startswith("-") else str(path)
