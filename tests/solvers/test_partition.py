"""Propositions 3 to 6, on seeded random polyhedra. The checks use least squares and scipy's own geometry."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.optimize import nnls
from scipy.spatial import ConvexHull

import rcbench
from rcbench import Linear, MaxAffine, Norm, Problem, Quadratic
from rcbench_solvers import tuy
from rcbench_solvers.common.curve import Curve
from rcbench_solvers.common.rows import Rows
from rcbench_solvers.tuy.system import Operations, Vector, has_point
from tests.support import HARD

seeds = st.integers(0, 10**6)
starts = st.sampled_from(["unit", "vertex"])


def random_problem(seed, *, bounded):
    """D holds (1, ..., 1) in its interior. g grows in every direction, so condition B holds."""
    random = np.random.default_rng(seed)
    n = int(random.integers(2, 4))
    A = random.integers(-4, 5, (int(random.integers(1, 5)), n))
    if bounded:
        A[0] = random.integers(1, 4, n)
    centre, unit = random.integers(0, 3, n), np.eye(n, dtype=int)
    g = [
        Quadratic(2 * unit, -2 * centre, int(centre @ centre) - 3),
        Norm(unit, -centre, k=-2),
        MaxAffine([*unit, *-unit], [*(-centre - 1), *(centre - 1)]),
    ][seed % 3]
    b = A.sum(axis=1) + random.integers(1, 7, len(A))
    return Problem(f=Linear([1] * n), g=g, A_ub=A, b_ub=b)


def in_D(problem, x, t=1.0):
    D = problem.floats
    return (D.A_ub @ x <= t * D.b_ub + 1e-9).all() and (x >= -1e-9).all()


def in_cone(generators, y):
    return len(generators) > 0 and nnls(np.transpose(generators), y)[1] < 1e-8


def generators(simplex):
    return [[*x, 1] for x in simplex.points] + [[*v, 0] for v in simplex.directions]


def samples(problem, seed):
    points = np.random.default_rng(seed).exponential(1.5, (40, problem.n))
    return [x for x in points if in_D(problem, x)]


def cone_of(U):
    return [u.entries[: u.n + 1] for u in U]


def tree(problem, operations):
    """Each system with the operation on it, from the unit vectors."""
    n, H = problem.n, Rows.of(problem.floats).H
    stack = [tuple(Vector(np.append(e, H @ e), n) for e in np.eye(n + 1))]
    while stack:
        U = stack.pop()
        if has_point(U) and (step := operations.step(U)):
            yield U, step
            stack += step.systems


def combinations_of(U, seed):
    return np.random.default_rng(seed).exponential(size=(6, len(U))) ** 3 @ cone_of(U)


@given(seeds, st.booleans())
def test_proposition_3_an_operation_keeps_the_part_of_the_cone_in_M(seed, remark_5):
    problem = random_problem(seed, bounded=False)
    for U, step in tree(problem, Operations(None, remark_5=remark_5)):
        assert all(in_cone(cone_of(U), y) for V in step.systems for y in cone_of(V))
        for y in combinations_of(U, seed):
            if step.case == "III" or in_D(problem, y[:-1] / y.max(), y[-1] / y.max()):
                assert any(in_cone(cone_of(V), y / y.max()) for V in step.systems)


@given(seeds)
def test_proposition_3_an_operation_adds_a_zero_or_moves_the_test_row_on(seed):
    for U, step in tree(random_problem(seed, bounded=False), Operations(None, remark_5=False)):
        s = step.row
        assert all((u.h[:s] >= 0).all() for u in U) and any(u.h[s] < 0 for u in U)
        for V in step.systems:
            assert all((v.h[:s] >= 0).all() for v in V)
            assert sum(v.h[s] != 0 for v in V) < sum(u.h[s] != 0 for u in U)
            assert step.case == "III" or all(v.h[s] >= 0 for v in V)


@given(seeds)
def test_remark_4_the_carried_matrix_is_the_rows_at_the_vectors(seed):
    problem = random_problem(seed, bounded=False)
    H = Rows.of(problem.floats).H
    for U, _ in tree(problem, Operations(Curve(problem.g, problem.floats.lower))):
        assert np.allclose([u.h for u in U], cone_of(U) @ H.T, atol=1e-9)


def test_remark_5_a_later_row_with_no_positive_entry_goes_first():
    U = tuple(Vector(np.array(entries, float), 1) for entries in ([0, 1, 1, 0], [1, 1, -1, -1]))
    assert (Operations(None).step(U).case, Operations(None).step(U).row) == ("I", 1)
    assert Operations(None, remark_5=False).step(U).case == "II"


@given(seeds, starts, st.booleans())
def test_proposition_4_the_simplices_lie_in_D_and_cover_it_once(seed, start, bounded):
    problem = random_problem(seed, bounded=bounded)
    simplices = tuy.partition(problem, start=start)
    for simplex in simplices:
        assert 1 <= len(simplex.points) <= problem.n + 1 - len(simplex.directions)
        assert all(in_D(problem, x) for x in simplex.points)
        assert all(in_D(problem, v, 0.0) for v in simplex.directions)
    for x in samples(problem, seed):
        assert sum(in_cone(generators(simplex), [*x, 1]) for simplex in simplices) == 1


def vertices_by_brute_force(problem):
    A = np.vstack([problem.floats.A_ub, -np.eye(problem.n)])
    b = np.append(problem.floats.b_ub, np.zeros(problem.n))
    bases = [list(rows) for rows in itertools.combinations(range(len(A)), problem.n)]
    points = [np.linalg.solve(A[rows], b[rows]) for rows in bases if abs(np.linalg.det(A[rows])) > 0.5]
    return [x for x in points if in_D(problem, x)]


@given(seeds, starts)
def test_proposition_4_the_volumes_add_up_to_that_of_D(seed, start):
    problem = random_problem(seed, bounded=True)
    full = [s.points for s in tuy.partition(problem, start=start) if len(s.points) == problem.n + 1]
    volume = sum(abs(np.linalg.det(points[1:] - points[0])) for points in full) / math.factorial(problem.n)
    assert volume == pytest.approx(ConvexHull(vertices_by_brute_force(problem)).volume)


@given(seeds, starts)
def test_remark_1_the_extreme_vectors_are_the_vertices_of_D(seed, start):
    problem = random_problem(seed, bounded=False)
    points = [x for simplex in tuy.partition(problem, start=start) for x in simplex.points]
    found = {tuple(np.round(x, 6) + 0.0) for x in points if tuy.is_extreme(problem, x)}
    assert found == {tuple(np.round(x, 6) + 0.0) for x in vertices_by_brute_force(problem)}


def test_remark_1_tells_extreme_directions_from_others():
    problem = rcbench.load(HARD / "two-pieces.json")
    answers = [tuy.is_extreme(problem, v, direction=True) for v in ([1, 1], [2, 1], [3, 2], [1, 0], [0, 0])]
    assert answers == [True, True, False, False, False]
    assert not tuy.is_extreme(problem, [0, 3]) and not tuy.is_extreme(problem, [0, 0])


def test_remark_2_equalities_lower_the_dimension_of_the_simplices():
    problem = Problem(f=Linear([1, 1, 1]), A_eq=[[1, 1, 1], [2, 2, 2]], b_eq=[1, 2])
    for start in ("unit", "vertex"):
        [(points, directions)] = tuy.partition(problem, start=start)
        assert sorted(points.round(12).tolist()) == [[0, 0, 1], [0, 1, 0], [1, 0, 0]] and not len(directions)


@given(seeds, st.booleans())
def test_proposition_5_an_operation_on_g_keeps_the_feasible_points_and_adds_a_zero(seed, bounded):
    problem = random_problem(seed, bounded=bounded)
    operations = Operations(Curve(problem.g, problem.floats.lower))
    steps = [(U, step) for U, step in tree(problem, operations) if step.row == len(U[0].h)]
    assume(steps)
    for U, step in steps:
        for V in step.systems:
            assert all(in_D(problem, v.x, float(v.is_point)) for v in V)
            assert all(in_cone(cone_of(U), y) for y in cone_of(V))
            assert all(abs(problem.g(v.x)) < 1e-9 for v in V if v not in U)
            assert sum(operations.last_row(v) != 0 for v in V) < sum(operations.last_row(u) != 0 for u in U)
        for y in combinations_of(U, seed):
            if step.case == "III" or problem.g(y[:-1] / y[-1]) >= 0:
                assert any(in_cone(cone_of(V), y / y.max()) for V in step.systems)


@given(seeds, starts, st.booleans())
def test_proposition_6_the_pieces_are_elementary_and_cover_the_feasible_set_once(seed, start, bounded):
    problem = random_problem(seed, bounded=bounded)
    pieces = tuy.elementary_pieces(problem, start=start)
    for points, directions in pieces:
        assert all(in_D(problem, x) and problem.g(x) >= -1e-9 for x in points)
        assert all(in_D(problem, v, 0.0) and problem.g(points[0] + 1e6 * v) > 0 for v in directions)
    for x in samples(problem, seed):
        covering = sum(in_cone(generators(piece), [*x, 1]) for piece in pieces)
        assert covering == 1 if problem.g(x) > 0 else covering <= 1


@pytest.mark.parametrize("n", [2, 3, 4, 5])
def test_a_cube_falls_into_n_factorial_simplices(n):
    assert len(tuy.partition(Problem(f=Linear([1] * n), bounds=(0, 1)))) == math.factorial(n)


def test_a_D_with_a_line_is_covered_in_both_senses():
    simplices = tuy.partition(rcbench.load(HARD / "line.json"))
    for x in ([50, 50.5], [-50, -50.5]):
        assert sum(in_cone(generators(simplex), [*x, 1]) for simplex in simplices) == 1


def test_an_empty_D_has_no_simplices():
    assert tuy.partition(rcbench.load(HARD / "empty-d.json")) == []


def test_pieces_are_refused_where_neither_condition_holds():
    with pytest.raises(rcbench.RcbenchError, match="neither condition A nor B"):
        tuy.elementary_pieces(rcbench.load(HARD / "neither-parabola.json"))
