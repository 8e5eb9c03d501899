"""`rcbench report`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rcbench.cli.common import BAD_INPUT, OK, Force, Json, complain, note, print_prose, print_table, printable
from rcbench.model.errors import InputError

if TYPE_CHECKING:
    from rcbench.report.changes import Changes
    from rcbench.report.findings import Finding
    from rcbench.report.summary import Comparison, Entrant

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
    pair: Annotated[
        tuple[str, str] | None,
        typer.Option(
            "--compare",
            metavar="OLD NEW",
            help="Compare two solvers by instance. Each is a label, a version, NAME@VERSION or a RESULTS.",
        ),
    ] = None,
) -> None:
    """Show the wrong answers among stored results, and compare the solvers."""
    from rcbench.harness.results import Result, read_results, results_file
    from rcbench.report.findings import findings
    from rcbench.report.summary import compare, standing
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
                files.setdefault(
                    id(runs.setdefault((run.key, run.finished, run.seconds, run.truth), run)), file
                )
            read_any = True
        except InputError as error:
            faults.append(error)
    if read_any:
        comparison = compare(standing(list(runs.values())), shift)
        found, compared = findings(comparison, files), _compared(comparison, pair, files)
        for path in out or []:
            try:
                _write(path, comparison, found, compared, force)
            except InputError as error:
                faults.append(error)
        if as_json:
            solvers = (entrant_entries(comparison, entrant) for entrant in comparison.entrants)
            for entries in map(compared[0].entries, compared[0].rows) if pair else solvers:
                print(json.dumps(entries))
            for words in comparison.notes:
                note(words)
        else:
            _show(comparison, found)
            for changes in compared:
                _show_changes(changes, most=None if pair else _SHOWN)
    for fault in faults:
        complain(fault)
    raise typer.Exit(BAD_INPUT if faults else OK)


def _compared(
    comparison: "Comparison", pair: tuple[str, str] | None, files: dict[int, Path]
) -> "list[Changes]":
    """The two solvers that were asked for, or else the versions of each solver that has several."""
    from rcbench.harness.results import results_file
    from rcbench.report.changes import chosen_pair, latest_versions

    def is_from(entrant: "Entrant", word: str) -> bool:
        return any(files[id(run)] == results_file(Path(word)) for run in entrant.runs)

    return latest_versions(comparison) if pair is None else [chosen_pair(comparison, pair, is_from)]


def _show_changes(changes: "Changes", most: int | None) -> None:
    from rcbench.report.tables import change_table

    print()
    print_prose(f"{changes.title}. {changes.summary}")
    if changed := [change for change in changes.rows if change.kind != "same"]:
        print()
        print_table(*change_table(changed[:most]))
    if most and changed[most:]:
        print(f"and {len(changed) - most} more, which --compare or --out report.html lists")


def _show(comparison: "Comparison", found: "list[Finding]") -> None:
    from rcbench.report.findings import distinct
    from rcbench.report.groups import groups
    from rcbench.report.tables import group_table, mean_note, standings

    if not comparison.entrants:
        print("There are no results yet.")
        return
    listed = distinct(found)
    if not any(finding.check for finding in listed):
        print("No wrong answers.")
    for finding in listed[:_SHOWN]:
        run = finding.result
        reason = " ".join(run.reason.split())
        print(printable(f"{run.verdict}: {finding.label} on {finding.instance}: {reason}"))
        if run.verdict == "error" and (output := (run.output or "").strip()):
            print(printable(f"    its last words: {output.splitlines()[-1]}"))
        print(printable(f"    {finding.check or finding.rerun}"))
    if listed[_SHOWN:]:
        print(f"and {len(listed) - _SHOWN} more, which --out report.html lists")
    if any(group.shared for group in groups(comparison)):
        print()
        print_table(*group_table(groups(comparison)))
    print()
    print_table(*standings(comparison))
    print()
    for words in (mean_note(comparison), *comparison.notes):
        print_prose(words)


def _write(
    path: Path, comparison: "Comparison", found: "list[Finding]", compared: "list[Changes]", force: bool
) -> None:
    from rcbench.formats.text import starts_with, write_file

    if path.suffix.lower() == ".csv":
        from rcbench.report.tables import CSV_HEADER, csv_text

        header, text = CSV_HEADER, csv_text(comparison, found)
    else:
        from rcbench.report.page import PAGE_HEADER, page_text

        header, text = PAGE_HEADER, page_text(comparison, found, compared)
    write_file(path, text.encode(errors="replace"), overwrite=force or starts_with(path, header))
    note(f"wrote {path}")
