"""Models from Pyomo, directly and through its `.nl` files. Pyomo's own values are the reference."""

import doctest
import itertools

import numpy as np
import pytest

import rcbench
from rcbench import InputError, OutOfClassError, certify, from_pyomo, load
from tests.formats.random_models import CONVEX, RESTATED, pyo, random_model

MINIMISED = {"max_affine": "min_affine", "norm": "minus_norm"}
WAYS = list(zip(itertools.cycle(CONVEX), [*reversed(CONVEX), *RESTATED, *CONVEX]))


def through_nl(model, folder):
    model.write(str(folder / "model.nl"), io_options={"symbolic_solver_labels": True})
    return load(folder / "model.nl")


def assert_same(problem, model, f, g):
    kind = CONVEX[f][0]
    assert problem.f.kind == (MINIMISED.get(kind, kind) if model.cost.is_minimizing() else kind)
    assert (problem.g.kind if problem.g else "linear") == ("terms" if g in RESTATED else CONVEX[g][0])
    assert (problem.sense == "min") == model.cost.is_minimizing()
    variables, D = [model.find_component(name) for name in problem.variable_names], problem.floats
    assert list(zip(D.lower, D.upper)) == [variable.bounds for variable in variables]
    for x in np.random.default_rng(0).uniform(D.lower, D.upper, (12, problem.n)):
        for variable, value in zip(variables, x):
            variable.set_value(value)
        assert problem.f(x) == pytest.approx(pyo.value(model.cost), rel=1e-9, abs=1e-9)
        slacks = [s for row in model.rows.values() for s in (row.lslack(), row.uslack()) if np.isfinite(s)]
        assert sorted(D.b_ub - D.A_ub @ x) == pytest.approx(sorted(slacks))
        if g in RESTATED:
            assert (problem.g(x) > 0) == (model.hole.slack() > 0)
        elif problem.g:
            assert problem.g(x) == pytest.approx(model.hole.slack(), rel=1e-9, abs=1e-9)


@pytest.mark.parametrize(("seed", "ways"), list(enumerate(WAYS * 2)), ids=str)
def test_a_random_model_reads_back_as_pyomo_holds_it(tmp_path, seed, ways):
    model = random_model(seed, *ways)
    assert_same(from_pyomo(model), model, *ways)
    assert_same(through_nl(model, tmp_path), model, *ways)


def small(objective=lambda m: m.x + m.y, row=None, bounds=(0, 4)):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=bounds), pyo.Var(bounds=bounds)
    model.cost = pyo.Objective(expr=objective(model))
    if row:
        model.mine = pyo.Constraint(expr=row(model))
    return model


@pytest.fixture(params=["from_pyomo", "nl"])
def read(request, tmp_path):
    return from_pyomo if request.param == "from_pyomo" else lambda model: through_nl(model, tmp_path)


@pytest.mark.parametrize("relation", [lambda t, f: t == f, lambda t, f: 2 * t >= 2 * f])
def test_an_objective_variable_that_one_row_defines_is_taken_out(read, relation):
    model = small(row=lambda m: m.x + m.y >= 4)
    model.t = pyo.Var()
    model.cost.set_value(model.t)
    model.definition = pyo.Constraint(expr=relation(model.t, pyo.sqrt(model.x) + 3 * pyo.sqrt(model.y)))
    problem = read(model)
    assert (problem.variable_names, problem.f.kind, problem.g) == (("x", "y"), "power", None)
    assert certify(problem).objective == 2


def test_a_convex_piecewise_linear_row_is_rows_of_d(read):
    problem = read(small(lambda m: m.x - 2 * m.y, lambda m: abs(m.x - m.y) + abs(m.y - 1) <= 2))
    assert (problem.g, len(problem.A_ub), certify(problem).objective) == (None, 4, -3)


def test_a_domain_may_rest_on_the_rows(read):
    model = small(lambda m: pyo.sqrt(m.x - m.y) - m.y, lambda m: m.x - m.y >= 1)
    assert certify(read(model)).objective == -2


def test_a_gram_matrix_in_doubles_is_taken(read):
    C = np.random.default_rng(1).normal(size=(1, 2))
    Q = (C.T @ C).tolist()
    model = small(row=lambda m: Q[0][0] * m.x**2 + 2 * Q[0][1] * m.x * m.y + Q[1][1] * m.y**2 >= 1)
    assert certify(read(model)).objective == pytest.approx(1 / np.abs(C).max())


def test_many_squares_of_long_forms_stay_squares(read):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(120), bounds=(0, 1))
    model.cost = pyo.Objective(expr=-(sum((j % 7 + 1) * x for j, x in model.x.items()) ** 2))
    f = read(model).f
    assert (f.kind, len(f.A), f(np.ones(120))) == ("terms", 1, -(477**2))


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (lambda: small(row=lambda m: pyo.sin(m.x + 1) + m.y >= 1), r"row 'mine'.*sin\(x \+ 1\) uses sin"),
        (lambda: small(lambda m: m.x * pyo.exp(m.y)), r"objective.*x\*exp\(y\) multiplies"),
        (lambda: small(lambda m: m.x**1.5 + pyo.sqrt(m.y)), r"f is not concave.*x\^1.5 is convex"),
        (lambda: small(lambda m: m.x * m.y), "f is not concave.*sum of its factors' logarithms"),
        (lambda: small(lambda m: m.x * m.y * (m.x + 1)), "f is not concave.*sum of its factors' logarithms"),
        (lambda: small(lambda m: pyo.log(m.x - 1)), r"log\(x - 1\) needs x - 1 > 0"),
        (lambda: small(lambda m: -((m.x - 1) ** 3)), "needs x - 1 to keep one sign"),
        (lambda: small(row=lambda m: pyo.exp(m.x) <= 3), r"row 'mine' is a convex constraint.*exp\(x\)"),
        (lambda: small(row=lambda m: pyo.exp(m.x) + pyo.sqrt(m.y) >= 3), r"'mine'.*sqrt\(y\) is concave"),
        (lambda: small(row=lambda m: pyo.exp(m.x) == 3), "'mine' is a nonlinear equality"),
        (lambda: small(row=lambda m: m.x * m.y <= 3), "'mine'.*away from 0"),
        (lambda: small(row=lambda m: m.x * m.y >= 3, bounds=(1, 4)), "'mine' is a convex constraint"),
        (lambda: small(row=lambda m: m.x / m.y <= 3, bounds=(1, 4)), "'mine'.*is a quotient"),
        (lambda: small(row=lambda m: pyo.sqrt(m.x**2 - m.y**2) >= 1), "'mine'.*sum of squares"),
        (lambda: small(row=lambda m: pyo.sqrt(m.x**2 + m.y**2) + m.x**2 >= 1), "'mine'.*is a norm"),
        (lambda: small(row=lambda m: pyo.sqrt(m.x - 1) ** 2 >= 1), r"'mine'.*sqrt\(x - 1\)"),
    ],
)
def test_what_does_not_fit_is_refused_with_the_row_and_the_term(read, model, cause):
    with pytest.raises(OutOfClassError, match=cause):
        read(model())


def test_a_binary_is_refused_with_the_way_to_write_it(read):
    (model := small()).y.domain = pyo.Binary
    with pytest.raises(OutOfClassError, match=r"integer variables, such as 'y'.*x\^2 - x"):
        read(model)


def test_special_ordered_sets_are_refused(read):
    model = small()
    model.z = pyo.Var([1, 2], bounds=(0, 1))
    model.used = pyo.Constraint(expr=model.z[1] + model.z[2] <= 1)
    model.either = pyo.SOSConstraint(var=model.z, sos=1)
    with pytest.raises(OutOfClassError, match="SOS"):
        read(model)


def test_parameters_fixed_variables_and_idle_parts_count_as_in_pyomo():
    from pyomo.core.expr.numeric_expr import MinExpression

    model = small(row=lambda m: pyo.sin(m.x) >= 0)
    model.mine.deactivate()
    model.price, model.unused = pyo.Param(initialize=2, mutable=True), pyo.Var()
    model.block = pyo.Block()
    model.block.z = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.block.z.fix(3)
    model.cost.set_value(MinExpression([model.price * model.y, model.block.z * model.x, 7]))
    problem = from_pyomo(model, name="mine")
    assert (problem.name, problem.variable_names) == ("mine", ("x", "y"))
    assert problem.f == rcbench.MinAffine([[0, 2], [3, 0], [0, 0]], [0, 0, 7])


@pytest.mark.parametrize(
    ("model", "message"), [("model.py", "expected a Pyomo ConcreteModel"), (pyo.AbstractModel(), "abstract")]
)
def test_what_is_no_concrete_model_is_named(model, message):
    with pytest.raises(InputError, match=message):
        from_pyomo(model)


def test_the_docstrings_example_runs():
    (example,) = doctest.DocTestFinder(recurse=False).find(from_pyomo, "from_pyomo", globs={})
    assert doctest.DocTestRunner().run(example) == (0, 7)
