"""What `hunt` and `shrink` share."""

import dataclasses
import json
import math
import os
import secrets
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rcbench.cli.common import note, print_table, printable, with_options
from rcbench.model.errors import InputError, RcbenchError

if TYPE_CHECKING:
    from rcbench.hunt.groups import Group
    from rcbench.hunt.trial import Bench
    from rcbench.model.solver import Limits

SolverWord = Annotated[
    str,
    typer.Option(metavar="NAME", help="An installed solver, file.py:NAME, or an external one's TOML file."),
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the findings.")]
TimeLimit = Annotated[float, typer.Option(metavar="SECONDS", help="For each run of the solver.")]
MemoryLimit = Annotated[float, typer.Option(metavar="MB", help="For each run of the solver.")]

_LOG_SECONDS = 10.0


def check_seconds(flag: str, seconds: float) -> None:
    if not 0 < seconds < math.inf:
        raise InputError(f"{flag} must be a positive number, not {seconds:g}")


def limits_for(tier: str, time_limit: float, memory_limit: float, nodes: int | None = None) -> "Limits":
    from rcbench.judge import find_tier
    from rcbench.model.solver import Limits

    return Limits(time=time_limit, memory=memory_limit, nodes=nodes, gap=find_tier(tier).objective)


@contextmanager
def bench_for(
    solver: str, options: Sequence[str] | None, tier: str, out: Path, proof_seconds: float | None
) -> Iterator["Bench"]:
    if not hasattr(os, "fork"):
        raise RcbenchError("running a solver in isolation needs Linux or macOS; on Windows, use WSL")
    from rcbench.generate.folder import check_writable
    from rcbench.harness.attempt import release
    from rcbench.harness.outcome import find_contestant
    from rcbench.hunt.trial import Bench
    from rcbench.judge import find_tier

    check_writable(out)
    try:
        contestant = find_contestant(with_options(solver, options))
    except RcbenchError as error:
        # Exit 1 would say that a fault was found.
        raise InputError(str(error)) from None
    try:
        yield Bench(contestant, find_tier(tier).name, secrets.token_hex(8), proof_seconds)
    finally:
        release()


class Display:
    """One line that keeps changing on a terminal, and a line now and then in a log."""

    def __init__(self) -> None:
        self._live = sys.stderr.isatty()
        self._shown = -math.inf if self._live else time.monotonic()

    def status(self, line: str) -> None:
        if time.monotonic() - self._shown >= (0.1 if self._live else _LOG_SECONDS):
            self._shown = time.monotonic()
            if self._live:
                print(f"\r\x1b[K{printable(line)[:79]}", end="", file=sys.stderr, flush=True)
            else:
                note(line)

    def news(self, line: str) -> None:
        self.clear()
        note(line)

    def clear(self) -> None:
        if self._live:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def print_findings(groups: Sequence["Group"], out: Path, as_json: bool) -> None:
    from rcbench.hunt.finding import report_file

    if as_json:
        for group in groups:
            files = {"instance": str(out / f"{group.name}.json"), "report": str(report_file(out, group.name))}
            print(json.dumps(dataclasses.asdict(group) | files))
    elif groups:
        rows = ((group.name, group.n, group.count, ", ".join(group.traits) or None) for group in groups)
        print_table(("finding", "n", "seen", "traits"), rows)
        note(f"next: read {report_file(out, groups[0].name)}")
