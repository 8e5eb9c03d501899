import itertools

import numpy as np
import pytest
from flint import fmpq, fmpq_mat, fmpz_mat

import rcbench
from rcbench import Linear, Problem, Quadratic
from rcbench.formats.own import instance
from rcbench.model import definite
from rcbench.model.rational import to_matrix


def gram(rank, n, seed=0, spread=0):
    rng = np.random.default_rng(seed)
    C = rng.normal(size=(rank, n)) * 10.0 ** rng.uniform(-spread, spread, n)
    return C.T @ np.diag(rng.uniform(1, 2, rank)) @ C


@pytest.mark.parametrize(("rank", "n", "spread"), [(1, 4, 0), (3, 8, 0), (3, 8, 8), (30, 45, 0)])
def test_a_gram_matrix_in_doubles_keeps_its_rank_and_is_mended_once(rank, n, spread, caplog):
    problem = Problem(
        f=Quadratic(-gram(rank, n, spread=spread)), g=Quadratic(gram(rank, n, 1)), bounds=(-1, 2)
    )
    assert [fmpq_mat(h.Q).rank() for h in (problem.f, problem.g)] == [rank, rank]
    assert instance.read(instance.write(problem), "other") == problem
    assert sorted(problem.rounding) == ["f", "g"]
    assert len(caplog.records) == 1


@pytest.mark.parametrize(
    "D",
    [
        {"bounds": (-3, 3)},
        {"bounds": (-3, None), "A_ub": np.eye(4), "b_ub": [3] * 4},
        {"bounds": (None, None), "A_ub": np.vstack([np.eye(4), -np.eye(4)]), "b_ub": [3] * 8},
    ],
    ids=["box", "half-bounded", "free"],
)
def test_the_recorded_bound_covers_the_move(D):
    given = Quadratic(gram(2, 4), [1, 2, 3, 4], 5)
    problem = Problem(f=given, sense="max", **D)
    corners = itertools.product([fmpq(-3), fmpq(3)], repeat=4)
    assert (
        0
        < max(abs(problem.f.exact(x) - given.exact(x)) for x in corners)
        <= problem.rounding["f"]
        < fmpq(1, 10**10)
    )


def test_the_mended_matrix_is_the_one_worked_out_by_hand():
    """sqrt(4) = 2 and 2 / 2 = 1 are exact in doubles, so the factor is (2, 1)."""
    problem = Problem(f=Linear([1, 1]), g=Quadratic([[4, 2], [2, "0.9999999999999999999"]]), bounds=(0, 10))
    assert (problem.g.Q, problem.rounding) == (((4, 2), (2, 1)), {"g": fmpq(5, 10**18)})


def test_a_row_of_pure_noise_is_taken_for_zero():
    problem = Problem(f=Quadratic([[-1, 3e-17], [3e-17, 2e-17]]), bounds=(0, 1))
    assert problem.f.Q == ((-1, 0), (0, 0))


@pytest.mark.parametrize(
    "D", [{}, {"bounds": (None, None), "A_ub": [[1, 1, 0, 0], [-1, -1, 0, 0]], "b_ub": [1, 1]}]
)
def test_on_an_unbounded_d_the_refusal_names_rounding_and_terms(D):
    with pytest.raises(rcbench.OutOfClassError, match=r"rounding.*unbounded.*Terms\(A=C, w=-0.5"):
        Problem(f=Quadratic(-gram(2, 4)), **D)


@pytest.mark.parametrize(
    "Q", [gram(2, 4) - 1e-8 * np.eye(4), [[1e12, 0], [0, -1e-6]], [[1e12, 1], [1, -1e-3]], [[0, 1], [1, 0]]]
)
def test_a_truly_indefinite_matrix_is_still_refused(Q):
    with pytest.raises(rcbench.OutOfClassError, match="g is not convex"):
        Problem(f=Linear([1] * len(Q)), g=Quadratic(Q), bounds=(0, 1))


def test_an_exactly_semidefinite_matrix_is_left_alone(caplog):
    f = Quadratic([[-1, -1], [-1, "-1.00000000000000000001"]])
    problem = Problem(f=f, bounds=(0, 1))
    assert (problem.f, problem.rounding, caplog.records) == (f, {}, [])


@pytest.mark.parametrize(("rank", "n"), [(20, 40), (3, 30), (28, 30)])
@pytest.mark.parametrize("side", [-1, 1])
def test_curvature_that_vanishes_modulo_the_first_primes_is_found(rank, n, side):
    C = fmpz_mat(np.random.default_rng(n).integers(-9, 10, (rank, n)).tolist())
    Q = C.transpose() * C * 2**200
    first, second = itertools.islice(definite._primes(), 2)
    Q[n - 1, n - 1] += side * first * second
    assert definite.is_positive_semidefinite(to_matrix(Q.tolist(), "Q")) == (side > 0)
