import os
import subprocess
import sys

import pytest

from tests.support import HARD, json_lines, rcbench_command


def test_a_bad_file_does_not_stop_the_others(tmp_path):
    (tmp_path / "cut.json").write_text('{"f": {"kind": "linear", "c": [1,')
    done = rcbench_command(
        "certify", "--json", HARD / "cone.json", tmp_path / "cut.json", HARD / "empty-d.json"
    )
    assert [line["status"] for line in json_lines(done)] == ["optimal", "error", "infeasible"]
    assert done.returncode == 2
    assert "cut.json: line 1, column 34" in done.stderr


def test_undecided_exits_1_and_saves_nothing(tmp_path):
    done = rcbench_command("certify", HARD / "degenerate.json", "--max-vertices", 3, "--out", tmp_path)
    assert (done.returncode, "--max-vertices" in done.stderr, list(tmp_path.iterdir())) == (1, True, [])


def test_what_certify_saves_verifies_and_stays_in_its_folder(tmp_path):
    (tmp_path / "p.json").write_text('{"name": "../<b>[red]x", "f": {"kind": "linear", "c": [1]}}')
    done = rcbench_command("certify", tmp_path / "p.json", HARD, "--out", tmp_path / "out")
    assert (done.returncode, "../<b>[red]x" in done.stdout) == (0, True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out", "p.json"]
    assert rcbench_command("verify", tmp_path / "out", "--jobs", 1).returncode == 0


@pytest.mark.parametrize(
    "arguments",
    [
        ("generate", "--out", "x"),
        ("generate", "--suite", "smoke", "-n", 3, "--out", "x"),
        ("generate", "--suite", "smok", "--out", "x"),
        ("certify", "absent.lp"),
        ("certify", HARD / "cone.json", "--time-limit", "nan"),
        ("verify", "."),
        ("verify", HARD / "cone.json", "--tier", "strict"),
    ],
)
def test_bad_usage_exits_2_with_a_message(arguments, tmp_path):
    done = rcbench_command(*arguments, cwd=tmp_path)
    assert (done.returncode, bool(done.stderr), list(tmp_path.iterdir())) == (2, True, [])


def test_help_loads_no_numerical_library():
    heavy = {"numpy", "flint", "numba", "scipy", "matplotlib"}
    code = f"import sys, rcbench.cli; print(*{heavy} & set(sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
        == "\n"
    )


def test_two_problems_of_one_name_are_both_saved(tmp_path):
    for cost in (1, 2):
        (tmp_path / f"{cost}.json").write_text(f'{{"name": "m", "f": {{"kind": "linear", "c": [{cost}]}}}}')
    assert rcbench_command("certify", tmp_path, "--out", tmp_path / "out", "--force").returncode == 0
    assert len(list((tmp_path / "out").glob("*.truth.json"))) == 2


def test_certifying_in_place_leaves_the_users_file_alone(tmp_path):
    (tmp_path / "own.json").write_text(text := '{"f": {"kind": "linear", "c": [1]}}')
    assert rcbench_command("certify", "own.json", "--out", ".", "--force", cwd=tmp_path).returncode == 0
    assert (tmp_path / "own.json").read_text() == text
    assert rcbench_command("verify", tmp_path).returncode == 0


def test_a_name_that_the_terminal_cannot_show_is_spelled_out(tmp_path):
    (tmp_path / "Größe→.json").write_text('{"f": {"kind": "linear", "c": [1]}}')
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = rcbench_command("certify", tmp_path, env=ascii_only)
    assert (done.returncode, "Gr\\xf6\\xdfe\\u2192" in done.stdout) == (0, True)
