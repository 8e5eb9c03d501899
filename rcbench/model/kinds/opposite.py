"""Minus a convex function whose negative is no kind. It is never stored or shown to a solver."""

from collections.abc import Sequence

from flint import fmpq

from rcbench.model.kinds.base import Function
from rcbench.model.rational import Floats, Vector
from rcbench.model.real import Real, Surd


class Opposite(Function):
    def __init__(self, convex: Function) -> None:
        self.convex, self.n = convex, convex.n

    def __call__(self, x: Floats) -> float:
        return -self.convex(x)

    def gradient(self, x: Floats) -> Floats:
        return -self.convex.gradient(x)

    def recession(self, v: Floats) -> float:
        return -self.convex.recession(v)

    def enclose(self, X: Floats, radius: Floats) -> tuple[Floats, Floats]:
        value, error = self.convex.enclose(X, radius)
        return -value, error

    def exact(self, x: Sequence[fmpq]) -> Real:
        return -self.convex.exact(x)

    def along(self, x: Vector, v: Vector, t: fmpq | Surd) -> Real:
        return -self.convex.along(x, v, t)

    def negated(self) -> Function:
        return self.convex

    def convexity_fault(self) -> str:
        return "it is concave"
