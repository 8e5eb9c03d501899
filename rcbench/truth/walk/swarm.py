"""Many random walks over D's bases at once, in doubles. They inform an estimate, and never a proof.

Only elementwise IEEE 754 operations are used, so every machine takes the same steps.
"""

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from rcbench.model.rational import float_matrix
from rcbench.truth.walk.dictionary import Dictionary

_CANCELLED = 2.0**-30  # A difference this far below its terms is taken for zero.
_ENTRIES, _FEWEST, _MOST = 150_000, 16, 192  # Of all the tables together, and how many walkers that may mean.


class Swarm:
    """`table[w]` is walker w's dictionary, with one entry for each row outside its basis.

    Line 0 holds the slacks, line 1 their infinitesimal parts, which make D simple, and the rest the edges.
    No walker leaves the face on which the rows of `face` are tight.
    """

    def __init__(self, root: Dictionary) -> None:
        self.source = np.random.PCG64(0)
        self.face = np.zeros(len(root.order), dtype=bool)
        loose = [i for i in range(len(root.order)) if i not in root.basis]
        first = float_matrix(
            [[fmpq(column[i], root.det) for i in loose] for column in root.columns], len(loose)
        )
        nudges = (2**20 + self.draw(len(loose), 2**20)) * np.abs(first[1:]).max(axis=0)
        first = np.vstack([first[:1], nudges, first[1:]])
        self.size = min(max(_ENTRIES // first.size, _FEWEST), _MOST)
        self.table = np.tile(first, (self.size, 1, 1))
        self.basis, self.loose = (np.tile(rows, (self.size, 1)) for rows in (root.basis, loose))

    def draw(self, count: int, below: int) -> NDArray[np.int64]:
        return (self.source.random_raw(count) % np.uint64(below)).astype(np.int64)

    def tight(self) -> NDArray[np.bool_]:
        """For each walker, the rows that are tight at its vertex."""
        tight = np.ones((self.size, len(self.face)), dtype=bool)
        np.put_along_axis(tight, self.loose, self.table[:, 0] == 0, axis=1)
        return tight

    def keep(self, walkers: NDArray[np.intp]) -> None:
        """Fill the swarm with copies of these."""
        chosen = np.resize(walkers, self.size)
        self.table, self.basis, self.loose = self.table[chosen], self.basis[chosen], self.loose[chosen]

    def step(self) -> None:
        """Each walker tries one edge. It stays where that is unbounded or leaves the face."""
        everyone, slacks, nudges = np.arange(self.size), self.table[:, 0], self.table[:, 1]
        # Only at a degenerate vertex can a row of the face leave the basis and stay tight.
        may_leave = ~self.face[self.basis] | (slacks == 0).any(axis=1, keepdims=True)
        k = (may_leave * (1 + self.draw(self.basis.size, 2**30)).reshape(self.basis.shape)).argmax(axis=1)
        rates = self.table[everyone, k + 2]
        lengths = np.where(rates < 0, slacks / -rates, np.inf)
        length = lengths.min(axis=1)
        ties = (rates < 0) & (lengths <= length[:, None] * (1 + _CANCELLED))
        i = np.where(ties, nudges / -rates, np.inf).argmin(axis=1)
        leaves = self.face[self.basis[everyone, k]] | (self.face[self.loose] & (rates != 0)).any(axis=1)
        moving = np.flatnonzero(np.isfinite(length) & ((length == 0) | ~leaves))
        self._pivot(moving, k[moving], i[moving])

    def _pivot(self, moving: NDArray[np.intp], k: NDArray[np.intp], i: NDArray[np.intp]) -> None:
        table, each = self.table[moving], np.arange(len(moving))
        pivots, entries = table[each, k + 2, i], table[each, :, i]
        edges = table[each, k + 2] / pivots[:, None]
        change = entries[:, :, None] * edges[:, None, :]
        table -= change
        np.abs(change, out=change)
        change *= _CANCELLED
        table *= np.abs(table) > change
        table[each, k + 2] = edges
        table[each, :, i] = -entries / pivots[:, None]
        table[each, k + 2, i] = 1 / pivots
        self.table[moving] = table
        self.basis[moving, k], self.loose[moving, i] = self.loose[moving, i], self.basis[moving, k]
