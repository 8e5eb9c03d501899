"""An LP with its basis: minimise cost.v subject to A v = s, with bounds on every v_j and s_i."""

from typing import NamedTuple

import numpy as np

from rcbench.model.rational import Floats
from rcbench_solvers.common.compiled import Flag, Integers, Records

#: Twice the unit roundoff.
EPSILON = 2.0**-52
#: A sum this much smaller than its terms is rounding, and is set to zero.
ZERO = 1e-12
#: A variable may pass its bound by this share of the terms that it is worked out from.
FEASIBLE = 2e-14
#: A reduced cost this much smaller than its terms calls for no pivot.
FLAT = 1e-11
#: A range is wide where it is this many times a typical value, which scaling has made about 1.
WIDE = 1e5
#: From this many times on, a range is worth narrowing before it is used.
SPACIOUS = 1e3

#: Where a variable is; those before HIGH can rise. A loose one is out of the basis, and stays where it is.
LOOSE, LOW, HIGH, BASIC = range(4)
#: How a solve ends. At CUT_OFF the bound has reached the cutoff, or is infinite because no point exists.
OPTIMAL, CUT_OFF, UNBOUNDED, FAILED = range(4)

VARIABLE = np.dtype(
    [
        ("low", float),
        ("high", float),
        ("cost", float),
        ("value", float),
        ("tolerance", float),  # How far the value may pass a bound.
        ("reduced", float),  # The reduced cost. For s_i it is the multiplier of row i.
        ("noise", float),  # How large a reduced cost counts as zero.
        ("weight", float),  # Devex's estimate of the edge's squared length.
        ("couples", int),  # Whether it is the s of a dense row among sparse ones.
    ]
)
TALLY = np.dtype(
    [
        ("solves", int),
        ("pivots", int),
        ("updates", int),  # Of the inverse, since it was last built afresh.
        ("work", float),  # About how many multiplications have been made.
        ("bound", float),  # The last solve's lower bound, which is safe against rounding.
        ("estimate", float),  # The cost at its last point, which is not.
        ("seed", int),
    ]
)


class LP(NamedTuple):
    """The variables are v and then s, so that the column of s_i is minus a unit vector."""

    A: Floats
    inverse: Floats  #: The basis's inverse, transposed. Most of its rows are often unit vectors.
    basis: Integers
    variables: Records
    states: np.ndarray
    wanted: np.ndarray  #: The states that `restore` pivots to.
    row: Floats  #: For each variable: `duals` times its column; or a point; or, after UNBOUNDED, a ray.
    sizes: Floats  #: How large the terms of each entry of `row` are.
    column: Floats  #: The inverse times a column.
    duals: Floats
    weights: Floats  #: The squared length of each row of the inverse, for dual steepest edge.
    spare: Floats  #: Three rows of working room.
    tally: Records
    alarm: Flag

    @classmethod
    def of(cls, A: Floats, low: Floats, high: Floats, alarm: Flag) -> "LP":
        """With s in the basis, and no costs."""
        (m, n), variables = A.shape, np.zeros(len(low), VARIABLE)
        variables["low"], variables["high"] = low, high
        inverse, states = np.zeros((m, m)), np.full(n + m, LOOSE, np.int8)
        inverse.flat[:: m + 1], states[n:] = -1.0, BASIC
        return cls(
            A=A,
            inverse=inverse,
            basis=np.arange(n, n + m),
            variables=variables,
            states=states,
            wanted=states.copy(),
            row=np.zeros(n + m),
            sizes=np.zeros(n + m),
            column=np.zeros(m),
            duals=np.zeros(m),
            weights=np.ones(m),
            spare=np.zeros((3, n + m)),
            tally=np.zeros(1, TALLY),
            alarm=alarm,
        )
