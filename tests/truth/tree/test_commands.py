"""`--method`, certificates on disk, and truths at a limit."""

import ast
import json
import subprocess
import sys

import pytest

import rcbench
from rcbench.truth.budget import Budget, Progress
from rcbench.truth.tree.prove import prove_by_tree
from rcbench.truth.tree.search import native
from tests.support import HARD, ROOT, json_lines, rcbench_command
from tests.truth.tree.problems import hard, knapsack, outside_a_ball


def test_the_table_names_the_methods_that_ran():
    def methods(*options):
        return rcbench_command("certify", HARD / "irrational.json", *options).stdout.split()[-1]

    assert [methods(), methods("--method", "TREE"), methods("--method", "cddlib")] == [
        "walk+cddlib",
        "tree",
        "cddlib+walk",
    ]


def test_the_walks_options_mean_the_walk():
    problem = outside_a_ball(40)
    assert "--max-vertices" in rcbench.certify(problem, max_vertices=50).reason
    with pytest.raises(rcbench.InputError, match="for the walk"):
        rcbench.certify(problem, plain=True, method="tree")
    with pytest.raises(rcbench.InputError, match="did you mean 'tree'"):
        rcbench.certify(problem, method="tre")


def test_verify_checks_the_certificate_or_searches_again(tmp_path):
    rcbench.save(outside_a_ball(40), tmp_path / "ball.json")
    for _ in range(2):
        assert rcbench_command("certify", tmp_path, "--out", tmp_path).returncode == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "ball.json",
        "ball.proof.json.gz",
        "ball.truth.json",
    ]
    code = (
        "import sys; from rcbench.cli import main; sys.argv = ['', 'verify', sys.argv[1], '--jobs', '1']\n"
        "try: main()\n"
        "finally: print([m for m in sys.modules if m in ('numba', 'highspy') or 'tree.search' in m])"
    )
    done = subprocess.run([sys.executable, "-c", code, tmp_path], capture_output=True, text=True)
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, "[]")

    truth = tmp_path / "ball.truth.json"
    honest = truth.read_text()
    for _ in ("with the certificate", "without it"):
        truth.write_text(honest.replace("sqrt(2)", "sqrt(3)"))
        assert json_lines(rcbench_command("verify", tmp_path, "--json"))[0]["fields"] == ["exact"]
        (tmp_path / "ball.proof.json.gz").unlink(missing_ok=True)
    truth.write_text(honest)
    assert rcbench_command("verify", tmp_path).returncode == 0


def test_anothers_file_in_the_certificates_place_is_kept(tmp_path):
    problem = knapsack(8)
    (tmp_path / "k.proof.json.gz").write_text("mine")
    with pytest.raises(rcbench.InputError, match="exists with other content"):
        rcbench.save(problem, tmp_path / "k.json", truth=rcbench.certify(problem, method="tree"))
    assert (tmp_path / "k.proof.json.gz").read_text() == "mine"


def test_a_feasible_point_alone_is_not_said_to_show_an_optimum(tmp_path):
    f = rcbench.Norm([[1, -1], [1, 2]], c=[-2, -3]).negated()  # The tree finds no floor for this.
    rcbench.save(rcbench.Problem(f=f, bounds=(1, None)), tmp_path / "open.json")
    done = rcbench_command("certify", tmp_path / "open.json", "--method", "tree")
    assert done.returncode == 1
    assert "The optimum, unless the problem is unbounded, is at most" in done.stderr


def test_bounds_at_a_limit_are_saved_and_catch_a_false_bound(tmp_path):
    native.compiled_simplex()
    rcbench.save(hard(), tmp_path / "hard.json")
    done = rcbench_command("certify", tmp_path, "--out", tmp_path, "--time-limit", 4, "--method", "tree")
    assert (done.returncode, "The optimum is at least" in done.stderr) == (1, True)
    truth = rcbench.load_truth(tmp_path / "hard.json")
    assert "its bounds are proved" in rcbench_command("verify", tmp_path).stderr
    (tmp_path / "answer").write_text(
        json.dumps({"status": "limit", "lower_bound": float(truth.enclosure[1]) / 2})
    )
    judged = rcbench_command("verify", tmp_path / "hard.json", "--solution", tmp_path / "answer", "--json")
    assert json_lines(judged)[0]["verdict"] == "wrong"


def test_a_long_proof_reports_its_nodes_gap_and_time():
    lines = []
    prove_by_tree(knapsack(15), Budget(progress=Progress(lines.append, every=0.0)))
    assert any("nodes" in line and "gap" in line and line.endswith(" s") for line in lines)


def test_the_checker_imports_no_search_and_stays_short():
    files = list((ROOT / "rcbench" / "truth" / "tree" / "checker").glob("*.py"))
    nodes = [node for file in files for node in ast.walk(ast.parse(file.read_text()))]
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    assert "flint" in modules
    assert not [
        name for name in modules if any(w in name for w in ("search", "num", "highs", "scipy", "walk"))
    ]
    assert sum(len(file.read_text().splitlines()) for file in files) < 900


def test_a_damaged_cache_of_machine_code_is_not_loaded(tmp_path, monkeypatch):
    monkeypatch.setattr(native, "_folders", lambda: [tmp_path])
    native._paths()[0].write_bytes(b"not the code that was stored" * 9)
    assert native._stored.__wrapped__() is None
