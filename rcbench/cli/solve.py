"""`rcbench solve`."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Annotated, Any

import typer

from rcbench.cli.common import FAILED, OK, Options, Tier, complain, exit_code, note, with_options
from rcbench.model.errors import RcbenchError, with_origin


def command(
    files: Annotated[list[Path], typer.Argument(help="Problem files, or folders of them.")],
    solver: Annotated[
        str, typer.Option(metavar="NAME", help="One that `rcbench solvers` lists, or file.py:NAME.")
    ] = "tuy-lp",
    time_limit: Annotated[float | None, typer.Option(metavar="SECONDS", help="For each problem.")] = None,
    node_limit: Annotated[int | None, typer.Option(metavar="NODES", help="For each problem.")] = None,
    memory_limit: Annotated[float | None, typer.Option(metavar="MB", help="For each problem.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Accepted; the output is always JSON.")] = False,
    tier: Tier = "default",
    option: Options = None,
) -> None:
    """Solve problems, and print each solution as a line of JSON."""
    from rcbench.formats import jsontext
    from rcbench.formats.answers.solution import to_entries
    from rcbench.formats.files import find_instances, load, split_name
    from rcbench.harness.solvers import find_solver, solve
    from rcbench.judge import find_tier
    from rcbench.model.solution import Status
    from rcbench.model.solver import Limits, Unsupported

    Limits(time=time_limit, nodes=node_limit, memory=memory_limit, gap=find_tier(tier).objective)
    with solver_running(solver), _waiting(f"preparing {solver}; its first use may compile it"):
        chosen = find_solver(with_options(solver, option))
        if chosen.prepare is not None:
            chosen.prepare()
    codes = [OK]

    def solved(path: Path) -> dict[str, Any]:
        name = split_name(path)[0]
        try:
            problem = load(path)
            name = problem.name
            with solver_running(f"{path}: {solver}"):
                solution = solve(
                    problem,
                    chosen,
                    time_limit=time_limit,
                    node_limit=node_limit,
                    memory_limit=memory_limit,
                    tier=tier,
                )
        except RcbenchError as error:
            complain(error)
            codes.append(exit_code(error))
            status = Status.UNSUPPORTED if isinstance(error, Unsupported) else Status.ERROR
            return {"name": name, "status": status.value, "message": str(error)}
        if solution.status == Status.ERROR:
            complain(f"{path}: {solver}: {solution.message or 'the solver reported an error'}")
            codes.append(FAILED)
        return {"name": name, **to_entries(solution)}

    for path in (path for file in files for path in find_instances([file])):
        print(jsontext.inline(solved(path)), flush=True)
    raise typer.Exit(max(codes))


@contextmanager
def _waiting(message: str) -> Iterator[None]:
    """Explain a long wait to someone at a terminal."""
    timer = threading.Timer(3.0, note, [message])
    if sys.stderr.isatty():
        timer.start()
    try:
        yield
    finally:
        timer.cancel()


@contextmanager
def solver_running(place: str) -> Iterator[None]:
    """Send whatever a solver prints to stderr, and turn its exceptions into ours."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    except RcbenchError:
        raise
    except SystemExit as request:
        raise RcbenchError(f"{place} ended the process with sys.exit({request.code!r})") from None
    except Exception as error:
        raise RcbenchError(f"{place} raised {with_origin(error)}") from None
    finally:
        os.dup2(saved, 1)
        os.close(saved)
