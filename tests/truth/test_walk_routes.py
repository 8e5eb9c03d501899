"""The cone over a degenerate D, the estimate of the walk's cost, time limits and the compiler's cache."""

import dataclasses
import json
import os
import random
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from rcbench import Linear, Problem
from rcbench.formats.own import instance
from rcbench.truth.budget import Budget, LimitReached
from rcbench.truth.deadline import loading_within
from rcbench.truth.polyhedron import Polyhedron
from rcbench.truth.walk import estimate, isolated
from rcbench.truth.walk.dictionary import first_dictionary
from rcbench.truth.walk.homogeneous import ConeOverD
from rcbench.truth.walk.plain import plain_walk
from rcbench.truth.walk.survey import Survey
from tests.truth import brute_force as oracle
from tests.truth import shapes


def transport(supplies, demands):
    a, b = len(supplies), len(demands)
    A = np.vstack([np.kron(np.eye(a), np.ones(b)), np.kron(np.ones(a), np.eye(b))])
    return Problem(f=Linear([0] * a * b), A_eq=A, b_eq=supplies + demands)


def assignment(k):
    return transport([1] * k, [1] * k)


def graph_of(problem):
    return Survey(Polyhedron.of(problem), Budget()).graph(problem.f, None)


def test_the_cone_over_d_gives_the_plain_walks_graph():
    rays = 0
    for seed in range(200):
        for piece in Polyhedron.of(
            instance.read(json.dumps(oracle.random_entries(seed)), "p")
        ).pointed_pieces():
            if root := first_dictionary(piece, Budget()):
                walked = plain_walk(root, Budget())
                assert ConeOverD(root, Budget()).advance(10**6) == walked
                rays += len(walked.rays)
    assert rays > 100


def test_the_birkhoff_polytope_has_an_edge_for_each_cycle():
    graph = graph_of(assignment(5))
    assert (graph.vertex_count, graph.edge_count) == (120, 120 * (10 + 20 + 30 + 24) // 2)


def test_a_cross_polytope_is_walked_with_its_rows_in_any_order():
    rows = list(shapes.cross(8).A_ub)
    random.Random(0).shuffle(rows)
    graph = graph_of(dataclasses.replace(shapes.cross(8), A_ub=rows))
    assert (graph.vertex_count, graph.edge_count) == (16, 16 * 14 // 2)


@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        (shapes.cube(20), False),
        (shapes.cube(30), True),
        (Problem(f=Linear([1] * 40), A_ub=[[1] * 40], b_ub=[1], bounds=(0, 2)), False),  # A simplex.
        (Problem(f=Linear([1] * 30), A_ub=[[1] * 30], b_ub=[-1], bounds=(0, 2)), False),  # Empty.
        (Problem(f=Linear([1] * 1000), bounds=(0, 1)), True),
        (assignment(6), False),
        (assignment(9), True),
        # Under 5 million vertices, but whole supplies make a tenth of the bases degenerate.
        (transport([31, 35, 26, 33, 29], [21, 22, 31, 38, 6, 10, 26]), True),
        (transport([41, 45, 36, 32], [21, 22, 31, 38, 6, 10, 26]), False),
    ],
)
def test_only_a_plainly_large_d_is_called_so(problem, expected):
    assert estimate.is_plainly_too_large(problem, Budget(max_size=50_000)) == expected


def test_cddlib_in_a_child_lists_the_walks_graph():
    piece = Polyhedron.of(shapes.cube(6))
    listed, walked = isolated.cddlib_graph_within(piece, Budget()), graph_of(shapes.cube(6))
    assert (listed.vertices, listed.edges) == (walked.vertices, walked.edges)


def test_the_time_limit_ends_cddlibs_process(monkeypatch):
    children, popen = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: children.append(popen(*a, **k)) or children[-1])
    with pytest.raises(LimitReached, match="time limit"):
        isolated.cddlib_graph_within(Polyhedron.of(shapes.cube(30)), Budget(time_limit=0.3))
    assert [child.returncode for child in children] == [-signal.SIGKILL]


def test_the_time_limit_stops_loading_and_gives_the_alarm_back(monkeypatch):
    monkeypatch.setattr("rcbench.truth.deadline._LEAST", 0.01)
    pending, handler = signal.setitimer(signal.ITIMER_REAL, 0), signal.getsignal(signal.SIGALRM)
    try:
        with pytest.raises(LimitReached, match="while reading"), loading_within(Budget(time_limit=0.01)):
            time.sleep(30)
        assert (signal.getitimer(signal.ITIMER_REAL), signal.getsignal(signal.SIGALRM)) == ((0, 0), handler)
    finally:
        signal.setitimer(signal.ITIMER_REAL, *pending)


CACHED = """
from pathlib import Path
from numba import config
from numba.core import caching
from rcbench.truth.walk.compiled.cache import cached_entry

def refuse(self):
    raise PermissionError("read-only file system")

def double(x):
    return 2 * x

assert cached_entry()(double)(2) == 4
(index,) = Path(config.CACHE_DIR).rglob("*.nbi")
index.write_bytes(index.read_bytes()[:-20])
assert cached_entry()(double)(3) == 6
caching._CacheLocator.ensure_cache_path = refuse
assert cached_entry()(double)(4) == 8
"""


def test_compiled_code_runs_with_a_damaged_cache_or_nowhere_to_keep_one(tmp_path):
    (tmp_path / "script.py").write_text(CACHED)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert subprocess.run([sys.executable, tmp_path / "script.py"], env=environment).returncode == 0
