"""A Pyomo model as a problem. Its expressions are read as they stand, with no file between."""

from typing import Any

from flint import fmpq

from rcbench.formats.models.program import Program, Row, as_lower, as_upper, limit, outside
from rcbench.formats.models.recognition import to_problem
from rcbench.formats.models.recognition.graph import Graph, Node, Operator
from rcbench.formats.text import located
from rcbench.model.errors import InputError, RcbenchError
from rcbench.model.problem import Problem, Sense
from rcbench.model.rational import shorten, to_rational

#: Pyomo's classes of expressions. The others are functions, which know their names.
_OPERATORS = {
    "SumExpression": "sum",
    "ProductExpression": "*",
    "DivisionExpression": "/",
    "PowExpression": "^",
    "NegationExpression": "negative",
    "Expr_ifExpression": "if",
    "InequalityExpression": "<=",
    "ExternalFunctionExpression": "an external function",
}
#: The components that state nothing beside the objective and the constraints.
_HARMLESS = (
    *("Block", "Objective", "Constraint", "Var", "Param", "Expression", "Set", "RangeSet", "SetOf", "Suffix"),
    *("BuildAction", "BuildCheck", "ExternalFunction", "Port", "Connector", "BooleanVar"),
)


def from_pyomo(model: Any, *, name: str | None = None) -> Problem:
    """The reverse convex program that a Pyomo model states.

    Parameters
    ----------
    model : pyomo.environ.ConcreteModel
        Only its active objective and constraints count. It is not changed.
    name : str, optional
        The problem's name. The default is the model's.

    Returns
    -------
    Problem
        Its variables are those that the model uses and has not fixed, under their Pyomo names and in the
        order of their declaration.

    Raises
    ------
    OutOfClassError
        With the constraint and the term that do not fit.

    Examples
    --------
    >>> import pyomo.environ as pyo, rcbench
    >>> model = pyo.ConcreteModel()
    >>> model.x = pyo.Var([1, 2], bounds=(0, 3))
    >>> model.cost = pyo.Objective(expr=pyo.sqrt(model.x[1]) + 2 * model.x[2])
    >>> model.far = pyo.Constraint(expr=model.x[1] ** 2 + model.x[2] ** 2 >= 4)
    >>> problem = rcbench.from_pyomo(model)
    >>> problem.f.kind, problem.g.kind, problem.variable_names
    ('power', 'quadratic', ('x[1]', 'x[2]'))
    """
    try:
        import pyomo.environ as pyo
    except ImportError:
        raise RcbenchError("from_pyomo needs Pyomo: pip install 'rcbench[pyomo]'") from None
    _check(model, pyo)
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        raise outside("multiple objectives", objectives[1].name)
    constraints = list(model.component_data_objects(pyo.Constraint, active=True))
    constraints = [constraint for constraint in constraints if constraint.has_lb() or constraint.has_ub()]
    walker = _Walker()
    parts = [(f"the objective {shorten(part.name)}", part.expr) for part in objectives]
    parts += [(str(Row(part.name)), part.body) for part in constraints]
    walked = [walker.nodes(expression, place) for place, expression in parts]

    program = Program(Sense.MAX if objectives and not objectives[0].is_minimizing() else Sense.MIN)
    graph = walker.graph(program, list(model.component_data_objects(pyo.Var)))
    bodies = []
    for (place, _), nodes in zip(parts, walked):
        with located(place):
            bodies.append(graph.evaluate(walker.numbered(nodes)))
    if objectives:
        program.objective = bodies.pop(0)
    for constraint, body in zip(constraints, bodies):
        with located(row := Row(constraint.name, body)):
            row.lower, row.upper = _limits(constraint)
        program.rows.append(row)
    default = "problem" if model.name == "unknown" else model.local_name
    return to_problem(program, default if name is None else name, {}, from_graph=True)


def _check(model: Any, pyo: Any) -> None:
    if not hasattr(model, "component_data_objects"):
        raise InputError(f"expected a Pyomo ConcreteModel, found {type(model).__name__}")
    if not model.parent_component().is_constructed():
        raise InputError("the model is abstract; pass model.create_instance(...)")
    for component in model.component_objects(active=True):
        kind = component.ctype.__name__
        if kind not in _HARMLESS and any(getattr(part, "active", True) for part in component.values()):
            raise outside(f"components of the type {kind}", component.name)


def _limits(part: Any) -> tuple[fmpq | None, fmpq | None]:
    lower, upper = part.lb, part.ub
    return (
        None if lower is None else as_lower(limit(str(lower))),
        None if upper is None else as_upper(limit(str(upper))),
    )


class _Walker:
    """Lists expressions in prefix order. Variables and shared expressions get their numbers afterwards."""

    def __init__(self) -> None:
        self._variables: dict[int, Any] = {}
        #: The nodes of each named expression, after those of the named expressions that it uses.
        self._shared: dict[int, list[Node]] = {}
        self._numbers: dict[int, int] = {}

    def nodes(self, root: Any, place: str) -> list[Node]:
        """Here an integer is the `id` of a variable or of a named expression."""
        open_lists: list[tuple[int, list[Node], list[Any]]] = [(0, [], [root])]
        with located(place):
            while True:
                key, nodes, pending = open_lists[-1]
                if not pending:
                    if not key:
                        return nodes
                    self._shared[key] = open_lists.pop()[1]
                    continue
                part = pending.pop()
                if hasattr(part, "is_named_expression_type") and part.is_named_expression_type():
                    nodes.append(id(part))
                    if id(part) not in self._shared:
                        open_lists.append((id(part), [], [part.arg(0)]))
                else:
                    nodes.append(node := self._node(part))
                    pending += reversed(part.args) if isinstance(node, Operator) else ()

    def _node(self, part: Any) -> Node:
        if not hasattr(part, "is_expression_type"):
            return to_rational(part)
        if part.is_expression_type():
            bases = (base.__name__ for base in type(part).__mro__)
            return Operator(
                next((_OPERATORS[b] for b in bases if b in _OPERATORS), None) or part.getname(), part.nargs()
            )
        if part.is_variable_type() and not part.fixed:
            self._variables[id(part)] = part
            return id(part)
        if (value := part(exception=False)) is None:
            raise InputError(f"{shorten(part.name)} has no value")
        return to_rational(value)

    def graph(self, program: Program, declared: list[Any]) -> Graph:
        """Give the program its columns, and make the graph that knows the named expressions."""
        order = {id(variable): position for position, variable in enumerate(declared)}
        for key in sorted(self._variables, key=lambda key: order.get(key, len(order))):
            variable = self._variables[key]
            if not variable.is_continuous():
                raise outside("integer variables", variable.name)
            if variable.name in program.index:
                raise InputError(f"two variables have the name {shorten(variable.name)}")
            column = program.columns[self._numbers.setdefault(key, program.column(variable.name))]
            with located(f"the bounds of {shorten(variable.name)}"):
                column.lower, column.upper = _limits(variable)
        graph = Graph(program.names())
        for key, nodes in self._shared.items():
            graph.define(self._numbers.setdefault(key, len(self._numbers)), self.numbered(nodes))
        return graph

    def numbered(self, nodes: list[Node]) -> list[Node]:
        return [self._numbers[node] if isinstance(node, int) else node for node in nodes]
