import shutil

import pytest

from benchmarks.released import examples, files, page
from tests.support import ROOT

OLD = {"rcbench run": ["--out", "--json"], "rcbench.solve": ["problem", "solver"]}


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"rcbench run": ["--json", "--new", "--out"], "rcbench.solve": ["problem", "solver", "tier"]}, []),
        ({"rcbench run": ["--out"]}, ["rcbench run has lost --json"]),
        ({"rcbench.solve": None}, ["rcbench.solve is gone"]),
        (
            {"rcbench.solve": ["problem", "tier", "solver"]},
            ["rcbench.solve took (problem, solver), and takes (problem, tier, solver)"],
        ),
    ],
)
def test_the_surface_may_only_grow(change, expected):
    assert list(files.lost_names(OLD, OLD | change)) == expected


def test_a_changed_or_unreadable_file_is_named(tmp_path):
    shutil.copytree(ROOT / "instances" / "smoke", tmp_path / "instances" / "smoke")
    assert [*files.changed(tmp_path, ROOT), *files.unreadable(tmp_path)] == []
    first, second = sorted(tmp_path.glob("instances/smoke/*[0-9].json"))[:2]
    shutil.copy(second, first)
    assert list(files.changed(tmp_path, ROOT)) == [f"instances/smoke/{first.name} has other bytes"]
    (tmp_path / "tests" / "harness").mkdir(parents=True)
    (tmp_path / "tests" / "harness" / "results.jsonl").write_text("{}\n")
    instance, *results = files.unreadable(tmp_path)
    assert (first.name in instance, "results.jsonl" in results[0]) == (True, True)


def test_an_example_is_held_to_its_values_files_and_exit_status(tmp_path, monkeypatch):
    def seen(objective, text, command):
        python = f"import rcbench\ns = rcbench.Solution('optimal', x=[0], objective={objective})\n"
        python += f"import pathlib\npathlib.Path('a.json').write_text('{text}')\n"
        return page.run(f"```python\n{python}```\n```console\n$ {command}\n```\n")

    monkeypatch.chdir(tmp_path)
    old = seen(1, "a", "grep a a.json")
    assert list(examples.compare(old, seen(1.00001, "a", "grep a a.json"))) == []
    objective, status, file = examples.compare(old, seen(1.01, "b", "grep a a.json"))
    assert objective == "example 1: s, the solver's objective was 1.0, and is 1.01"
    assert status == "example 2: the exit status of `grep a a.json` was 0, and is 1"
    assert file.startswith("the file a.json was")
    assert list(examples.compare(old, {"failure": "KeyError"})) == ["fails on today's code: KeyError"]
    failing = seen(1, "b", "grep a a.json")
    assert "is 1 on the release's own code" in next(examples.compare(failing, failing))
