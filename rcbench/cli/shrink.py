"""`rcbench shrink`."""

from pathlib import Path
from typing import Annotated

import typer

from rcbench.cli import hunting
from rcbench.cli.common import Json, Options, Tier
from rcbench.model.errors import RcbenchError


def command(
    instance: Annotated[Path, typer.Argument(metavar="INSTANCE", help="A problem that the solver fails on.")],
    solver: hunting.SolverWord,
    out: hunting.Out = Path("findings"),
    option: Options = None,
    seconds: Annotated[float, typer.Option("--seconds", metavar="SECONDS", help="How long to try.")] = 120,
    time_limit: hunting.TimeLimit = 10,
    node_limit: Annotated[int | None, typer.Option(metavar="NODES", help="For each run.")] = None,
    memory_limit: hunting.MemoryLimit = 4096,
    tier: Tier = "default",
    as_json: Json = False,
) -> None:
    """Make a problem as small as a solver's fault allows, and write a bug report. Exits 1 with no fault."""
    from rcbench.formats.files import load
    from rcbench.hunt import finding
    from rcbench.hunt.campaign import REPEATS
    from rcbench.hunt.shrink import Shrinker
    from rcbench.truth.verify import truth_for

    hunting.check_seconds("--seconds", seconds)
    limits, display = hunting.limits_for(tier, time_limit, memory_limit, node_limit), hunting.Display()
    problem = load(instance)
    with hunting.bench_for(solver, option, tier, out, seconds / 10) as bench:
        truth = truth_for(instance, problem, progress=display.status)
        if truth.status == "undecided":
            raise RcbenchError(f"{instance}: shrinking needs a proved problem: {truth.reason}")
        trial = bench.run(problem, truth, limits)
        if trial.fault is None:
            raise RcbenchError(
                f"{instance}: no fault to shrink; the verdict is {trial.verdict}: {trial.reason}"
            )
        if not bench.again(trial, REPEATS):
            raise RcbenchError(
                f"{instance}: the fault does not repeat, so it cannot be shrunk: {trial.reason}"
            )
        display.news(f"{trial.fault.kind}, with n = {problem.n}: {trial.reason}")
        shrinker = Shrinker(bench, trial, seconds, lambda best: display.status(f"n = {best.problem.n}"))
        try:
            small = shrinker.run()
        except KeyboardInterrupt:
            name = finding.write(shrinker.best, bench, out, problem.name).name
            display.news(f"stopped; to go on, shrink {out / name}.json")
            raise
        finally:
            display.clear()
        if small is None:
            raise RcbenchError(f"{instance}: the solver is slow but does not hang; raise --time-limit")
        group = finding.write(small, bench, out, problem.name)
    more = "" if shrinker.finished else "; the time ran out, so shrinking that again may gain more"
    display.news(f"shrunk to n = {group.n}: {group.reason}{more}")
    hunting.print_findings([group], out, as_json)
