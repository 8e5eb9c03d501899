"""A comparison as rows: for the terminal, for JSON and for CSV."""

import csv
import io
from collections.abc import Sequence
from typing import Any

from rcbench.harness.results import VERDICTS
from rcbench.report.changes import Change
from rcbench.report.findings import Finding
from rcbench.report.groups import Group
from rcbench.report.summary import Comparison, Entrant, Score

_CSV_COLUMNS = (
    *("instance", "solver", "version", "repeat", "verdict", "reason", "claimed_optimal", "ending", "status"),
    *("seconds", "megabytes", "objective", "lower_bound", "optimum", "n", "f_kind", "g_kind"),
    *("time_limit", "memory_limit", "tier", "machine", "sha256"),
)
#: How the tables of every release start, with the mark by which spreadsheets know UTF-8.
CSV_HEADER = "\ufeff" + ",".join((*_CSV_COLUMNS, "label", "reproduce"))


def seconds_text(seconds: float | None) -> str | None:
    if seconds is None:
        return None
    return f"{seconds:.3f}" if seconds < 10 else f"{seconds:.1f}"


def standings(comparison: Comparison) -> tuple[list[str], list[list[object]]]:
    """The header and rows of the main table. Two columns are there only where they add something."""
    entrants = comparison.entrants
    with_common = any(entrant.common_mean not in (None, entrant.mean) for entrant in entrants)
    verdicts = VERDICTS[1:] if any(entrant.counts["unsupported"] for entrant in entrants) else VERDICTS[1:-1]
    header = ["solver", "instances", "solved", "proved", *verdicts, "mean s", "common mean s"]
    rows: list[list[object]] = [
        [
            *(entrant.label, len(entrant.scores), entrant.counts["solved"], entrant.proved),
            *(entrant.counts[verdict] for verdict in verdicts),
            *(seconds_text(entrant.mean), seconds_text(entrant.common_mean)),
        ]
        for entrant in entrants
    ]
    return (header, rows) if with_common else (header[:-1], [row[:-1] for row in rows])


def group_table(groups: Sequence[Group]) -> tuple[list[str], list[list[object]]]:
    rows: list[list[object]] = [
        [
            group.label,
            group.verdict,
            f"{len(group.runs)} of {group.among}",
            group.description,
            group.rules or None,
        ]
        for group in groups
    ]
    return ["solver", "verdict", "instances", "what they share", "faults"], rows


def change_table(changes: Sequence[Change]) -> tuple[list[str], list[list[object]]]:
    def cells(score: Score) -> tuple[str, str | None]:
        return "proved" if score.proved else score.verdict, seconds_text(
            score.cost if score.verdict == "solved" else None
        )

    rows: list[list[object]] = [
        [
            change.instance,
            change.kind,
            *cells(change.old),
            *cells(change.new),
            change.ratio and f"{change.ratio:.2f}",
        ]
        for change in changes
    ]
    return ["instance", "change", "old", "old s", "new", "new s", "ratio"], rows


def mean_note(comparison: Comparison) -> str:
    return (
        f"Means are shifted geometric means of the seconds, with a shift of {comparison.shift:g} s. "
        f"An instance that is not solved costs the time limit, {comparison.penalty:g} s."
    )


def entrant_entries(comparison: Comparison, entrant: Entrant) -> dict[str, Any]:
    """One line of `--json`."""
    return {
        "label": entrant.label,
        **entrant.setup._asdict(),
        "program": entrant.runs[0].program,
        "options": entrant.runs[0].options or {},
        "runs": len(entrant.runs),
        "instances": len(entrant.scores),
        **entrant.counts,
        "proved": entrant.proved,
        "shift": comparison.shift,
        "mean": entrant.mean,
        "common_instances": len(comparison.common),
        "common_mean": entrant.common_mean,
        "machines": sorted({run.machine for run in entrant.runs}),
    }


def csv_text(comparison: Comparison, found: Sequence[Finding]) -> str:
    """One row a run."""
    commands = {id(finding.result): finding.check or finding.rerun for finding in found}
    text = io.StringIO()
    writer = csv.writer(text)
    for entrant in comparison.entrants:
        for run in entrant.runs:
            row = [comparison.names[run.sha256], *(getattr(run, name) for name in _CSV_COLUMNS[1:])]
            row += [entrant.label, commands.get(id(run)), run.setup.options, run.rule, run.truth]
            writer.writerow([_inert(cell) if isinstance(cell, str) else cell for cell in row])
    return f"{CSV_HEADER},options,rule,truth\r\n{text.getvalue()}"


def _inert(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text[:1] in ("\t", "\r") else text
