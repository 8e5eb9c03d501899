"""What the commands share: options, messages, tables and progress."""

import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated

import typer

from rcbench.cli.table import table_lines, wrapped
from rcbench.model.errors import InputError

OK, FAILED, BAD_INPUT, BUG, INTERRUPTED = 0, 1, 2, 3, 130

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")]
Force = Annotated[bool, typer.Option("--force", help="Replace files that have other content.")]
Jobs = Annotated[int | None, typer.Option("--jobs", "-j", min=1, help="How many cores to use.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Send the work to this Dask scheduler.")
]
Options = Annotated[
    list[str] | None,
    typer.Option("--option", metavar="KEY=VALUE", help="An option of the solver's own. Repeat it for more."),
]
Tier = Annotated[str, typer.Option(metavar="NAME", help="The judge's tolerances: strict, default or loose.")]


def with_options(solver: str, options: Sequence[str] | None) -> str:
    """The word that names a solver with these options. Those that the word already sets prevail."""
    from rcbench.harness.naming import join_word, split_word

    head, own = split_word(solver)
    shared = {}
    for option in options or ():
        name, equals, value = option.partition("=")
        if not (equals and name.strip()) or "," in name:
            raise InputError(f"--option takes KEY=VALUE, not {option!r}")
        shared[name.strip()] = value
    return join_word(head, shared | own)


def exit_code(error: Exception) -> int:
    from rcbench.harness.worker import HarnessFault

    return BAD_INPUT if isinstance(error, InputError) else BUG if isinstance(error, HarnessFault) else FAILED


def printable(text: object) -> str:
    """Users' text with its control characters spelled out, so that it cannot drive the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in str(text))


def note(message: object) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def complain(error: object) -> None:
    note(f"rcbench: {error}")


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A plain table on stdout, within the terminal's width. No cell is read as markup, and None is a dash."""
    cells = [["-" if cell is None else printable(cell) for cell in row] for row in rows]
    print(*table_lines(header, cells, shutil.get_terminal_size().columns), sep="\n")


def print_prose(text: str, indent: str = "") -> None:
    """A paragraph on stdout, within the terminal's width. `indent` starts its later lines."""
    print(*wrapped(printable(text), shutil.get_terminal_size().columns, rest=indent), sep="\n")


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[], None]]:
    """A function to call after each finished item: a bar on a terminal, and a few lines in a log."""
    if not sys.stderr.isatty():
        done = 0

        def advance() -> None:
            nonlocal done
            done += 1
            if total > 1 and done * 5 // total > (done - 1) * 5 // total:
                note(f"{label} {done}/{total}")

        yield advance
        return

    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
        task = bar.add_task(label, total=total)
        yield lambda: bar.advance(task)
