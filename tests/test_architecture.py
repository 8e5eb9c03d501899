"""The import rules of docs/code-map.md, and the public surface."""

import ast
import doctest
import importlib
import inspect
import json

import pytest
import typer.main

import rcbench
from rcbench.cli import app
from tests.support import ROOT

MODEL = ("rcbench.model",)
FORMATS = (*MODEL, "rcbench.formats")
TRUTH = (*FORMATS, "rcbench.truth")
JUDGE = (*TRUTH, "rcbench.judge")
MAY_IMPORT = {
    "rcbench/model": MODEL,
    "rcbench/formats": FORMATS,
    "rcbench/truth": TRUTH,
    "rcbench/generate": (*TRUTH, "rcbench.generate"),
    "rcbench/judge": JUDGE,
    "rcbench/harness": (*JUDGE, *TRUTH, "rcbench.harness"),
    "rcbench/report": (*JUDGE, *TRUTH, "rcbench.harness", "rcbench.report"),
    "rcbench/hunt": (*JUDGE, *TRUTH, "rcbench.generate", "rcbench.harness", "rcbench.report", "rcbench.hunt"),
    "rcbench": ("rcbench",),
    "solvers/rcbench_solvers": (*MODEL, "rcbench_solvers"),
}


def own_imports(place):
    """(file, module) for each import of our own code, wherever in the file it stands."""
    for file in [ROOT / place] if place.endswith(".py") else (ROOT / place).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            names = (
                [alias.name for alias in node.names] if isinstance(node, ast.Import | ast.ImportFrom) else []
            )
            if isinstance(node, ast.ImportFrom):
                assert not node.level, f"{file} has a relative import"
                names = [f"{node.module}.{name}" for name in names]
            for name in names:
                public = getattr(rcbench, name[8:]) if name[8:] in rcbench.__all__ else None
                if name.startswith("rcbench"):
                    yield file.relative_to(ROOT), public.__module__ if public else name


@pytest.mark.parametrize("place", MAY_IMPORT)
def test_a_part_imports_only_what_lies_below_it(place):
    found, allowed = list(own_imports(place)), tuple(f"{name}." for name in MAY_IMPORT[place])
    assert found
    assert [pair for pair in found if not f"{pair[1]}.".startswith(allowed)] == []


def test_cddlib_shares_no_enumeration_code_with_the_walk():
    walk = ("plain", "dictionary", "tangent", "compiled", "survey")
    imported = [name for _, name in own_imports("rcbench/truth/walk/cddlib.py")]
    assert not [
        name for name in imported if name.startswith(tuple(f"rcbench.truth.walk.{part}" for part in walk))
    ]


def surface():
    """Every public name with its parameters, and every command with its flags."""
    commands = typer.main.get_command(app).commands
    found = {
        f"rcbench {name}": [o for p in c.params for o in p.opts if o[0] == "-"]
        for name, c in commands.items()
    }
    for module in map(
        importlib.import_module, ("rcbench", "rcbench.conformance", "rcbench.testing", "rcbench_solvers.tuy")
    ):
        for name in module.__all__:
            value = getattr(module, name)
            plain = not callable(value) or (inspect.isclass(value) and issubclass(value, Exception | str))
            found[f"{module.__name__}.{name}"] = [] if plain else list(inspect.signature(value).parameters)
    return found


def test_the_public_surface_is_the_recorded_one():
    """A released entry may never go or be renamed. Record a new one only on purpose."""
    assert surface() == json.loads((ROOT / "tests" / "surface.json").read_text())


@pytest.mark.parametrize("name", ["Problem", "certify", "generate", "expressions", "instances"])
def test_a_docstrings_example_runs(name):
    runner = doctest.DocTestRunner()
    for example in doctest.DocTestFinder(recurse=False).find(getattr(rcbench, name), name, globs={}):
        runner.run(example)
    assert (runner.failures, runner.tries > 0) == (0, True)
