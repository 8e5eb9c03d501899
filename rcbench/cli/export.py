"""`rcbench export`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from rcbench.cli.common import OK, Force, Json, complain, exit_code, printable
from rcbench.model.errors import RcbenchError

_OPTIMA = "optima.solu"


def command(
    paths: Annotated[
        list[Path], typer.Argument(metavar="PATH...", help="Problem files, or folders of them.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write into.")],
    formats: Annotated[
        list[str],
        typer.Option(
            "--format", metavar="FORMAT", help="lp, mps, nl, mod, ine, json or solu. May be repeated."
        ),
    ],
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Write problems as files for other solvers, or list their optima. Nothing is approximated."""
    from rcbench.formats.files import find_instances, load
    from rcbench.formats.jsontext import keyword
    from rcbench.formats.models import solu
    from rcbench.formats.models.export import WRITERS, Stems, export_files
    from rcbench.formats.text import located, write_file
    from rcbench.truth.verify import truth_for

    chosen = dict.fromkeys(keyword(word.lstrip("."), [*WRITERS, "solu"], "format") for word in formats)
    stems, truths, code = Stems(), {}, OK
    for path in find_instances(paths):
        written: list[Path] = []
        errors: list[RcbenchError] = []
        name = None
        try:
            problem = load(path)
        except RcbenchError as error:
            errors.append(error)
        else:
            name, stem = problem.name, stems.of(problem)
            for extension in chosen:
                try:
                    if extension == "solu":
                        truths[stem] = truth_for(path, problem)
                        continue
                    with located(path):
                        texts = export_files(problem, extension)
                    for end, text in texts.items():
                        write_file(target := out / f"{stem}.{end}", text, overwrite=force)
                        written.append(target)
                except RcbenchError as error:
                    errors.append(error)
        code = max([code, *map(exit_code, errors)])
        _report(path, name, written, list(dict.fromkeys(map(str, errors))), as_json)
    if truths:
        write_file(out / _OPTIMA, solu.write(truths), overwrite=force)
        if not as_json:
            print(printable(out / _OPTIMA))
    raise typer.Exit(code)


def _report(path: Path, name: str | None, written: list[Path], errors: list[str], as_json: bool) -> None:
    for error in errors:
        complain(error)
    if as_json:
        entries = {"name": name, "file": str(path), "written": [str(file) for file in written]}
        print(json.dumps(entries | ({"error": "; ".join(errors)} if errors else {})))
    else:
        for file in written:
            print(printable(file))
