"""`rcbench solvers`."""

import dataclasses
import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from rcbench.cli.common import FAILED, OK, Json, Options, complain, note, print_table, with_options
from rcbench.model.errors import RcbenchError


def command(
    check: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Run the conformance test on this solver, or on file.py:NAME."),
    ] = None,
    as_json: Json = False,
    option: Options = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where --check saves the problems that fail.")
    ] = Path("failed-checks"),
) -> None:
    """List the installed solvers, or check one of them."""
    raise typer.Exit(_list(as_json) if check is None else _check(with_options(check, option), out, as_json))


def _list(as_json: bool) -> int:
    from rcbench.formats import jsontext
    from rcbench.harness.solvers import find_solver, solver_names

    code = OK
    listed: list[dict[str, Any]] = []
    for name in solver_names():
        try:
            solver = find_solver(name)
        except RcbenchError as error:
            complain(error)
            code = FAILED
            continue
        kinds = {key: getattr(solver, key) for key in ("f_kinds", "g_kinds")}
        listed.append(
            {"name": name, "version": str(solver.version), "is_global": solver.is_global}
            | {key: None if value is None else sorted(value) for key, value in kinds.items()}
            | {"description": solver.description}
        )
    if as_json:
        for entries in listed:
            print(jsontext.inline(entries))
    else:
        print_table(("name", "version", "search", "f", "g", "description"), map(_row, listed))
    return code


def _row(entries: dict[str, Any]) -> list[str]:
    from rcbench.generate.recipe import F_KINDS, G_KINDS

    kinds = [
        "all" if taken is None or set(every) - {"none"} <= set(taken) else ",".join(taken) or "none"
        for taken, every in ((entries["f_kinds"], F_KINDS), (entries["g_kinds"], G_KINDS))
    ]
    search = "global" if entries["is_global"] else "local"
    return [entries["name"], entries["version"], search, *kinds, entries["description"]]


def _check(name: str, out: Path, as_json: bool) -> int:
    from rcbench.cli.solve import solver_running
    from rcbench.conformance import check
    from rcbench.formats import jsontext

    with solver_running(name):
        checks = check(name, out=out)
    if as_json:
        for item in checks:
            print(jsontext.inline(dataclasses.asdict(item)))
    else:
        rows = ((item.name, "ok" if item.passed else "FAILED", item.detail) for item in checks)
        print_table(("check", "result", "detail"), rows)
    passed = sum(item.passed for item in checks)
    note(f"{name} passed {passed} of {len(checks)} checks")
    if files := [item.file for item in checks if item.file]:
        note(f"the problems that failed are in {out}")
        note(f"next: {shlex.join(['rcbench', 'shrink', files[0], '--solver', name])}")
    return OK if passed == len(checks) else FAILED
