"""The variables that a problem keeps and its polyhedron, on which the signs of forms are proved."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from flint import fmpq

from rcbench.formats.models.atoms import Form
from rcbench.formats.models.program import Program, Row
from rcbench.model.domain import breach
from rcbench.model.lp import Region
from rcbench.model.rational import ONE, ZERO, Vector


class Frame:
    """`rows` are linear. Expressions keep the program's column numbers, which `place` maps to f's."""

    def __init__(self, program: Program, kept: Sequence[int], rows: Sequence[Row]) -> None:
        self.names, self.columns, self._rows = program.names(), program.columns, rows
        self.place = {j: position for position, j in enumerate(kept)}

    def dense(self, entries: Iterable[tuple[int, fmpq]], sign: fmpq = ONE) -> Vector:
        vector = [ZERO] * len(self.place)
        for j, a in entries:
            vector[self.place[j]] = a if sign is ONE else sign * a
        return tuple(vector)

    @cached_property
    def polyhedron(self) -> dict[str, Any]:
        """D, as the arguments of `Problem`."""
        parts: dict[str, list[Any]] = {"A_ub": [], "b_ub": [], "A_eq": [], "b_eq": []}
        for row in self._rows:
            equal = row.lower is not None and row.lower == row.upper
            sides = [("eq", ONE, row.upper)] if equal else [("ub", -ONE, row.lower), ("ub", ONE, row.upper)]
            for part, sign, side in sides:
                if side is not None:
                    parts[f"A_{part}"].append(self.dense(row.body.linear.items(), sign))
                    parts[f"b_{part}"].append(sign * side)
        return parts | {"bounds": [(self.columns[j].lower, self.columns[j].upper) for j in self.place]}

    @cached_property
    def region(self) -> Region:
        return Region(**self.polyhedron)

    def side(self, form: Form, *, strict: bool) -> int:
        """1 where the form is positive on D, -1 where negative, and else 0. Unless strict, zero is both."""
        for side in (ONE, -ONE):
            if breach(self.region, self.dense(form.entries, side), side * form.constant, strict) is None:
                return int(side)
        return 0
