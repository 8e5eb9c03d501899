"""`rcbench certify`."""

from pathlib import Path
from typing import Annotated

import typer

from rcbench.cli.common import FAILED, OK, Force, Json, complain, exit_code, note, print_table
from rcbench.model.errors import RcbenchError
from rcbench.truth.budget import MAX_SIZE, MAX_VERTICES, TIME_LIMIT

MaxVertices = Annotated[int, typer.Option(min=1, help="Stop past this many vertices.")]
MaxSize = Annotated[int, typer.Option(min=1, help="Stop past this many rows and bounds times variables.")]
TimeLimit = Annotated[float, typer.Option(help="Stop each proof after this many seconds.")]
Plain = Annotated[bool, typer.Option("--plain", help="Use the plain exact walk, never the compiled one.")]

_COLUMNS = ("name", "status", "objective", "vertices", "edges", "condition")


def command(
    files: Annotated[list[Path], typer.Argument(help="JSON, LP, MPS or .ine files, or folders of them.")],
    as_json: Json = False,
    out: Annotated[
        Path | None, typer.Option(help="Also save each problem and its truth in this folder.")
    ] = None,
    max_vertices: MaxVertices = MAX_VERTICES,
    max_size: MaxSize = MAX_SIZE,
    time_limit: TimeLimit = TIME_LIMIT,
    plain: Plain = False,
    force: Force = False,
) -> None:
    """Prove the optimum of your own problems."""
    from rcbench.formats import jsontext
    from rcbench.formats.files import find_instances, load, save, split_name
    from rcbench.formats.text import file_stem
    from rcbench.formats.truth import to_entries
    from rcbench.truth.budget import Budget
    from rcbench.truth.certify import prove

    Budget(max_vertices, max_size, time_limit)
    code, rows = OK, []
    for path in (found for file in files for found in find_instances([file])):
        try:
            problem = load(path)
            truth = prove(problem, Budget(max_vertices, max_size, time_limit), plain=plain, cross_check=True)
            if truth.reason:
                note(f"{path}: undecided: {truth.reason}")
                code = max(code, FAILED)
            elif out is not None:
                save(problem, out / f"{file_stem(problem.name)}.json", truth=truth, overwrite=force)
            entries = to_entries(truth)
        except RcbenchError as error:
            complain(error)
            code = max(code, exit_code(error))
            entries = {"name": split_name(path)[0], "status": "error", "reason": str(error)}
        rows.append([entries.get(column) for column in _COLUMNS])
        if as_json:
            print(jsontext.inline(entries), flush=True)
    if not as_json:
        print_table(_COLUMNS, rows)
    raise typer.Exit(code)
