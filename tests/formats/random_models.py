"""Seeded Pyomo models of every kind, written as their users would write them."""

import random

import pytest

pyo = pytest.importorskip("pyomo.environ")


class Draw:
    """Parts of a model whose variables lie in [1, 5], or in [-2, 5] for the one called `loose`."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.model = pyo.ConcreteModel()
        self.model.loose = pyo.Var(bounds=(-2, 5))
        self.model.x = pyo.Var(range(self.random.randint(2, 4)), bounds=(1, 5))
        self.x = list(self.model.x.values())
        self.named = 0

    def weight(self):
        return self.random.choice([1, 2, 0.1, 1 / 3, self.random.uniform(0.5, 2)])

    def positive(self):
        return sum(self.weight() * x for x in self.random.sample(self.x, 2)) + self.random.choice([0, 1.5])

    def form(self):
        form = self.positive() - self.weight() * self.random.choice([*self.x, self.model.loose]) * 1.75 - 2
        return self.maybe_named(form)

    def maybe_named(self, expression):
        """A named expression is a defined variable in the `.nl` file."""
        if self.random.random() < 0.7:
            return expression
        self.named += 1
        self.model.add_component(f"e{self.named}", named := pyo.Expression(expr=expression))
        return named

    def some(self, part):
        return self.maybe_named(sum(self.weight() * part() for _ in range(self.random.randint(1, 3))))


def _larger(a, b):
    return pyo.Expr_if(IF=a >= b, THEN=a, ELSE=b)


def _multiplied_out(d):
    C = [[d.random.randint(-3, 3) or 1 for _ in d.x] for _ in range(2)]
    return sum(row[i] * row[j] * a * b for row in C for i, a in enumerate(d.x) for j, b in enumerate(d.x))


def _any_term(d):
    return d.random.choice(
        [
            lambda: d.form() ** d.random.choice([2, 4]),
            lambda: abs(d.form()) ** d.random.choice([1, 1.5, 3]),
            lambda: d.positive() ** d.random.choice([1.5, 3, -1, -0.5, 4 / 3]),
            lambda: -pyo.sqrt(d.positive()),
            lambda: -pyo.log(d.positive() * d.positive()),
            lambda: -pyo.log10(d.positive()),
            lambda: pyo.exp(d.form() / 8),
            lambda: 2 ** (d.form() / 4),
            lambda: 3 / d.positive(),
            lambda: -((-d.positive()) ** 3),
            lambda: d.x[0] * pyo.sqrt(d.x[0]),
            lambda: _multiplied_out(d),
        ]
    )()


#: A convex function for each way of writing, and the kind that it should be read as.
CONVEX = {
    "linear": ("linear", lambda d: d.form()),
    "squares": ("quadratic", lambda d: d.some(lambda: d.form() ** 2)),
    "products": ("quadratic", lambda d: _multiplied_out(d) + d.x[0] * (d.x[0] - 1)),
    "roots": ("power", lambda d: -sum(d.weight() * x ** d.random.choice([0.5, 0.7, 1 / 3]) for x in d.x)),
    "norm": ("norm", lambda d: d.weight() * pyo.sqrt(d.some(lambda: d.form() ** 2) + 0.3)),
    "norm multiplied out": ("norm", lambda d: (_multiplied_out(d) + 3 * d.model.loose**2) ** 0.5),
    "maximum": ("max_affine", lambda d: _larger(d.x[0] * 4 - d.x[1], d.model.loose + 2)),
    "terms": ("terms", lambda d: abs(d.form()) + d.some(lambda: _any_term(d))),
}
#: Rows that are read as another function with the same sign.
RESTATED = {
    "product": lambda d: d.positive() * d.positive() <= 25,
    "three factors": lambda d: 2 * d.x[0] * d.x[1] ** 0.5 * d.positive() <= 50,
    "negative factor": lambda d: (d.x[0] - 6) * d.x[1] >= -8,
    "geometric mean": lambda d: pyo.sqrt(d.x[0] * d.x[1]) <= 2.5,
    "reciprocal": lambda d: 1 / (d.x[0] * d.x[1]) >= 0.2,
    "p-norm": lambda d: sum(abs(x - 3) ** 3 for x in d.x) ** (1 / 3) >= 1.5,
    "p-norm with no rational power": lambda d: sum(abs(x - 3) ** 1.5 for x in d.x) ** (1 / 1.5) >= 2,
}


def random_model(seed, f, g):
    """A model whose objective is of the way `f`, and whose row `hole` of the way `g`."""
    d = Draw(seed)
    model, maximised = d.model, d.random.random() < 0.3
    convex = CONVEX[f][1](d) + d.form() + d.model.loose / 64 + sum(d.x) / 32
    model.cost = pyo.Objective(expr=convex if maximised else -convex, sense=-1 if maximised else 1)
    model.rows = pyo.ConstraintList()
    model.rows.add(sum(d.x) + model.loose <= 4 * len(d.x))
    model.rows.add((-6, d.x[0] - d.weight() * d.x[1], 3))
    if g in RESTATED:
        model.hole = pyo.Constraint(expr=RESTATED[g](d))
    elif g != "linear":
        body = CONVEX[g][1](d) + d.form() / 4
        for variable in model.component_data_objects(pyo.Var):
            variable.set_value(3)
        level = round(pyo.value(body), 2)
        model.hole = pyo.Constraint(expr=body >= level if d.random.random() < 0.5 else -body <= -level)
    return model
