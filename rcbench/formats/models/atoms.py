"""The nonlinear parts of an expression that are no plain product of two variables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from flint import fmpq

from rcbench.model.rational import ONE, ZERO, to_float

if TYPE_CHECKING:
    from rcbench.formats.models.program import Expression

_Names: TypeAlias = Sequence[str]
_SHOWN = 4  # A message shows this many parts of a sum or a product.


class Form(NamedTuple):
    """An affine function: its nonzero coefficients in the order of the columns, and its constant."""

    entries: tuple[tuple[int, fmpq], ...]
    constant: fmpq = ZERO

    @classmethod
    def column(cls, j: int) -> Form:
        return cls(((j, ONE),))

    def times(self, factor: fmpq) -> Form:
        return Form(tuple((j, factor * a) for j, a in self.entries), factor * self.constant)

    def is_column(self) -> bool:
        return len(self.entries) == 1 and self.entries[0][1] == 1 and not self.constant

    def text(self, names: _Names) -> str:
        return sum_text([*((a, names[j]) for j, a in self.entries[: _SHOWN + 1]), (self.constant, "")])


@dataclass(frozen=True)
class Term:
    """phi(form), with `phi` and `p` as in the kind `terms`."""

    phi: str
    form: Form
    p: fmpq = ONE

    def forms(self) -> Sequence[Form]:
        return (self.form,)

    def text(self, names: _Names) -> str:
        inner = self.form.text(names)
        if self.phi in ("log", "exp"):
            return f"{self.phi}({inner})"
        return _power_text(f"abs({inner})" if self.phi == "abs" else inner, self.p)


@dataclass(frozen=True)
class Product:
    """The product of two or more forms, each to its power."""

    factors: tuple[tuple[Form, fmpq], ...]

    def forms(self) -> Sequence[Form]:
        return [form for form, _ in self.factors]

    def text(self, names: _Names) -> str:
        shown = [_power_text(form.text(names), p) for form, p in self.factors[:_SHOWN]]
        return "*".join(shown + ["..."] * (len(self.factors) > _SHOWN))


@dataclass(frozen=True)
class Largest:
    """The largest of two or more forms."""

    pieces: tuple[Form, ...]

    def forms(self) -> Sequence[Form]:
        return self.pieces

    def text(self, names: _Names) -> str:
        shown = [piece.text(names) for piece in self.pieces[:_SHOWN]]
        return f"max({', '.join(shown + ['...'] * (len(self.pieces) > _SHOWN))})"


@dataclass(frozen=True, eq=False)
class Raised:
    """A nonlinear expression to a power, such as a norm. The expression holds no `Raised` of its own."""

    inner: Expression
    p: fmpq

    def forms(self) -> Sequence[Form]:
        columns = {*self.inner.linear, *(j for pair in self.inner.quadratic for j in pair)}
        return [*map(Form.column, columns), *(form for atom in self.inner.curved for form in atom.forms())]

    def text(self, names: _Names) -> str:
        return _power_text(self.inner.text(names), self.p)


Atom: TypeAlias = Term | Product | Largest | Raised


def sum_text(parts: Sequence[tuple[fmpq, str]]) -> str:
    """A sum of multiples, cut short for a message."""
    words = []
    for a, factor in (nonzero := [part for part in parts if part[0]])[:_SHOWN]:
        size = f"{abs(to_float(a)):.6g}"
        words += ["-" if a < 0 else "+", factor if factor and size == "1" else f"{size}*{factor}".rstrip("*")]
    text = " ".join(words + ["+ ..."] * (len(nonzero) > _SHOWN))
    return text[2:] if text.startswith("+") else text.replace("- ", "-", 1) or "0"


def _power_text(base: str, p: fmpq) -> str:
    if p == fmpq(1, 2):
        return f"sqrt({base})"
    if not base.startswith("abs(") and any(mark in base for mark in " *^-"):
        base = f"({base})"
    return base if p == 1 else f"{base}^{to_float(p):.6g}"
