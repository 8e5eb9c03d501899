import pickle
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse
from flint import fmpq

import rcbench
from rcbench import Linear, MaxAffine, MinAffine, Norm, Power, Problem, Quadratic
from rcbench.model.definite import is_positive_semidefinite
from rcbench.model.rational import to_matrix

F = Linear([1, 1])


def test_arrays_of_any_type_become_exact_and_survive_a_file(tmp_path):
    problem = Problem(
        f=Linear(np.array([0.1, 1e-7], np.float32), np.int64(2**62 + 1)),
        A_ub=scipy.sparse.csr_array([[1.5, 0]]),
        b_ub=[Fraction(1, 3)],
        bounds=np.array([[-np.inf, 2], [0, np.inf]]),
    )
    assert (problem.f.c, problem.f.k) == ((fmpq(1, 10), fmpq(1, 10**7)), 2**62 + 1)
    assert (problem.b_ub, problem.bounds) == ((fmpq(1, 3),), ((None, 2), (0, None)))
    assert problem.floats.upper.tolist() == [2, np.inf]
    rcbench.save(problem, tmp_path / "p.json")
    assert rcbench.load(tmp_path / "p.json") == problem == pickle.loads(pickle.dumps(problem))


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"f": Quadratic([[-1, 0], [0, "1e-300"]])}, "f is not concave"),
        ({"f": MaxAffine([[1, 1]])}, "f is not concave"),
        ({"f": Power([1, 1], [0.5, 2])}, r"x\[1\]\^\(2\) is convex"),
        ({"f": MinAffine([[1, 1]]), "sense": "max"}, "maximised but is not convex"),
        ({"f": Norm([[1, 1]])}, "can be maximised"),
        ({"f": F, "g": Quadratic([[1, 1], [1, "0.999999999999999999999"]])}, "g is not convex"),
        ({"f": Power([1, 0], [0.5, 2]), "bounds": (-1, 1)}, r"lower bound of 0 or more on x\[0\]"),
        ({"f": F, "g": Power([1, 0], [-1, 1])}, "above 0"),
    ],
)
def test_a_problem_outside_the_class_is_refused_with_the_cause(keywords, cause):
    with pytest.raises(rcbench.OutOfClassError, match=cause):
        Problem(**keywords)


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"A_ub": [[1, np.nan]], "b_ub": [1]}, r"A_ub\[0\]\[1\]: 'nan' is not a finite number"),
        ({"A_ub": [[1, 1], [1]], "b_ub": [1, 1]}, r"A_ub\[1\] has 1 entries where 2"),
        ({"A_eq": [[1, 1]]}, "b_eq has 0 entries"),
        ({"bounds": [(0, 1)] * 3}, "3 pairs for 2 variables"),
        ({"bounds": (np.inf, None)}, r"bounds\[0\]\[0\]"),
        ({"g": Linear([1])}, "g has 1 variables"),
        ({"g": abs}, "function kind"),
        ({"variables": ["a", "a"]}, "twice"),
    ],
)
def test_malformed_data_is_refused_with_its_place(keywords, cause):
    with pytest.raises(rcbench.InputError, match=cause):
        Problem(f=F, **keywords)


@pytest.mark.parametrize(("n", "rank"), [(3, 2), (6, 6), (40, 40), (40, 30), (40, 5)])
def test_a_gram_matrix_is_semidefinite_until_it_is_bent(n, rank):
    B = np.random.default_rng(n + rank).integers(-5, 6, (rank, n))
    Q = [[fmpq(int(a)) for a in row] for row in B.T @ B]
    assert is_positive_semidefinite(to_matrix(Q, "Q"))
    # Any shift bends a singular matrix; a regular one needs more than its least eigenvalue.
    shift = fmpq(1, 10**40) if rank < n else int(np.linalg.eigvalsh(B.T @ B)[0]) + 1
    bent = [[a - shift * (i == j) for j, a in enumerate(row)] for i, row in enumerate(Q)]
    assert not is_positive_semidefinite(to_matrix(bent, "Q"))
