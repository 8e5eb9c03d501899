"""The command line. A command's module imports the heavy parts only when it runs."""

import gc
import importlib
import io
import os
import sys
from typing import Annotated

import typer

from rcbench.cli.shell import Command, run_guarded
from rcbench.cli.suites import with_suites

#: Each is the function `command` of the module of that name.
_COMMANDS = (
    "generate",
    "list",
    "verify",
    "certify",
    "solve",
    "solvers",
    "run",
    "report",
    "export",
    "plot",
    "hunt",
    "shrink",
)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"rcbench {version('rcbench')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Reverse convex programs with exactly proved optima, and a fair benchmark of their solvers."""


def _add_commands() -> None:
    for name in _COMMANDS:
        command = importlib.import_module(f"rcbench.cli.{name}").command
        # A report is made from results, and not from instances.
        app.command(name, cls=Command)(command if name == "report" else with_suites(command))


run_guarded(_add_commands)  # A broken install must not exit with the code of a verdict either.


def main() -> None:
    # The matrices here are small, and --jobs counts cores: one BLAS thread is both quicker and fair.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # Imports and exact numbers make many objects and few cycles, so frequent collection only costs time.
    gc.set_threshold(50_000)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    run_guarded(lambda: app(prog_name="rcbench"))
