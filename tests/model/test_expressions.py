import math

import numpy as np
import pytest

from rcbench import (
    InputError,
    Linear,
    MaxAffine,
    MinAffine,
    Norm,
    Power,
    Problem,
    Quadratic,
    Terms,
    Unsupported,
    expressions,
)

X = [1.0, 4.0]
LOG = Terms([[1, 1]], [1], [-1], "log")


@pytest.mark.parametrize("layer", [math, np])
@pytest.mark.parametrize(
    ("g", "value"),
    [
        (Linear([0, 0], 3), 3),
        (Quadratic([[2, 1], [1, 4]], [1, 0], -1), 1 + 4 + 32),
        (MaxAffine([[1, 2], [-3, 1], [0, 0]], [0, 9, 2]), 10),
        (Norm([[1, 0], [0, 1]], [2, 0], [0, 1], -2), 7),
        (Power([5, -2], [0, "1/2"], [1, 1]), 6),
        (Terms([[1, -1], [1, 0], [0, 1]], [0, -1, 0], [1, 2, 8], ["abs", "exp", "power"], [3, 1, -1]), 31),
        (LOG, -math.log(6)),
    ],
)
def test_each_kind_has_its_value(g, value, layer):
    problem = Problem(f=g.negated(), g=g, A_ub=[[1, 2]], b_ub=[10], A_eq=[[1, 0]], b_eq=[3], bounds=(1, 9))
    built = expressions(problem, X, layer)
    assert (built.f, built.g) == pytest.approx((-value, value))
    assert (built.inequalities, built.equalities) == (pytest.approx([-1, -value]), [-2])


def test_the_users_own_functions_and_constants_are_used():
    seen = []
    problem = Problem(f=MinAffine([[3, 0], [0, 1]], [0, 5]))
    built = expressions(problem, X, np, min=lambda a, b: (a, b), constant=lambda a: seen.append(a) or a)
    assert (built.f, seen) == ((3, 9), [3, 5])


def test_what_is_missing_or_misspelt_is_named():
    with pytest.raises(Unsupported, match="no log"):
        expressions(Problem(f=LOG.negated()), X)
    with pytest.raises(InputError, match="no function ln"):
        expressions(Problem(f=LOG.negated()), X, ln=math.log)
    with pytest.raises(InputError, match="3 entries for 2"):
        expressions(Problem(f=LOG.negated()), [1, 2, 3])


def test_an_empty_row_is_still_a_pyomo_expression():
    pyomo = pytest.importorskip("pyomo.environ")
    model = pyomo.ConcreteModel()
    model.x = pyomo.Var(range(2), initialize=dict(enumerate(X)))
    built = expressions(
        Problem(f=MinAffine([[3, 0], [0, 1]]), g=LOG, A_ub=[[0, 0]], b_ub=[1]), model.x, pyomo
    )
    assert not isinstance(built.inequalities[0] <= 0, bool)
    assert [pyomo.value(e) for e in (built.f, built.g)] == pytest.approx([3, -math.log(6)])
