"""An expression graph in prefix order, as `.nl` files and Pyomo give it, evaluated without recursion."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from flint import fmpq

from rcbench.formats.models.program import Expression
from rcbench.formats.models.recognition import algebra
from rcbench.formats.models.recognition.algebra import HALF, TWO, Misfit, constant
from rcbench.model.errors import InputError, OutOfClassError
from rcbench.model.rational import MAX_DIGITS, ONE, ZERO, to_float

MAX_DEPTH = 10_000
#: Shared expressions let a short file stand for a huge sum. Beyond these operations on coefficients,
#: reading may take only so many for each node.
_FREE_WORK, _WORK_PER_NODE = 2_000_000, 20


class Operator(NamedTuple):
    name: str
    arity: int


#: An operator, a number, or the index of a column or of a shared expression.
Node: TypeAlias = Operator | fmpq | int
#: A number times up to two columns. Most of a large model is sums of these, which need no `Expression`.
_Monomial: TypeAlias = tuple[fmpq, tuple[int, ...]]
_Value: TypeAlias = Expression | _Monomial

_INFIX = ("+", "-", "*", "/", "^", "<", "<=", ">", ">=", "==", "!=")
_COMPARISONS = {"<": -ONE, "<=": -ONE, ">": ONE, ">=": ONE}


def _size(e: Expression) -> int:
    curved = sum(len(form.entries) + 1 for atom in e.curved for form in atom.forms()) if e.curved else 0
    return 1 + len(e.linear) + len(e.quadratic) + curved


def _expression(value: _Value) -> Expression:
    if isinstance(value, Expression):
        return value
    (expression := Expression()).add_term(value[0], *value[1])
    return expression


def _monomial(name: str, first: _Value, second: _Value) -> _Monomial | None:
    """The product or the square, where it is a monomial again."""
    if isinstance(first, Expression) or isinstance(second, Expression):
        return None
    if name == "^" and second == (2, ()):
        name, second = "*", first
    if name != "*" or len(columns := first[1] + second[1]) > 2:
        return None
    weight = first[0] * second[0]
    return (weight, columns) if weight.height_bits() <= MAX_DIGITS else None


def _difference(a: Expression, b: Expression) -> Expression:
    a.add(b, -ONE)
    return a


def _cosh(e: Expression) -> Expression:
    return _difference(algebra.exp(e), algebra.exp(e.times(-ONE)).times(-ONE)).times(HALF)


_OPERATIONS: dict[str, Callable[..., Expression]] = {
    "negative": lambda e: e.times(-ONE),
    "*": algebra.multiply,
    "/": algebra.divide,
    "^": algebra.power,
    "square": lambda e: algebra.power(e, constant(TWO)),
    "sqrt": lambda e: algebra.power(e, constant(HALF)),
    "exp": algebra.exp,
    "cosh": _cosh,
    "log": algebra.log,
    "log10": lambda e: algebra.log(e).times(algebra.in_doubles(lambda: 1 / math.log(10))),
    "abs": algebra.absolute,
    "max": algebra.largest,
    "min": algebra.smallest,
    "less": lambda a, b: algebra.largest(_difference(a, b).times(ONE), constant(ZERO)),
    "if": algebra.choice,
    "piecewise": algebra.broken_line,
}


class Graph:
    """Evaluates one model's expressions. An index past the columns' `names` is a shared expression's."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        # One that fits no kind matters only where it is used.
        self._shared: dict[int, Expression | OutOfClassError] = {}
        self._work = _FREE_WORK

    def knows(self, index: int) -> bool:
        return 0 <= index < len(self._names) or index in self._shared

    def define(self, index: int, nodes: Sequence[Node]) -> None:
        try:
            self._shared[index] = self.evaluate(nodes)
        except OutOfClassError as error:
            self._shared[index] = error

    def evaluate(self, nodes: Sequence[Node]) -> Expression:
        """The value of a well-formed sequence. Operands are consumed, so a long sum grows in place."""
        self._work += _WORK_PER_NODE * len(nodes)
        stack: list[_Value] = []
        for position in reversed(range(len(nodes))):
            node = nodes[position]
            if not isinstance(node, Operator):
                stack.append(self._variable(node) if isinstance(node, int) else (node, ()))
            elif node.arity == 2 and (monomial := _monomial(node.name, stack[-1], stack[-2])):
                stack[-2:] = [monomial]
            elif node.name in ("+", "sum", "-"):
                stack.append(self._sum([stack.pop() for _ in range(node.arity)], node.name == "-"))
            else:
                try:
                    stack.append(
                        self._apply(nodes, position, [_expression(stack.pop()) for _ in range(node.arity)])
                    )
                except Misfit as misfit:
                    raise OutOfClassError(f"the term {self._text(nodes, position)} {misfit}") from None
        return _expression(stack[0]).times(ONE)

    def _spend(self, work: int) -> None:
        self._work -= work
        if self._work < 0:
            raise InputError("the expressions are past the limit of their size when written out")

    def _variable(self, index: int) -> _Value:
        if index < len(self._names):
            return ONE, (index,)
        if isinstance(shared := self._shared[index], OutOfClassError):
            raise OutOfClassError(str(shared))
        self._spend(_size(shared))
        return shared.times(ONE)

    def _apply(self, nodes: Sequence[Node], position: int, operands: list[Expression]) -> Expression:
        name = nodes[position].name  # type: ignore[union-attr]
        self._spend(sum(map(_size, operands)) * (len(operands) if name == "piecewise" else 1))
        operands = [
            e if all(e.quadratic.values()) and all(e.curved.values()) else e.times(ONE) for e in operands
        ]
        # A comparison stands for the difference that it holds at 0 or above, which only `if` may use.
        if name in _COMPARISONS and position and nodes[position - 1] == Operator("if", 3):
            return _difference(*operands).times(_COMPARISONS[name])
        if name == "if" and getattr(nodes[position + 1], "name", "") not in _COMPARISONS:
            raise Misfit("has a condition that is no comparison")
        if name in _OPERATIONS:
            result = _OPERATIONS[name](*operands)
        elif hasattr(math, name) and all(map(algebra.is_constant, operands)):
            result = constant(algebra.in_doubles(getattr(math, name), *(e.constant for e in operands)))
        else:
            raise Misfit(f"uses {name}, which none of the function kinds has")
        self._spend(_size(result))
        algebra.check_digits(result.numbers())
        return result

    def _sum(self, operands: list[_Value], subtracts: bool) -> Expression:
        expressions = (operand for operand in operands if isinstance(operand, Expression))
        kept = operands[0] if subtracts else max(expressions, key=_parts, default=Expression())
        total, sign = _expression(kept), -ONE if subtracts else ONE
        for operand in operands:
            if operand is kept:
                continue
            if isinstance(operand, Expression):
                self._spend(_size(operand))
                total.add(operand, sign)
            else:
                total.add_term(sign * operand[0], *operand[1])
        algebra.check_digits([total.constant])
        return total

    def _text(self, nodes: Sequence[Node], position: int, depth: int = 0) -> str:
        """The start of the term at this position, in the usual notation."""
        node = nodes[position]
        if not isinstance(node, Operator):
            if not isinstance(node, int):
                return f"{to_float(node):.6g}"
            shared = self._shared.get(node)
            return f"({shared.text(self._names)})" if isinstance(shared, Expression) else self._name(node)
        if depth > 3:
            return "..."
        parts, start = [], position + 1
        for _ in range(min(node.arity, 3)):
            parts.append(self._text(nodes, start, depth + 1))
            start = _end(nodes, start)
        parts += ["..."] * (node.arity > 3)
        if node.name == "negative":
            return f"-{parts[0]}"
        if (sign := "+" if node.name == "sum" else node.name) not in _INFIX:
            return f"{node.name}({', '.join(map(_bare, parts))})"
        text = (sign if sign in "*/^" else f" {sign} ").join(parts)
        return f"({text})" if depth else text

    def _name(self, index: int) -> str:
        return self._names[index] if index < len(self._names) else f"v{index}"


def _parts(e: Expression) -> int:
    return len(e.linear) + len(e.quadratic) + len(e.curved)


def _bare(text: str) -> str:
    return text[1:-1] if text.startswith("(") and text.endswith(")") else text


def _end(nodes: Sequence[Node], position: int) -> int:
    """The position after the term that begins here."""
    missing = 1
    while missing:
        missing += getattr(nodes[position], "arity", 0) - 1
        position += 1
    return position
