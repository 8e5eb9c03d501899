"""`rcbench hunt`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rcbench.cli import hunting
from rcbench.cli.common import FAILED, OK, Jobs, Json, Options, Scheduler, Tier, note
from rcbench.model.errors import InputError

if TYPE_CHECKING:
    from rcbench.hunt.ledger import Ledger

_PROOF_SECONDS = 10.0


def command(
    solver: hunting.SolverWord,
    seconds: Annotated[
        float, typer.Option("--seconds", metavar="SECONDS", help="How long to hunt. A second call goes on.")
    ] = 60,
    seed: Annotated[int, typer.Option(help="Fixes the problems.")] = 0,
    out: hunting.Out = Path("findings"),
    option: Options = None,
    given: Annotated[
        list[Path] | None,
        typer.Option(
            "--from", metavar="PATH", help="Try equivalent forms of these instances, and draw none."
        ),
    ] = None,
    problems: Annotated[int | None, typer.Option(min=1, help="Stop after this many problems.")] = None,
    findings: Annotated[int | None, typer.Option(min=1, help="Stop at this many findings.")] = None,
    shrink_seconds: Annotated[float, typer.Option(metavar="SECONDS", help="To shrink each finding.")] = 30,
    time_limit: hunting.TimeLimit = 1,
    memory_limit: hunting.MemoryLimit = 2048,
    tier: Tier = "default",
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Search for a solver's faults, and leave a small bug report on each. Exits 1 if it finds one."""
    from rcbench.formats.files import find_instances, load
    from rcbench.hunt.campaign import Hunt, Plan

    hunting.check_seconds("--seconds", seconds)
    hunting.check_seconds("--shrink-seconds", shrink_seconds)
    limits, display = hunting.limits_for(tier, time_limit, memory_limit), hunting.Display()
    starts = [load(path) for path in find_instances(given or [])]
    stops = {"seconds": seconds, "shrink_seconds": shrink_seconds, "problems": problems, "findings": findings}
    with hunting.bench_for(solver, option, tier, out, _PROOF_SECONDS if starts else None) as bench:
        hunt = Hunt(bench, limits, seed, starts, out, display)
        display.status(f"preparing {bench.contestant.name}; its first use may compile it")
        try:
            hunt.run(Plan(**stops, jobs=jobs, scheduler=scheduler))  # type: ignore[arg-type]
        finally:
            display.clear()
    _summarise(hunt.ledger)
    hunting.print_findings(hunt.ledger.groups, out, as_json)
    raise typer.Exit(FAILED if hunt.ledger.groups else OK)


def _summarise(ledger: "Ledger") -> None:
    verdicts = ", ".join(f"{count:,} {verdict}" for verdict, count in ledger.verdicts.most_common())
    note(f"tried {ledger.tried:,} problems in {ledger.seconds:.0f} s: {verdicts or 'none could be proved'}")
    if ledger.tried == ledger.verdicts["unsupported"]:
        raise InputError("the solver answered no problem, so nothing was tested; `rcbench solve` shows why")
    if ledger.unrepeated:
        note(f"{ledger.unrepeated} faults did not repeat, and do not count; the solver may be random")
    if ledger.slow_from is not None:
        note(f"from n = {ledger.slow_from} on it can overrun its time limit; that is no finding")
    if not ledger.groups:
        note("no fault was found")
