"""`rcbench verify`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from rcbench.cli.certify import MaxSize, Plain, TimeLimit
from rcbench.cli.common import BAD_INPUT, FAILED, OK, Jobs, Json, Scheduler, note, print_table, progress
from rcbench.model.errors import InputError
from rcbench.truth.budget import MAX_SIZE, Budget

_CODES = {"verified": OK, "wrong": FAILED, "undecided": FAILED, "error": BAD_INPUT}


def command(
    paths: Annotated[list[Path], typer.Argument(help="Instance files, or folders of them.")],
    solution: Annotated[Path | None, typer.Option(help="Judge this answer to one instance instead.")] = None,
    tier: Annotated[
        str | None, typer.Option(help="The judge's tolerances: strict, default or loose.")
    ] = None,
    as_json: Json = False,
    max_vertices: Annotated[
        int | None,
        typer.Option(min=1, help="Stop past this many vertices. The default admits the stored count."),
    ] = None,
    max_size: MaxSize = None,
    time_limit: TimeLimit = 600.0,
    plain: Plain = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Prove stored truths again, or judge a solver's answer."""
    if solution is not None:
        from rcbench.cli.judging import judge_file

        if len(paths) != 1:
            raise InputError("--solution judges the answer to one instance; give exactly one")
        raise typer.Exit(
            judge_file(paths[0], solution, tier=tier or "default", as_json=as_json, time_limit=time_limit)
        )
    if tier is not None:
        raise InputError("--tier goes with --solution; a truth is verified with no tolerance")

    from rcbench.formats.files import find_instances
    from rcbench.harness.pool import map_tasks
    from rcbench.truth.verify import Task, verify_task

    limits = Budget(max_vertices, max_size or MAX_SIZE, time_limit)
    tasks = [Task.of(path, limits, plain) for given in paths for path in find_instances([given])]
    reports = {}
    with progress("checked", len(tasks)) as advance:
        for position, report in map_tasks(verify_task, tasks, jobs=jobs, scheduler=scheduler):
            reports[position] = report
            if report["reason"]:
                note(report["reason"])
            advance()
    ordered = [reports[position] for position in range(len(tasks))]
    if as_json:
        print(*map(json.dumps, ordered), sep="\n")
    else:
        columns = ("name", "verdict", "status", "objective", "vertices", "fields")
        shown = (report | {"fields": ", ".join(report["fields"]) or None} for report in ordered)
        print_table((*columns[:-1], "wrong fields"), ([report[c] for c in columns] for report in shown))
    note(f"{sum(report['verdict'] == 'verified' for report in ordered)} of {len(ordered)} verified")
    raise typer.Exit(max(_CODES[report["verdict"]] for report in ordered))
