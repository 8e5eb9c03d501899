"""Many random walks over D's bases at once, in doubles. They inform an estimate, and never a proof.

Only elementwise IEEE 754 operations are used, so every machine takes the same steps.
"""

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from rcbench.model.rational import float_matrix
from rcbench.truth.walk.dictionary import Dictionary

_CANCELLED = 2.0**-30  # A difference this far below its terms is taken for zero.
_FRESH = 60  # Steps after which the tables are worked out again from the first, since errors grow.
_ENTRIES, _FEWEST, _MOST = 80_000, 16, 160  # Of all the tables together, and how many walkers that may mean.


class Swarm:
    """`table[w]` is walker w's dictionary, with one entry for each row outside its basis.

    Line 0 holds the slacks, line 1 their infinitesimal parts, which make D simple, and the rest the edges.
    No walker leaves the face on which the rows of `face` are tight.
    """

    def __init__(self, root: Dictionary, seed: int) -> None:
        self.source = np.random.PCG64(seed)
        self.face = np.zeros(len(root.order), dtype=bool)
        loose = [i for i in range(len(root.order)) if i not in root.basis]
        first = float_matrix(
            [[fmpq(column[i], root.det) for i in loose] for column in root.columns], len(loose)
        )
        nudges = (2**20 + self.draw(len(loose), 2**20)) * np.abs(first[1:]).max(axis=0)
        first = np.vstack([first[:1], nudges, first[1:]])
        self.size = min(max(_ENTRIES // first.size, _FEWEST), _MOST)
        self._first = first, np.array(root.basis), np.array(loose)
        self._start()
        self.steps = 0
        #: When each walker last made each row tight.
        self.since = np.zeros((self.size, len(self.face)), dtype=np.int64)

    def _start(self) -> None:
        self.table, self.basis, self.loose = (
            np.repeat(part[None], self.size, axis=0) for part in self._first
        )

    def _refresh(self) -> None:
        wanted = np.zeros(self.since.shape, dtype=bool)
        np.put_along_axis(wanted, self.basis, True, axis=1)
        self._start()
        for _ in range(self.basis.shape[1]):
            leaving, entering = (
                ~np.take_along_axis(wanted, self.basis, 1),
                np.take_along_axis(wanted, self.loose, 1),
            )
            if not len(moving := np.flatnonzero(leaving.any(axis=1))):
                return
            k = leaving[moving].argmax(axis=1)
            sizes = np.where(entering[moving], np.abs(self.table[moving, k + 2]), -1.0)
            self._pivot(moving, k, sizes.argmax(axis=1))

    def has_ray(self) -> NDArray[np.bool_]:
        """Which walkers stand at an unbounded edge."""
        return np.asarray(self.table[:, 2:].min(axis=2).max(axis=1) >= 0)

    def is_degenerate(self) -> NDArray[np.bool_]:
        return np.asarray((self.table[:, 0] == 0).any(axis=1))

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
        self.since = self.since[chosen]

    def step(self) -> None:
        """Each walker tries one edge. It stays where that is unbounded or leaves the face."""
        self.steps += 1
        if not self.steps % _FRESH:
            self._refresh()
        everyone, slacks, nudges = np.arange(self.size), self.table[:, 0], self.table[:, 1]
        # Only at a degenerate vertex can a row of the face leave the basis and stay tight.
        may_leave = ~self.face[self.basis] | self.is_degenerate()[:, None]
        # A row that has long been tight is the likelier to be released, so that a walker keeps going.
        ages = self.steps - np.take_along_axis(self.since, self.basis, 1)
        luck = 1 + self.draw(self.basis.size, 2**10).reshape(self.basis.shape)
        k = (may_leave * ages * luck**3).argmax(axis=1)
        self.since[everyone, self.basis[everyone, k]] = self.steps
        rates = self.table[everyone, k + 2]
        lengths = np.where(rates < 0, slacks / -rates, np.inf)
        length = lengths.min(axis=1)
        ties = (rates < 0) & (lengths <= length[:, None] * (1 + _CANCELLED))
        i = np.where(ties, nudges / -rates, np.inf).argmin(axis=1)
        leaves = self.face[self.basis[everyone, k]] | (self.face[self.loose] & (rates != 0)).any(axis=1)
        moving = np.flatnonzero(np.isfinite(length) & ((length == 0) | ~leaves))
        self.since[moving, self.loose[moving, i[moving]]] = self.steps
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
