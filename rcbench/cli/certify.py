"""`rcbench certify`."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from rcbench.cli.common import FAILED, OK, Force, Json, complain, exit_code, note, print_table
from rcbench.model.errors import RcbenchError
from rcbench.truth.budget import MAX_SIZE, MAX_VERTICES, TIME_LIMIT, Budget

MaxVertices = Annotated[int, typer.Option(min=1, help="Stop past this many vertices.")]
MaxSize = Annotated[int, typer.Option(min=1, help="Stop past this many entries in the rows and bounds.")]
TimeLimit = Annotated[float, typer.Option(help="Stop each proof after this many seconds.")]
Plain = Annotated[bool, typer.Option("--plain", help="Use the plain exact walk, never the compiled one.")]

_COLUMNS = ("name", "status", "objective", "vertices", "edges", "condition")


def command(
    files: Annotated[list[Path], typer.Argument(help="JSON, LP, MPS or .ine files, or folders of them.")],
    as_json: Json = False,
    out: Annotated[
        Path | None,
        typer.Option(help="Save each truth in this folder, with its problem if that is elsewhere."),
    ] = None,
    max_vertices: MaxVertices = MAX_VERTICES,
    max_size: MaxSize = MAX_SIZE,
    time_limit: TimeLimit = TIME_LIMIT,
    plain: Plain = False,
    force: Force = False,
) -> None:
    """Prove the optimum of your own problems."""
    from rcbench.formats.files import find_instances, load, save, split_name, truth_path
    from rcbench.formats.models.export import Stems
    from rcbench.formats.own.truth import to_entries, write
    from rcbench.formats.text import write_file
    from rcbench.truth.certify import certify

    Budget(max_vertices, max_size, time_limit)
    codes, stems = [OK], Stems()

    def proved(path: Path) -> dict[str, Any]:
        try:
            problem = load(path)
            truth = certify(
                problem, max_vertices=max_vertices, max_size=max_size, time_limit=time_limit, plain=plain
            )
            if truth.reason:
                note(f"{path}: undecided: {truth.reason}")
                codes.append(FAILED)
            elif out is not None and out.resolve() == path.parent.resolve():
                # The problem is there already, in the user's own words.
                write_file(truth_path(path), write(truth), overwrite=force)
            elif out is not None:
                save(problem, out / f"{stems.of(problem)}.json", truth=truth, overwrite=force)
        except RcbenchError as error:
            complain(error)
            codes.append(exit_code(error))
            return {"name": split_name(path)[0], "status": "error", "reason": str(error)}
        return to_entries(truth)

    print_truths((proved(path) for file in files for path in find_instances([file])), as_json)
    raise typer.Exit(max(codes))


def print_truths(truths: Iterable[Mapping[str, Any]], as_json: bool) -> None:
    from rcbench.formats import jsontext

    if not as_json:
        print_table(_COLUMNS, ([entries.get(column) for column in _COLUMNS] for entries in truths))
        return
    for entries in truths:
        print(jsontext.inline(entries), flush=True)
