"""What all the commands share: help, tables and exit codes."""

import pytest
import typer
from typer.testing import CliRunner

from rcbench.cli import app
from rcbench.cli.shell import Command, run_guarded
from rcbench.cli.table import table_lines
from rcbench.harness.worker import WorkerDied
from rcbench.model.errors import InputError, Undecided

NAME = "dense-n4-m8-min_affine-max_affine-A-shifted-s3-0"
PROSE = "the point is infeasible: it misses row 0 of A_ub by 0.23, which is much at this problem's scale"


@pytest.mark.parametrize("name", ["", *typer.main.get_command(app).commands])
def test_help_shows_no_python_types_and_fits(name):
    done = CliRunner().invoke(app, [*name.split(), "--help"], env={"COLUMNS": "80"})
    assert (done.exit_code, "Usage:" in done.output) == (0, True)
    assert [
        mark
        for mark in ("<bool>", "<int", "<str>", "<path>", "<list", "}...", "......")
        if mark in done.output
    ] == []
    assert max(map(len, done.output.splitlines())) <= 80


@pytest.mark.parametrize(
    "row",
    [
        ["a", "1"],
        [NAME, "wrong", PROSE],
        [NAME, *["-1234.56789012"] * 4],
        [NAME, *["-1234.56789012"] * 9, PROSE],
    ],
)
def test_a_table_fits_and_loses_no_word(row):
    lines = table_lines([f"h{k}" for k in range(len(row))], [row, row], 80)
    assert max(map(len, lines)) <= 80
    words = [word for line in lines for word in line.split() if not (word[0] == "h" and word[1].isdigit())]
    assert sorted(words) == sorted(2 * " ".join(row).split())


def test_a_table_that_fits_is_plain_columns():
    assert table_lines(["name", "mean s"], [["a", "1"], ["longer", ""]], 80) == [
        "name    mean s",
        "a       1",
        "longer",
    ]


@pytest.mark.parametrize(
    ("error", "code"),
    [
        (Undecided("open"), 1),
        (InputError("bad"), 2),
        (ZeroDivisionError(), 3),
        (EOFError(), 3),
        (MemoryError(), 3),
        (OSError(30, "Read-only file system"), 3),
        (WorkerDied("killed"), 3),
        (KeyboardInterrupt(), 130),
    ],
)
def test_only_a_failed_check_exits_1(error, code, capsys, monkeypatch):
    monkeypatch.delenv("RCBENCH_TRACEBACK", raising=False)
    failing = typer.Typer()

    @failing.command(cls=Command)
    def fail():
        raise error

    with pytest.raises(SystemExit) as ending:
        run_guarded(lambda: failing([]))
    said = capsys.readouterr().err
    assert (ending.value.code, said.startswith("rcbench: "), "Traceback" in said) == (code, True, False)
