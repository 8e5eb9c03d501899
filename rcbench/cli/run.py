"""`rcbench run`."""

import functools
import math
import os
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rcbench.cli.common import (
    BUG,
    FAILED,
    OK,
    Json,
    Options,
    Scheduler,
    Tier,
    complain,
    exit_code,
    note,
    print_table,
    progress,
    with_options,
)
from rcbench.cli.judging import PROOF_SECONDS, truth_to_judge_by
from rcbench.model.errors import InputError, RcbenchError

if TYPE_CHECKING:
    from rcbench.harness.runner import Batch


def command(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Instances, or folders of them.")],
    solver: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            show_default="every installed solver",
            help="A name, file.py:NAME or an external program's TOML file, then any ,KEY=VALUE. Repeatable.",
        ),
    ] = None,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For each run.")] = 60,
    memory_limit: Annotated[float, typer.Option(metavar="MB", help="For each run.")] = 4096,
    repeats: Annotated[int, typer.Option(min=1, max=10_000, help="Runs of a solver on an instance.")] = 1,
    tier: Tier = "default",
    out: Annotated[
        Path, typer.Option(metavar="RESULTS", help="A folder, or a .jsonl file. A second call resumes.")
    ] = Path("results"),
    jobs: Annotated[
        int, typer.Option("--jobs", "-j", min=1, help="Runs at a time. One gives the steadiest times.")
    ] = 1,
    scheduler: Scheduler = None,
    as_json: Json = False,
    option: Options = None,
    proof_time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="For proving each instance that has no truth file.")
    ] = PROOF_SECONDS,
) -> None:
    """Run solvers on instances, each run in its own process, and judge and store every answer."""
    if not hasattr(os, "fork"):
        raise RcbenchError("run needs Linux or macOS; on Windows, use WSL")
    from rcbench.formats.files import find_instances
    from rcbench.harness.outcome import find_contestant
    from rcbench.harness.pool import usable_cores
    from rcbench.harness.results import evidence_folder, results_file, write_line
    from rcbench.harness.runner import Batch, Settings
    from rcbench.harness.solvers import solver_names
    from rcbench.harness.store import Store
    from rcbench.judge import find_tier
    from rcbench.report.summary import compare
    from rcbench.report.tables import standings

    if out.suffix.lower() in (".csv", ".html", ".json") and not os.path.exists(out):
        raise InputError(
            f"{out}: --out is a folder or a .jsonl file; `rcbench report` writes tables and pages"
        )
    settings = Settings(
        time_limit=time_limit, memory_limit=memory_limit, tier=find_tier(tier).name, repeats=repeats
    )
    if not 0 < proof_time_limit < math.inf:
        raise InputError(f"--proof-time-limit must be a positive number, not {proof_time_limit:g}")
    find_truth = functools.partial(truth_to_judge_by, seconds=proof_time_limit, flag="--proof-time-limit")
    if option and not solver:
        raise InputError("--option needs --solver, to say whose option it is")
    contestants = []
    for word in solver or solver_names():
        try:
            contestants.append(find_contestant(with_options(word, option)))
        except RcbenchError as error:
            if solver:
                raise
            complain(error)
    if scheduler is None and jobs > usable_cores():
        note(f"--jobs {jobs} is more than the {usable_cores()} cores here, so runs will slow each other")
    file, code = results_file(out), OK
    batch = Batch(Store(file, complain), contestants, settings)
    evidence = evidence_folder(file).resolve()
    for path in find_instances(paths):
        try:
            if path in paths or path.parent.resolve() != evidence:
                batch.add(path, find_truth)
        except RcbenchError as error:
            complain(error)
            code = max(code, exit_code(error))
    if batch.keys:
        code = max(code, _run(batch, jobs, scheduler, named=bool(solver)))
    results = batch.results()
    if as_json:
        for result in results:
            print(write_line(result).decode(), end="")
    elif results:
        print_table(*standings(compare(results)))
        note(f"next: {shlex.join(['rcbench', 'report', str(out), '--out', 'report.html'])}")
    raise typer.Exit(code)


def _run(batch: "Batch", jobs: int, scheduler: str | None, *, named: bool) -> int:
    """Make the missing runs, and return the exit code. A solver that cannot run counts only if `named`."""
    from rcbench.harness.attempt import Lost, Unavailable

    total, missing, code = len(batch.pending()), set(), OK
    if stored := len(batch.keys) - total:
        note(f"{stored} of {len(batch.keys)} results are already stored")
    if not total:
        return OK
    with progress("running", total) as advance:
        for key, result in batch.run(jobs=jobs, scheduler=scheduler):
            if isinstance(result, Lost):
                code = BUG
                complain(
                    f"{batch.path_of(key)}: the run of {key.setup.solver!r} was lost: {result.reason}; "
                    "no result is stored, so the same command will try it again"
                )
            elif isinstance(result, Unavailable) and key.setup not in missing:
                missing.add(key.setup)
                code = max(code, FAILED if named else OK)
                complain(f"the solver {key.setup.solver!r} cannot run: {result.reason}")
            advance()
    return code
