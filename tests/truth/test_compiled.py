import dataclasses
import math
import subprocess
import sys

import numpy as np
import pytest
from flint import fmpq

import rcbench
from rcbench import Linear, Quadratic
from rcbench.model.rational import from_float
from rcbench.truth.budget import Budget
from rcbench.truth.polyhedron import Polyhedron
from rcbench.truth.walk.compiled import frame, kernel
from rcbench.truth.walk.compiled.search import Search
from rcbench.truth.walk.dictionary import first_dictionary
from rcbench.truth.walk.plain import plain_walk
from tests.support import HARD
from tests.truth import shapes


def search_of(problem):
    return Search(first_dictionary(Polyhedron.of(problem), Budget()), Budget())


def finished(problem):
    search = search_of(problem)
    assert sum(len(batch.radius) for batch in search) == search.graph.vertex_count
    return search.graph


def cyclic_vertices(m, n):
    return math.comb(m - (n + 1) // 2, n // 2) + math.comb(m - n // 2 - 1, (n - 1) // 2)


@pytest.mark.parametrize(
    ("problem", "vertices", "edges"),
    [
        (shapes.cube(13), 2**13, 13 * 2**12),
        (shapes.cross(5), 10, 40),
        (shapes.cyclic_dual(17, 8), cyclic_vertices(17, 8), 4 * cyclic_vertices(17, 8)),
        (shapes.cyclic_dual(16, 6, spacing=5), cyclic_vertices(16, 6), 3 * cyclic_vertices(16, 6)),
        (shapes.tangent_polygon(900), 900, 900),
    ],
    ids=["cube", "cross", "cyclic", "stretched-cyclic", "900-rows"],
)
def test_the_counts_follow_the_formulae(problem, vertices, edges):
    graph = finished(problem)
    assert (graph.vertex_count, graph.edge_count) == (vertices, edges)


def test_floating_point_settles_a_well_conditioned_polytope_alone():
    assert finished(shapes.cube(8)).exact_steps == 0


def test_the_exact_step_takes_over_where_doubles_cannot_tell():
    """A row cuts 1e-30 off one corner of a cube, which turns that vertex into six."""
    cube = shapes.cube(6)
    graph = finished(
        dataclasses.replace(cube, A_ub=[*cube.A_ub, [1] * 6], b_ub=[*cube.b_ub, 6 - fmpq(1, 10**30)])
    )
    assert graph.vertex_count == 2**6 + 5
    assert graph.exact_steps >= 6
    assert graph.float_steps > 40


def test_the_search_finds_the_plain_walks_unbounded_edges():
    """Sparse covering rows give many unbounded edges with few directions, and small numbers give ties."""
    rays = 0
    for seed in range(40):
        draw = np.random.default_rng(seed)
        A = draw.integers(-1, 2 + seed % 8, (6, 7)) * (draw.random((6, 7)) < 0.5)
        problem = rcbench.Problem(f=Linear([1] * 7), A_ub=-A, b_ub=draw.integers(0, 2, 6) - A.sum(axis=1))
        found, walked = (
            finished(problem),
            plain_walk(first_dictionary(Polyhedron.of(problem), Budget()), Budget()),
        )
        assert (found.vertex_count, found.edge_count) == (walked.vertex_count, walked.edge_count)
        assert found.rays == walked.rays
        rays += len(walked.rays)
    assert rays > 1000


def test_a_search_deeper_than_its_stack_loses_nothing(monkeypatch):
    monkeypatch.setattr(frame, "_MAX_LEVELS", 3)
    graph = finished(shapes.cube(7))
    assert (graph.vertex_count, graph.exact_steps > 0) == (2**7, True)


def assert_within(X, radius, point):
    assert all(abs(from_float(a) - b) <= from_float(radius) for a, b in zip(X, point))


@pytest.mark.parametrize("problem", [shapes.random_dense(6, 14, 1, size=10**6), shapes.cyclic_dual(13, 5)])
def test_every_vertex_and_neighbour_lies_within_its_radius(problem):
    search, all_bases = search_of(problem), []
    for batch in search:
        all_bases.append(batch.bases.copy())
        for X, radius, basis in zip(batch.X.T, batch.radius, batch.bases):
            assert_within(X, radius, search.exact(basis).vertex().point)
    bases, columns = np.concatenate(all_bases), problem.n + 1
    Y, errors = np.zeros((len(bases) * columns, columns)), np.zeros(len(bases) * columns)
    released, sure = np.zeros((len(bases), columns), np.uint32), np.zeros(len(bases), bool)
    kernel.neighbours(search.frame.state, bases, Y, errors, released, sure)
    X, radius = search.frame.points(Y, errors)
    assert sure.mean() > 0.5
    for i in np.flatnonzero(sure):
        exact = search.exact(bases[i])
        for j in range(1, columns):
            far = exact.far_end(exact.edge(exact.columns[exact.basis.index(released[i, j]) + 1]))
            assert_within(X[:, i * columns + j], radius[i * columns + j], far.point)


@pytest.mark.parametrize("region", ["bounded", "A", "B"])
@pytest.mark.parametrize(
    ("f", "g"),
    [("linear", "norm"), ("quadratic", "quadratic"), ("min_affine", "power"), ("power", "max_affine")],
)
def test_both_walks_give_the_same_truth(f, g, region, certify_compiled):
    problem, truth = rcbench.generate(n=6, f=f, g=g, region=region, depth=0.4, fair=False)
    assert rcbench.certify(problem, plain=True) == certify_compiled(problem) == truth


@pytest.mark.parametrize("f", [Linear([0] * 6), Linear([1, 0, 0, 0, 0, 0]), Quadratic(-np.eye(6))])
def test_both_walks_break_ties_alike(f, certify_compiled):
    problem = shapes.cube(6, f=f, g=Linear([1] * 6, -2))
    assert rcbench.certify(problem, plain=True) == certify_compiled(problem)


@pytest.mark.parametrize(
    "name", ["kkd38_6", "kkd27_5", "cyclic17_8", "in6", "trunc7", "integralpoints", "truss2"]
)
def test_both_walks_agree_on_ill_conditioned_public_polytopes(name, public_cases, certify_compiled):
    problem = rcbench.load(public_cases / "polyhedra" / f"{name}.ine")
    problem = dataclasses.replace(problem, f=Linear(range(1, problem.n + 1)))
    assert rcbench.certify(problem, plain=True) == certify_compiled(problem)


def test_a_small_problem_does_not_load_the_compiler():
    code = "import rcbench, sys; rcbench.certify(rcbench.load(sys.argv[1])); sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code, HARD / "degenerate.json"]).returncode == 0
