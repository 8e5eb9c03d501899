"""The arrays that the kernels share.

A node is a matrix U with one vector a row, as in Remark 4: x, t, h_1 to h_m, then g and f. A point has
t = 1. A direction has t = 0, and the limits (14) in place of g and f.
"""

from typing import NamedTuple

import numpy as np

from rcbench.model.rational import Floats
from rcbench_solvers.common.compiled import Flag, Integers
from rcbench_solvers.tuy_lp.axes import Axes
from rcbench_solvers.tuy_lp.forms import Form

#: Entries of a vector, from its end.
G, F = -2, -1
#: Entries of `Space.counts`, and the names under which the first of them are reported.
WORK = ("nodes", "lp_solves", "pivots", "range_splits")
NODES, LP_SOLVES, PIVOTS, RANGE_SPLITS, OPEN, IMPROVED = range(6)
#: Entries of `Space.cuts`: g interpolated, g's secant, the cutoff less each of f's two estimates,
#: and from there on the two ends of each range.
HOLE, G_SECANT, F_INTERPOLATED, F_SECANT, RANGES = range(5)
#: Entries of `Space.marks`: the incumbent's value, the bound that deletes, and the least unsettled bound.
VALUE, CUTOFF, UNSETTLED = range(3)


class Rules(NamedTuple):
    """The departures from the paper, each of which can be turned off to measure it."""

    tight_start: bool = True  #: Close the first cone by a plane that touches D.
    lp_bound: bool = True  #: Bound a simplex by an LP instead of mu.
    guided_split: bool = True  #: Choose s, p and q by the LP's point, and operate on g and f early.
    local_search: bool = True  #: Improve the incumbent by the convex-concave procedure.
    ranges: bool = True  #: Start again with secants and range reduction if the tree grows large.


class Model(NamedTuple):
    """What stays fixed during a search. With no g, that function is the constant 1."""

    n: int
    H: Floats
    units: Floats
    minus_f: Form
    g: Form
    has_g: bool
    tolerance: float  #: For g.
    length: float  #: What directions are scaled to, so that an LP weighs them like points.
    rules: Rules
    alarm: Flag
    axes: Axes


class Space(NamedTuple):
    """Working room, and the results that outlive a call."""

    tableau: Floats
    basis: Integers
    rows: Integers  #: The entry of U behind each row of the LP.
    scales: Floats
    duals: Floats
    costs: Floats
    cuts: Floats  #: The LP's rows beyond those of D, at each vector.
    z: Floats
    weights: Floats  #: The LP's solution.
    point: Floats
    probe: Floats
    incumbent: Floats
    marks: Floats
    counts: Integers
    alarm: Flag

    @classmethod
    def sized(cls, k: int, width: int, axes: int, alarm: Flag) -> "Space":
        cuts = RANGES + 2 * axes
        return cls(
            tableau=np.zeros((k, width + cuts + k)),
            basis=np.zeros(k, dtype=np.int64),
            rows=np.zeros(width + cuts, dtype=np.int64),
            scales=np.zeros(width + cuts),
            duals=np.zeros(width + cuts),
            costs=np.zeros(k),
            cuts=np.zeros((k, cuts)),
            z=np.zeros((k, axes)),
            weights=np.zeros(k),
            point=np.zeros(width),
            probe=np.zeros(width),
            incumbent=np.zeros(width),
            marks=np.full(3, np.inf),
            counts=np.zeros(6, dtype=np.int64),
            alarm=alarm,
        )
