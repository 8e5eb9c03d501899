"""A suite's name stands for its instances."""

import json

import pytest
from typer.testing import CliRunner

from rcbench.cli import app
from rcbench.generate import named
from rcbench.harness import pool
from tests.support import HARD


@pytest.fixture
def elsewhere(tmp_path, monkeypatch):
    """An installation with no checkout, an empty cache, and one core."""
    monkeypatch.setattr(named, "_CHECKOUT", tmp_path / "none")
    monkeypatch.setattr(pool, "usable_cores", lambda: 1)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    return tmp_path


def command(*words):
    done = CliRunner().invoke(app, list(words), catch_exceptions=False)
    assert done.exit_code == 0, done.stderr
    return done


def test_a_suite_is_generated_once_and_then_serves_every_command(elsewhere):
    first = command("verify", "smoke", "--json")
    assert len(first.stdout.splitlines()) == 16 and "generating 16 instances" in first.stderr
    for words in (("certify", "SMOKE", "--json"), ("solve", "smoke", "--solver", "ccp", "--node-limit", "1")):
        done = command(*words)
        assert len(done.stdout.splitlines()) == 16 and "generating" not in done.stderr
    command("export", "smoke", "--format", "nl", "--out", "nl")
    assert len(list((elsewhere / "nl").glob("*.nl"))) == 16

    min((elsewhere / "cache").rglob("*.truth.json")).write_text("{")
    assert "generating 1 instance of" in command("verify", "smoke").stderr


def test_a_folder_of_the_same_name_comes_first(elsewhere):
    (elsewhere / "smoke").mkdir()
    (elsewhere / "smoke" / "cone.json").write_bytes((HARD / "cone.json").read_bytes())
    assert json.loads(command("certify", "smoke", "--json").stdout)["name"] == "cone"


def test_a_cache_that_cannot_be_written_only_costs_time(elsewhere):
    (elsewhere / "cache").write_text("a file")
    assert len(command("verify", "smoke", "--json").stdout.splitlines()) == 16
