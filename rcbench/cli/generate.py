"""`rcbench generate`."""

import os
from pathlib import Path
from typing import Annotated, Any

import typer

from rcbench.cli.certify import print_truths
from rcbench.cli.common import OK, Force, Jobs, Json, Scheduler, exit_code, note
from rcbench.cli.suites import fill
from rcbench.model.errors import InputError
from rcbench.truth.budget import MAX_VERTICES, Budget


def _key(text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="Recipe", show_default=False)


def command(
    out: Annotated[Path, typer.Option(help="The folder to fill.")],
    suite: Annotated[
        str | None, typer.Option(help="A name that `rcbench list` shows, or your own TOML file.")
    ] = None,
    family: Annotated[
        str | None,
        _key(
            "dense (default), box, transportation, degenerate, product, lowrank, network, "
            "multiplicative or knapsack."
        ),
    ] = None,
    n: Annotated[int | None, _key("Variables.", "-n", "--n")] = None,
    m: Annotated[int | None, _key("Inequality rows. The default depends on the family.", "-m", "--m")] = None,
    f: Annotated[
        str | None,
        _key("linear, quadratic, min_affine, power or terms. The default depends on the family.", "--f"),
    ] = None,
    g: Annotated[
        str | None, _key("linear, quadratic, max_affine, norm, power, terms or none.", "--g")
    ] = None,
    region: Annotated[str | None, _key("bounded (default), A or B.")] = None,
    status: Annotated[str | None, _key("optimal (default), infeasible or unbounded.")] = None,
    depth: Annotated[str | None, _key("How deep the hole is: 0 to 0.9, default 0.2.")] = None,
    disconnected: Annotated[bool, _key("The hole cuts the feasible set apart.", "--disconnected")] = False,
    no_fair: Annotated[bool, _key("Allow an optimum that a tolerance of 1e-6 moves.", "--no-fair")] = False,
    variant: Annotated[
        str | None,
        _key(
            "scaled, shifted, permuted, redundant, free, isolated, tangent, tie, far, units, "
            "curvatures or powers."
        ),
    ] = None,
    mixing: Annotated[str | None, _key("For product: column operations per variable, default 0.5.")] = None,
    count: Annotated[int | None, _key("How many instances, default 1.")] = None,
    seed: Annotated[int | None, _key("Default 0.")] = None,
    version: Annotated[int | None, _key("The generator's version, default 1.", "--generator-version")] = None,
    manifest: Annotated[
        Path | None, typer.Option(help="Also write the checksums and optima to this CSV file.")
    ] = None,
    max_vertices: Annotated[int, typer.Option(min=1, help="Stop past this many vertices.")] = MAX_VERTICES,
    time_limit: Annotated[
        float | None,
        typer.Option(help="Give up on an instance after this many seconds; the tree's default is 600."),
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    force: Force = False,
    as_json: Json = False,
    f_rank: Annotated[int | None, _key("For the applied families: nonlinear terms in f.")] = None,
    g_rank: Annotated[int | None, _key("The same for g.")] = None,
    hubs: Annotated[int | None, _key("For network: transshipment nodes, default 0.")] = None,
) -> None:
    """Write instances with their proved truths. A second call goes on where the first stopped."""
    from rcbench.formats.files import load_truth
    from rcbench.formats.own.truth import to_entries
    from rcbench.formats.text import starts_with, write_file
    from rcbench.generate import folder
    from rcbench.generate.suite import expand, load_suite

    keys = {"family": family, "n": n, "m": m, "f": f, "g": g, "region": region, "status": status}
    keys |= {
        "depth": depth,
        "variant": variant,
        "mixing": mixing,
        "count": count,
        "seed": seed,
        "version": version,
    }
    keys |= {"f_rank": f_rank, "g_rank": g_rank, "hubs": hubs}
    keys |= {"disconnected": disconnected or None, "fair": False if no_fair else None}
    given = {key: value for key, value in keys.items() if value is not None}
    if suite is not None and given:
        raise InputError(f"a suite fixes its own recipes, so --suite cannot go with {', '.join(given)}")
    if suite is None and n is None:
        raise InputError("give --suite, or a recipe with at least -n")
    if manifest is not None and os.path.isdir(manifest):
        raise InputError(f"{manifest}: --manifest must be a file")
    Budget(max_vertices, None, time_limit)
    recipes = load_suite(suite).recipes if suite is not None else list(expand(given))

    paths = [folder.instance_path(out, recipe) for recipe in recipes]
    missing = {r: path for r, path in zip(recipes, paths) if force or not folder.is_finished(path, r)}
    if len(missing) < len(recipes):
        note(f"{len(recipes) - len(missing)} of {len(recipes)} instances are already in {out}")
    if missing:
        folder.check_writable(out)
    errors = fill(
        missing,
        overwrite=force,
        max_vertices=max_vertices,
        time_limit=time_limit,
        jobs=jobs,
        scheduler=scheduler,
    )
    code = max(map(exit_code, errors.values()), default=OK)
    failures = {path: {"name": path.stem, "status": "error", "reason": str(e)} for path, e in errors.items()}
    print_truths((failures.get(path) or to_entries(load_truth(path)) for path in paths), as_json)
    if manifest is not None and code == OK:
        write_file(
            manifest, folder.manifest(paths), overwrite=force or starts_with(manifest, folder.MANIFEST_HEADER)
        )
    raise typer.Exit(code)
