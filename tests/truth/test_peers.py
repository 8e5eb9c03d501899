"""Vertex counts against lrs and exact cddlib. In CI a missing peer is a failure."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest

import rcbench
from rcbench.formats.models.export import export_text
from tests.support import HARD, json_lines, rcbench_command
from tests.truth import shapes

GMP_COUNTS = """
import json, sys
from fractions import Fraction
import cdd, cdd.gmp
for line in sys.stdin:
    rows = [[Fraction(a) for a in row] for row in json.loads(line)]
    matrix = cdd.gmp.matrix_from_array(rows, rep_type=cdd.RepType.INEQUALITY)
    polyhedron = cdd.gmp.polyhedron_from_matrix(matrix)
    print(sum(row[0] == 1 for row in cdd.gmp.copy_generators(polyhedron).array))
"""


def need(found, what):
    assert found or not os.environ.get("RCBENCH_REQUIRE_PEERS"), f"{what} is missing"
    if not found:
        pytest.skip(f"{what} is not installed")


@pytest.fixture(scope="module")
def counted():
    problems = [
        shapes.random_dense(2 + seed % 5, 4 + seed % 7, seed, size=1 + seed % 3) for seed in range(60)
    ]
    problems += [shapes.cross(5), shapes.cyclic_dual(14, 6, spacing=3), shapes.random_dense(8, 13, 0)]
    counts = [rcbench.certify(problem).vertices for problem in problems]
    for family, region in [("dense", "A"), ("box", "B"), ("degenerate", "B"), ("transportation", "bounded")]:
        problem, truth = rcbench.generate(n=6, family=family, region=region)
        problems.append(problem)
        counts.append(truth.vertices)
    return problems, counts


@pytest.fixture
def gmp_environment():
    """Both builds of pycddlib are the module `cdd`, so the exact one is kept in a folder of its own."""
    environment = os.environ | {"PYTHONPATH": os.environ.get("RCBENCH_CDD_GMP", "")}
    probe = subprocess.run([sys.executable, "-c", "import cdd.gmp"], env=environment, capture_output=True)
    need(probe.returncode == 0, "cdd.gmp")
    return environment


def homogeneous_rows(problem):
    n, rows = problem.n, [[1] + [0] * problem.n]
    rows += [
        [b, *(-a for a in row)] for row, b in zip(problem.A_ub + problem.A_eq, problem.b_ub + problem.b_eq)
    ]
    rows += [[-b, *row] for row, b in zip(problem.A_eq, problem.b_eq)]
    for j, ends in enumerate(problem.bounds):
        rows += [
            [-s * end, *(s * (k == j) for k in range(n))] for s, end in zip((1, -1), ends) if end is not None
        ]
    return [list(map(str, row)) for row in rows]


def test_the_counts_equal_those_of_lrs(counted, tmp_path):
    need(shutil.which("lrs"), "lrs")
    for problem, count in zip(*counted):
        region = {key: getattr(problem, key) for key in ("A_ub", "b_ub", "A_eq", "b_eq", "bounds")}
        (tmp_path / "d.ine").write_text(
            export_text(rcbench.Problem(f=rcbench.Linear([0] * problem.n), **region), "ine")
        )
        listing = subprocess.run(["lrs", tmp_path / "d.ine"], capture_output=True, text=True).stdout
        assert int(re.findall(r" vertices=(\d+)", listing)[-1]) == count


def test_the_counts_equal_those_of_exact_cddlib(counted, gmp_environment):
    text = "\n".join(json.dumps(homogeneous_rows(problem)) for problem in counted[0])
    command = [sys.executable, "-c", GMP_COUNTS]
    done = subprocess.run(
        command, input=text, env=gmp_environment, capture_output=True, text=True, check=True
    )
    assert list(map(int, done.stdout.split())) == counted[1]


def test_the_exact_build_gives_the_same_truths_and_misses_nothing(gmp_environment):
    exact = rcbench_command("certify", "--json", HARD, env=gmp_environment)
    assert (exact.returncode, exact.stderr) == (0, "")
    assert json_lines(exact) == json_lines(rcbench_command("certify", "--json", HARD))
