import json
import sys

import pytest

from rcbench import InputError, Limits
from rcbench.harness.external import load_program
from tests.support import HARD, ROOT, json_lines

COMMAND = 'command = ["solver", "{model}", "{solution}"]'
VALID = f'version = "1"\nformat = "lp"\n{COMMAND}\n'


def declare(arena, name, *command):
    (arena.folder / f"{name}.toml").write_text(
        f'version = "1"\nformat = "lp"\ncommand = {json.dumps(command)}'
    )
    return f"--solver={name}.toml"


def test_the_documented_scip_program_solves_what_its_format_holds(arena):
    pytest.importorskip("pyscipopt")
    page = (ROOT / "docs" / "running.md").read_text()
    folder = arena.folder / "my solver"
    folder.mkdir()
    for name, fence in (("scip-file.toml", "```toml\n"), ("scip_file.py", "```py\n")):
        (folder / name).write_text(page.split(fence)[1].split("```")[0])
    files = [HARD / f"{name}.json" for name in ("irrational", "empty-d", "budget")]
    results = json_lines(arena.command("run", *files, "--solver", folder / "scip-file.toml", "--json"))
    assert [result["verdict"] for result in results] == ["solved", "solved", "unsupported"]
    assert results[0]["x"] == pytest.approx([2**0.5, 0], abs=1e-5)


def test_failing_programs_get_their_verdicts(arena):
    def script(name, text):
        return declare(arena, name, "sh", "-c", text, "{model}", "{solution}", "; touch $HOME {{model}}")

    done = arena.command(
        *("run", arena.suite()),
        script("silent", 'echo "$2"; exit 3'),
        script("garbled", 'echo gibberish here now > "$1"'),
        script("fifo", 'mkfifo "$1"; sleep 300 &'),
        script("grumpy", """echo '{"status": "feasible", "x": [1.4142136, 0]}' > "$1"; exit 1"""),
        declare(arena, "missing", "./no-such-program", "{model}", "{solution}"),
    )
    results = {result["solver"]: result for result in arena.stored()}
    verdicts = {name: result["verdict"] for name, result in results.items()}
    assert verdicts == {"silent": "error", "garbled": "error", "fifo": "error", "grumpy": "solved"}
    assert results["silent"]["reason"] == "exited with code 3, with no solution file"
    assert results["silent"]["output"] == "; touch $HOME {model}\n"
    assert done.returncode == 1
    assert "'./no-such-program' is missing" in done.stderr
    assert arena.processes() == []

    rerun = next(
        line for line in arena.command("report", "results").stdout.splitlines() if "silent.toml" in line
    )
    assert json.loads(arena.shell(rerun).stdout)["reason"] == results["silent"]["reason"]
    arena.command("run", "suite", script("silent", "exit 4"))
    assert len(arena.stored()) == 5


def test_placeholders_are_filled_once(tmp_path):
    file = tmp_path / "a.toml"
    words = [
        sys.executable,
        "read {model}",
        "{solution}",
        "-t{time_limit}",
        "{memory_limit}",
        "{here}/x",
        "{ }",
    ]
    file.write_text(VALID.replace(COMMAND, f"command = {json.dumps(words)}"))
    filled = load_program(file).arguments("{solution}", "b", Limits(time=2.5, memory=100.0))
    assert filled == ["read {solution}", "b", "-t2.5", "100", f"{tmp_path}/x", "{ }"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("version = ", "not valid TOML"),
        (VALID.replace('"1"', "1.0"), "version must be one line of text"),
        (VALID.replace('version = "1"', ""), "'version' is missing"),
        (VALID.replace('"lp"', '"gms"'), "unknown format"),
        (VALID.replace(COMMAND, 'command = "solver {model} {solution}"'), "command: expected a list"),
        (VALID.replace("{model}", "{modle}"), "did you mean 'model'"),
        (VALID.replace("{solution}", "out"), "{solution} is missing"),
        (VALID + 'g_kinds = ["quadric"]', "g_kinds: unknown kind"),
        (VALID + "shell = true", "unknown key 'shell'"),
    ],
)
def test_a_bad_template_names_its_fault(tmp_path, text, words):
    (file := tmp_path / "a.toml").write_text(text)
    with pytest.raises(InputError) as caught:
        load_program(file)
    assert str(caught.value).startswith(str(file))
    assert words in str(caught.value)


def test_like_templates_in_two_folders_are_not_taken_for_one(arena):
    for folder in ("old", "new"):
        (arena.folder / folder).mkdir()
    templates = [declare(arena, f"{folder}/a", "./a", "{model}", "{solution}") for folder in ("old", "new")]
    done = arena.command("run", arena.suite(), *templates)
    assert (done.returncode, "another name or version" in done.stderr) == (2, True)


def test_a_solver_with_an_ampl_interface_answers_beside_its_model(arena):
    """The script answers x = (3, 0), which is feasible but not the best point."""
    script = (
        r'test -s "$0.nl" && printf "Mine\n\nOptions\n3\n1\n1\n0\n1\n0\n2\n2\n3\n0\nobjno 0 0\n" > "$0.sol"'
    )
    for name, claim in (("modest", ""), ("proud", "global = true")):
        (arena.folder / f"{name}.toml").write_text(
            f'version = "1"\nformat = "nl"\ncommand = {json.dumps(["sh", "-c", script, "{stub}"])}\n{claim}'
        )
    arena.command("run", HARD / "irrational.json", "--solver=modest.toml", "--solver=proud.toml")
    assert {result["solver"]: result["verdict"] for result in arena.stored()} == {
        "modest": "unsolved",
        "proud": "wrong",
    }
