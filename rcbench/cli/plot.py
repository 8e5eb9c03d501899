"""`rcbench plot`."""

from pathlib import Path
from typing import Annotated

import typer

from rcbench.cli.common import FAILED, Force, complain, note
from rcbench.model.errors import InputError, RcbenchError


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A problem in two variables.")],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="PICTURE", show_default="FILE's name, as .png", help="A .png, .svg or .pdf file."
        ),
    ] = None,
    partition: Annotated[bool, typer.Option("--partition", help="Also draw Tuy's partition.")] = False,
    force: Force = False,
    solution: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also draw this answer, as `verify --solution` reads it."),
    ] = None,
) -> None:
    """Draw D, the hole, f's level lines, the candidates, the optimum and a solver's answer."""
    from rcbench.formats.answers.solution import load_solution
    from rcbench.formats.files import load, split_name
    from rcbench.formats.text import write_file
    from rcbench.report.drawing import FORMATS
    from rcbench.report.picture import picture_file, tuy_partition
    from rcbench.truth.verify import truth_for

    out = out or Path(f"{split_name(file)[0]}.png")
    if (extension := out.suffix.lower()[1:]) not in FORMATS:
        raise InputError(f"{out}: a picture's name must end in .png, .svg or .pdf")
    problem = load(file)
    if problem.n != 2:
        raise InputError(f"{file}: a picture needs 2 variables, but this problem has {problem.n}")
    answer = None if solution is None else load_solution(solution, problem)
    if answer is not None and answer.x and len(answer.x) != 2:
        raise InputError(f"{solution}: x has {len(answer.x)} entries for 2 variables")
    truth = truth_for(file, problem)
    try:
        pieces = tuy_partition(problem) if partition else None
    except RcbenchError as error:
        complain(f"{file}: Tuy's partition is left out: {error}")
        pieces = None
    write_file(out, picture_file(problem, truth, extension, pieces=pieces, answer=answer), overwrite=force)
    note(f"wrote {out}")
    if partition and pieces is None:
        raise typer.Exit(FAILED)
