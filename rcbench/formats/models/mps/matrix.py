"""The quadratic sections of an MPS file, which differ in their triangles and in a factor 1/2."""

from flint import fmpq

from rcbench.formats.models.program import Expression
from rcbench.model.errors import InputError
from rcbench.model.rational import ZERO

#: Each section's factor on x'Qx, and whether it lists both triangles of Q. QSECTION is written either way.
MATRIX_SECTIONS = {
    "QUADOBJ": (fmpq(1, 2), False),
    "QUADS": (fmpq(1, 2), False),
    "QMATRIX": (fmpq(1, 2), True),
    "QSECTION": (fmpq(1, 2), None),
    "QCMATRIX": (fmpq(1), True),
}


class MatrixSection:
    """The entries of one section, which `close` adds to a row or to the objective."""

    def __init__(self, heading: str, target: Expression) -> None:
        if target.quadratic:
            raise InputError(f"{heading} gives a second matrix for the same row")
        self.heading, self.target = heading, target
        self.factor, self.both = MATRIX_SECTIONS[heading]
        self.entries: dict[tuple[int, int], fmpq] = {}
        self.lines: dict[tuple[int, int], int] = {}

    def add(self, pair: tuple[int, int], value: fmpq, line: int) -> None:
        self.entries[pair] = self.entries.get(pair, ZERO) + value
        self.lines[pair] = line

    def _is_full(self) -> bool:
        return (
            any(i != j and (j, i) in self.entries for i, j in self.entries)
            if self.both is None
            else self.both
        )

    def fault(self) -> tuple[int, str] | None:
        """A line and a cause. Solvers disagree on a full matrix that is not symmetric."""
        if self._is_full():
            for (i, j), value in self.entries.items():
                if self.entries.get((j, i), ZERO) != value:
                    cause = (
                        "lists both triangles of a symmetric matrix, but this entry has no equal mirror image"
                    )
                    return self.lines[i, j], f"{self.heading} {cause}"
        return None

    def close(self) -> None:
        copies = 1 if self._is_full() else 2
        for (i, j), value in self.entries.items():
            self.target.add_term(self.factor * value * (1 if i == j else copies), i, j)
        self.entries = {}
