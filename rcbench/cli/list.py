"""`rcbench list`."""

import json
from typing import Annotated

import typer

from rcbench.cli.common import Json, print_table


def command(
    suites: Annotated[list[str] | None, typer.Argument(help="Show these suites' instances.")] = None,
    as_json: Json = False,
) -> None:
    """Show the shipped suites, or the instances of a suite."""
    from rcbench.generate.suite import SHIPPED, load_suite

    rows: list[dict[str, object]] = []
    for name in suites or SHIPPED:
        suite = load_suite(name)
        if suites:
            rows += [{"suite": name, "name": recipe.name, **recipe.entries} for recipe in suite.recipes]
        else:
            sizes = [recipe.n for recipe in suite.recipes]
            span = {"smallest_n": min(sizes), "largest_n": max(sizes)}
            rows.append({"suite": name, "instances": len(sizes), **span, "description": suite.description})
    if as_json:
        print(*map(json.dumps, rows), sep="\n")
    else:
        columns = ["suite", "name", "n", "m", "f", "g", "region", "status"] if suites else list(rows[0])
        print_table(columns, ([row[column] for column in columns] for row in rows))
