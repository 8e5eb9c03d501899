"""What every function kind provides."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from flint import fmpq

from rcbench.model.errors import InputError
from rcbench.model.rational import (
    Floats,
    Matrix,
    Vector,
    check_size,
    float_matrix,
    float_vector,
    to_float,
    to_matrix,
    to_scalar,
    to_vector,
)
from rcbench.model.real import Real, Surd

KINDS: dict[str, type[Function]] = {}

ROUNDING = 2.0**-52  # Twice the unit roundoff; the spare half pays for rounding in the bounds themselves.
UNDERFLOW = 2.0**-1000  # Covers every absolute error from results too small to be normal doubles.


@dataclass(frozen=True)
class Cone:
    """The directions v with `rows` v <= 0 and, where a slope is given, |`norm_rows` v| <= `slope`.v.

    `order` says which norm that is: 2 for the Euclidean one, and 1 for the sum of sizes.
    """

    rows: Matrix
    norm_rows: Matrix = ()
    slope: Vector | None = None
    order: int = 2


class Restriction(NamedTuple):
    """A function needs t = a.x + b >= 0 on all of D, or t > 0 where `strict`. `subject` names the term."""

    a: Vector
    b: fmpq
    strict: bool
    subject: str


@dataclass(frozen=True)
class Bracket:
    """A number known only to lie between two rationals."""

    low: fmpq
    high: fmpq


class Function(ABC):
    """A function of one kind, with exact data.

    Solvers use `kind`, `n`, `floats`, calling, `gradient` and `recession`, all in floating point. The
    other methods serve the proofs and are not public.
    """

    kind: ClassVar[str]
    #: Each field's shape, with one letter an axis. The axis "n" runs over the variables.
    shapes: ClassVar[dict[str, str]]
    #: The fields that hold words, and not numbers.
    words: ClassVar[tuple[str, ...]] = ()
    __dataclass_fields__: ClassVar[dict[str, Any]]
    n: int

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls):
            KINDS[cls.kind] = cls

    def __post_init__(self) -> None:
        """Make the fields exact, and check their shapes. A vector that is left out is zero."""
        sizes: dict[str, int] = {}
        for name, shape in self.shapes.items():
            value = getattr(self, name)
            if name in self.words:
                continue
            if len(shape) == 2:
                value = to_matrix(value, name)
                if not value:
                    raise InputError(f"{name} has no rows")
                sizes[shape[0]] = len(value)
                if sizes.setdefault(shape[1], len(value[0])) != len(value[0]):
                    raise InputError(f"{name} is {len(value)} x {len(value[0])}, but must be square")
            elif shape:
                if value is None and shape in sizes:
                    value = [0] * sizes[shape]
                value = to_vector(value, name, sizes.get(shape))
                sizes[shape] = len(value)
            else:
                value = to_scalar(value, name)
            object.__setattr__(self, name, value)
        if not sizes["n"]:
            raise InputError("the function has no variables")
        check_size(1, sizes["n"], next(iter(self.shapes)))
        object.__setattr__(self, "n", sizes["n"])

    def __reduce__(self) -> tuple[type[Self], tuple[Any, ...]]:
        return type(self), tuple(getattr(self, name) for name in self.shapes)

    @cached_property
    def floats(self) -> SimpleNamespace:
        """The fields under their own names, as read-only arrays of the nearest doubles. Words stay words."""
        convert = (to_float, float_vector, lambda rows: float_matrix(rows, self.n))
        data = SimpleNamespace()
        for name, shape in self.shapes.items():
            value = getattr(self, name)
            setattr(data, name, value if name in self.words else convert[len(shape)](value))
        return data

    @abstractmethod
    def __call__(self, x: Floats) -> float:
        """The value at x."""

    @abstractmethod
    def gradient(self, x: Floats) -> Floats:
        """A finite gradient, subgradient or supergradient at x."""

    @abstractmethod
    def recession(self, v: Floats) -> float:
        """The limit of value(t v) / t for large t, which may be infinite: the paper's (14) at t = 0."""

    @abstractmethod
    def enclose(self, X: Floats, radius: Floats) -> tuple[Floats, Floats]:
        """Values at the columns of X, and bounds on their error at any point within `radius` (max norm)."""

    @abstractmethod
    def exact(self, x: Sequence[fmpq]) -> Real:
        """The exact value at a rational point of the domain."""

    @abstractmethod
    def along(self, x: Vector, v: Vector, t: fmpq | Surd) -> Real:
        """The exact value at x + t v."""

    @abstractmethod
    def negated(self) -> Function:
        """Minus this function."""

    @abstractmethod
    def convexity_fault(self) -> str | None:
        """Why the function is not convex, or None where it is."""

    def concavity_fault(self) -> str | None:
        """Why the function cannot be minimised as a concave one, or None where it can."""
        return self.negated().convexity_fault()

    def is_constant(self) -> bool:
        """True only where the function is constant. It may be False for one that is."""
        return False

    def domain_fault(self, lower: Sequence[fmpq | None]) -> str | None:
        """Why these lower bounds leave the function's domain, or None where they do not."""
        return None

    def restrictions(self) -> Iterator[Restriction]:
        """The affine forms whose sign on D decides whether the function is defined there."""
        return iter(())

    def into_domain(self, x: Vector) -> Vector:
        """The nearest point of the domain's closure, for a point that misses a bound by rounding."""
        return x

    def shifted(self, s: Vector) -> Self:
        """The function x -> function(x + s)."""
        raise InputError(f"a {self.kind} function cannot be shifted")

    # The rest is asked of convex functions only.

    def growth(self, v: Vector) -> int:
        """The exact sign of `recession`."""
        raise NotImplementedError

    def recession_cone(self) -> Cone:
        """The directions in which `growth` is not positive."""
        raise NotImplementedError

    def limit_sign(self, x: Vector, v: Vector) -> int:
        """The sign of the limit along x + t v, where `growth(v)` is 0."""
        raise NotImplementedError

    def crossing(self, x: Vector, v: Vector, end: fmpq | None) -> fmpq | Surd | Bracket:
        """The one t in (0, end) where the sign changes along x + t v. It is not 0 at x, and does change."""
        raise NotImplementedError


def affine_error(weight: float | Floats, offset: float | Floats, X: Floats, radius: Floats) -> Floats:
    """The error of a.x + b in doubles, data rounding included, where |a|_1 <= weight and |b| <= offset."""
    size = np.abs(X).max(axis=0) + radius
    slack = (len(X) + 4) * ROUNDING
    return (weight + UNDERFLOW) * (radius + slack * size) * (1 + slack) + (slack * offset + UNDERFLOW)
