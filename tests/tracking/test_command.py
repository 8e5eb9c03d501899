"""The whole command on a small repository, in which a file of numbers stands for the solver."""

import json
import subprocess
import sys

import pytest

from benchmarks.gate import command
from benchmarks.gate.history import GateError
from benchmarks.gate.readings import Reading, measure
from benchmarks.gate.trees import lay_out

PROJECT = """
[project.entry-points."rcbench.solvers"]
only = "rcbench:SOLVER"
[tool.hatch.build.targets.wheel]
packages = ["rcbench"]
"""
CODE = "rcbench/__init__.py"


def solver(nodes, *wrong):
    return json.dumps([{"nodes": nodes}, wrong, 1.0])


@pytest.fixture
def gate(repository, monkeypatch, capsys):
    def read(root, tree):
        if not (text := (tree / CODE).read_text()):
            raise GateError("it is broken")
        return {"only/smoke": Reading(*json.loads(text))}

    def run(*arguments):
        return command.main(repository.root, arguments), capsys.readouterr().out

    monkeypatch.setattr(command, "measure", read)
    repository.commit("README.md", "")
    repository.commit("pyproject.toml", PROJECT)
    return run


def test_a_rise_fails_until_the_suggested_line_is_committed(repository, gate):
    repository.commit(CODE, solver(10))
    repository.commit(CODE, solver(11))
    code, out = gate()
    assert (code, "only/smoke/nodes: rose from 10 to 11" in out) == (1, True)
    (line,) = [line for line in out.splitlines() if line.startswith("Accept-Rise:")]
    repository.commit(CODE, solver(11), f"Accept it\n\n{line}")
    assert gate()[0] == 0


@pytest.mark.parametrize("base", ["HEAD~1", "HEAD~2", "HEAD~3"], ids=["broken", "no package", "no project"])
def test_a_useless_base_leaves_only_the_answers_to_check(repository, gate, base):
    repository.commit(CODE, "")
    repository.commit(CODE, solver(10))
    code, out = gate(base)
    assert (code, "is left out" in out) == (0, True)
    repository.write(CODE, solver(10, "p: false"))
    assert gate(base)[0] == 1


def test_a_broken_working_tree_fails(repository, gate):
    repository.commit(CODE, "")
    assert gate() == (
        1,
        f"The base {repository.git('rev-parse', 'HEAD^')[:8]} is left out: it has no package rcbench\n"
        "FAILED: the working tree cannot be measured: it is broken\n",
    )


def test_an_unknown_base_is_an_error_as_an_argument_and_passed_over_from_ci(repository, gate, monkeypatch):
    repository.commit(CODE, solver(10))
    repository.commit(CODE, solver(11))
    with pytest.raises(SystemExit, match="2"):
        gate("mian")
    monkeypatch.setenv("COMPARE_BASE", "0" * 40)
    assert "rose from 10 to 11" in gate()[1]


def test_a_tree_hides_the_installed_package_and_its_solvers(repository, tmp_path):
    repository.commit("pyproject.toml", PROJECT)
    tree = lay_out(repository.root, repository.commit(CODE, "MARK = 7"), tmp_path / "store")
    script = (
        "import rcbench, importlib.metadata as m\n"
        "points = m.entry_points(group='rcbench.solvers')\n"
        "print(rcbench.MARK, *[point.name for point in points if point.dist.name == 'rcbench'])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tree, text=True) == "7 only\n"


def test_code_that_dies_on_import_is_reported_in_its_own_words(repository, tmp_path, pytestconfig):
    repository.commit("pyproject.toml", PROJECT)
    tree = lay_out(repository.root, repository.commit(CODE, "raise OSError('no luck')"), tmp_path / "store")
    with pytest.raises(GateError, match="OSError: no luck"):
        measure(pytestconfig.rootpath, tree)
