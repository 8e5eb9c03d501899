"""A comparison as rows: for the terminal, for JSON and for CSV."""

import csv
import io
from collections.abc import Sequence
from typing import Any

from rcbench.harness.results import VERDICTS
from rcbench.report.findings import Finding
from rcbench.report.summary import Comparison, Entrant

_CSV_COLUMNS = (
    *("instance", "solver", "version", "repeat", "verdict", "reason", "claimed_optimal", "ending", "status"),
    *("seconds", "megabytes", "objective", "lower_bound", "optimum", "n", "f_kind", "g_kind"),
    *("time_limit", "memory_limit", "tier", "machine", "sha256"),
)
#: With the mark by which spreadsheets know UTF-8.
CSV_HEADER = "\ufeff" + ",".join((*_CSV_COLUMNS, "label", "reproduce")) + "\r\n"


def seconds_text(seconds: float | None) -> str | None:
    if seconds is None:
        return None
    return f"{seconds:.3f}" if seconds < 10 else f"{seconds:.1f}"


def standings(comparison: Comparison) -> tuple[list[str], list[list[object]]]:
    """The header and rows of the main table. The common mean is there only where it adds something."""
    with_common = any(entrant.common_mean not in (None, entrant.mean) for entrant in comparison.entrants)
    header = ["solver", "instances", "solved", "proved", *VERDICTS[1:], "mean s", "common mean s"]
    rows: list[list[object]] = [
        [
            *(entrant.label, len(entrant.scores), entrant.counts["solved"], entrant.proved),
            *(entrant.counts[verdict] for verdict in VERDICTS[1:]),
            *(seconds_text(entrant.mean), seconds_text(entrant.common_mean)),
        ]
        for entrant in comparison.entrants
    ]
    return (header, rows) if with_common else (header[:-1], [row[:-1] for row in rows])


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
            row = [*(getattr(run, name) for name in _CSV_COLUMNS), entrant.label, commands.get(id(run))]
            writer.writerow([_inert(cell) if isinstance(cell, str) else cell for cell in row])
    return CSV_HEADER + text.getvalue()


def _inert(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text[:1] in ("\t", "\r") else text
