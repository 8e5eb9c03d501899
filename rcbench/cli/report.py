"""`rcbench report`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rcbench.cli.common import BAD_INPUT, OK, Force, Json, complain, note, print_table, printable
from rcbench.model.errors import InputError

if TYPE_CHECKING:
    from rcbench.report.findings import Finding
    from rcbench.report.summary import Comparison

_SHOWN = 10


def command(
    results: Annotated[
        list[Path], typer.Argument(metavar="RESULTS...", help="What rcbench run stored. Several are merged.")
    ],
    out: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Also write a .html page or a .csv table. Repeat it for both."),
    ] = None,
    shift: Annotated[float, typer.Option(metavar="SECONDS", help="The shift of the geometric means.")] = 1.0,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Show the wrong answers among stored results, and compare the solvers."""
    from rcbench.harness.results import Result, read_results, results_file
    from rcbench.report.findings import findings
    from rcbench.report.summary import compare
    from rcbench.report.tables import entrant_entries

    if not 1e-9 <= shift <= 1e9:
        raise InputError(f"--shift must lie between 1e-9 and 1e9 seconds, not {shift:g}")
    for path in out or []:
        if path.suffix.lower() not in (".html", ".htm", ".csv"):
            raise InputError(f"{path}: a report's name must end in .html or .csv")
    faults: list[InputError] = []
    runs: dict[object, Result] = {}
    files: dict[int, Path] = {}
    read_any = False
    for file in map(results_file, results):
        try:
            for run in read_results(file, faults.append):
                # A copy of a run is no second repeat.
                files.setdefault(id(runs.setdefault((run.key, run.finished, run.seconds), run)), file)
            read_any = True
        except InputError as error:
            faults.append(error)
    if read_any:
        comparison = compare(list(runs.values()), shift)
        found = findings(comparison, files)
        for path in out or []:
            try:
                _write(path, comparison, found, force)
            except InputError as error:
                faults.append(error)
        if as_json:
            for entrant in comparison.entrants:
                print(json.dumps(entrant_entries(comparison, entrant)))
            for words in comparison.notes:
                note(words)
        else:
            _show(comparison, found)
    for fault in faults:
        complain(fault)
    raise typer.Exit(BAD_INPUT if faults else OK)


def _show(comparison: "Comparison", found: "list[Finding]") -> None:
    from rcbench.report.findings import distinct
    from rcbench.report.tables import mean_note, standings

    if not comparison.entrants:
        print("There are no results yet.")
        return
    listed = distinct(found)
    if not any(finding.check for finding in listed):
        print("No wrong answers.")
    for finding in listed[:_SHOWN]:
        run = finding.result
        reason = " ".join(run.reason.split())
        print(printable(f"{run.verdict}: {finding.label} on {run.instance}: {reason}"))
        if run.verdict == "error" and (output := (run.output or "").strip()):
            print(printable(f"    its last words: {output.splitlines()[-1]}"))
        print(printable(f"    {finding.check or finding.rerun}"))
    if listed[_SHOWN:]:
        print(f"and {len(listed) - _SHOWN} more, which --out report.html lists")
    print()
    print_table(*standings(comparison))
    print(printable("\n".join(["", mean_note(comparison), *comparison.notes])))


def _write(path: Path, comparison: "Comparison", found: "list[Finding]", force: bool) -> None:
    from rcbench.formats.text import starts_with, write_file

    if path.suffix.lower() == ".csv":
        from rcbench.report.tables import CSV_HEADER, csv_text

        header, text = CSV_HEADER, csv_text(comparison, found)
    else:
        from rcbench.report.page import PAGE_HEADER, page_text

        header, text = PAGE_HEADER, page_text(comparison, found)
    write_file(path, text.encode(errors="replace"), overwrite=force or starts_with(path, header))
    note(f"wrote {path}")
