"""`rcbench certify`."""

import shutil
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rcbench.cli.common import FAILED, OK, Force, Json, complain, exit_code, note, print_table, printable
from rcbench.model.errors import RcbenchError, Undecided
from rcbench.truth.budget import MAX_SIZE, MAX_VERTICES, TIME_LIMIT, Budget, Progress

if TYPE_CHECKING:
    from rcbench.model.truth import Truth

MaxSize = Annotated[
    int | None,
    typer.Option(min=1, show_default=f"{MAX_SIZE:,}", help="Walk, and stop past this many entries in D."),
]
TimeLimit = Annotated[float, typer.Option(help="Stop each proof after this many seconds.")]
Plain = Annotated[bool, typer.Option("--plain", help="Use the plain exact walk, never the compiled one.")]

_COLUMNS = ("name", "status", "objective", "vertices", "edges", "condition")


def command(
    files: Annotated[
        list[Path], typer.Argument(help="JSON, LP, MPS, .nl or .ine files, or folders of them.")
    ],
    as_json: Json = False,
    out: Annotated[
        Path | None,
        typer.Option(help="Save each truth and certificate in this folder, with its problem."),
    ] = None,
    max_vertices: Annotated[
        int | None,
        typer.Option(min=1, show_default=f"{MAX_VERTICES:,}", help="Walk, and stop past this many vertices."),
    ] = None,
    max_size: MaxSize = None,
    time_limit: TimeLimit = TIME_LIMIT,
    plain: Plain = False,
    force: Force = False,
    method: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="cddlib, walk or tree. auto takes the tree where D is too large to walk."
        ),
    ] = "auto",
) -> None:
    """Prove the optimum of your own problems."""
    from rcbench.formats.files import find_instances, load, save, save_truth, split_name
    from rcbench.formats.own.truth import to_entries
    from rcbench.truth.certify import chosen, prove_by
    from rcbench.truth.deadline import loading_within

    Budget(time_limit=time_limit)
    route = chosen(method, for_walk=bool(plain or max_vertices or max_size))
    codes, stems = [OK], None
    if out is not None:
        from rcbench.formats.models.export import Stems

        stems = Stems()

    def proved(path: Path) -> dict[str, Any]:
        ran: list[str] = []
        try:
            with status_line(split_name(path)[0]) as shown:
                budget = Budget(
                    max_vertices or MAX_VERTICES, max_size or MAX_SIZE, time_limit, progress=shown
                )
                with loading_within(budget):
                    problem = load(path)
                truth = prove_by(route, problem, budget, plain=plain, keep_proof=out is not None, ran=ran)
            if truth.reason:
                note(f"{path}: undecided: {truth.reason}{_bounds_text(truth)}")
                codes.append(FAILED)
            if out is not None and stems is not None and (truth.enclosure or not truth.reason):
                if out.resolve() == path.parent.resolve():
                    # The problem is there already, in the user's own words.
                    save_truth(truth, path, overwrite=force)
                else:
                    save(problem, out / f"{stems.of(problem)}.json", truth=truth, overwrite=force)
        except RcbenchError as error:
            complain(f"{path}: undecided: {error}" if isinstance(error, Undecided) else error)
            codes.append(exit_code(error))
            status = "undecided" if isinstance(error, Undecided) else "error"
            return {"name": split_name(path)[0], "status": status, "reason": str(error)}
        return to_entries(truth) | ({} if as_json else {"methods": "+".join(dict.fromkeys(ran)) or None})

    paths = (path for file in files for path in find_instances([file]))
    print_truths(map(proved, paths), as_json, (*_COLUMNS, "methods"))
    raise typer.Exit(max(codes))


@contextmanager
def status_line(name: str) -> Iterator[Progress]:
    """A long proof's progress: one line that is rewritten on a terminal, and a line now and then in a log."""
    if not sys.stderr.isatty():
        yield Progress(lambda line: note(f"{name}: {line}"))
        return

    def show(line: str) -> None:
        text = printable(f"{name}: {line}")[1 - shutil.get_terminal_size().columns :]
        print(f"\r\x1b[K{text}\r", end="", file=sys.stderr, flush=True)

    try:
        yield Progress(show, every=0.25)
    finally:
        print("\x1b[K", end="", file=sys.stderr, flush=True)


def _bounds_text(truth: "Truth") -> str:
    if truth.enclosure is None:
        return ""
    ends = zip(("at least", "at most"), truth.enclosure)
    known = " and ".join(f"{words} {float(end):.10g}" for words, end in ends if end is not None)
    if not truth.witness:
        return f". The optimum, if there is a feasible point, is {known}"
    if None in truth.enclosure and truth.condition != "bounded":
        return f". The optimum, unless the problem is unbounded, is {known}"
    return f". The optimum is {known}"


def print_truths(
    truths: Iterable[Mapping[str, Any]], as_json: bool, columns: Sequence[str] = _COLUMNS
) -> None:
    from rcbench.formats import jsontext

    if not as_json:
        print_table(columns, ([entries.get(column) for column in columns] for entries in truths))
        return
    for entries in truths:
        print(jsontext.inline(entries), flush=True)
