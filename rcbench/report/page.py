"""The report as one HTML page that asks for no other file."""

import base64
import hashlib
from collections import Counter
from collections.abc import Sequence
from importlib.metadata import version
from importlib.resources import files
from typing import Any

import jinja2

from rcbench.harness.results import Result
from rcbench.report.changes import Changes
from rcbench.report.charts import profile_chart, size_chart
from rcbench.report.findings import Finding, distinct
from rcbench.report.groups import groups
from rcbench.report.summary import WORST_FIRST, Comparison
from rcbench.report.tables import change_table, group_table, mean_note, standings

#: How every page starts, by which a later call knows a file that it may refresh.
PAGE_HEADER = '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta name="generator" content="rcbench report">\n'


def page_text(comparison: Comparison, found: list[Finding], compared: list[Changes]) -> str:
    assets = files("rcbench.report") / "assets"
    template, css, script = ((assets / f"page.{end}").read_text("utf-8") for end in ("html", "css", "js"))
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    runs = [run for entrant in comparison.entrants for run in entrant.runs]
    header, rows = standings(comparison)
    return PAGE_HEADER + environment.from_string(template).render(
        comparison=comparison,
        run_count=len(runs),
        disputed=[finding for finding in distinct(found) if finding.check],
        errors=[finding for finding in distinct(found) if not finding.check],
        groups=groups(comparison),
        group_table=group_table,
        compared=compared,
        change_table=change_table,
        undecided=any(run.truth == "undecided" for run in runs),
        header=header,
        rows=rows,
        mean_note=mean_note(comparison),
        charts=_charts(comparison) if runs else [],
        machines=Counter((run.machine, _software(run.software)) for run in runs).most_common(),
        table=_run_table(comparison),
        release=version("rcbench"),
        css=css,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _software(versions: dict[str, str] | None) -> str:
    return ", ".join(f"{name} {number}" for name, number in (versions or {}).items())


def _charts(comparison: Comparison) -> Sequence[tuple[str, str, str]]:
    """Each chart's title, explanation and data."""
    everything, common = comparison.instances, comparison.common
    partial = len(common) < len(everything)
    charts = [
        (
            f"Performance profile, all {len(everything)} instances",
            "Higher is better. The left end shows who is quickest, and the right end who solves most."
            + " An instance that a solver does not support, or did not run, counts as not solved." * partial,
            profile_chart(comparison, everything),
        ),
        (
            "Time against n",
            "The median and quartiles at each n. An instance that is not solved costs the time limit.",
            size_chart(comparison),
        ),
    ]
    if partial and common:
        title = f"Performance profile, {len(common)} common instances"
        charts.append((title, "Only the instances that every solver ran.", profile_chart(comparison, common)))
    return [(title, words, base64.b64encode(svg).decode()) for title, words, svg in charts]


def _fault(run: Result) -> str:
    """A solved run's reason would only repeat the other columns."""
    return "" if run.verdict == "solved" else run.reason


def _optimum(run: Result) -> float | str | None:
    """The optimum, or what is proved in its place."""
    if run.optimum is not None or not any(end is not None for end in run.enclosure or ()):
        return run.truth or None if run.optimum is None else run.optimum
    return " to ".join(f"{end:.6g}" if isinstance(end, float | int) else "?" for end in run.enclosure or ())


def _run_table(comparison: Comparison) -> list[list[Any]]:
    """In the order of the columns in page.html. The browser draws one page of it at a time."""
    columns = ("repeat", "verdict", "seconds", "status", "objective")
    rows = [
        [
            comparison.names[run.sha256],
            run.n,
            entrant.label,
            *(getattr(run, name) for name in columns),
            _optimum(run),
            _fault(run),
        ]
        for entrant in comparison.entrants
        for run in entrant.runs
    ]
    return sorted(rows, key=lambda row: WORST_FIRST.index(str(row[4])))
