"""How far out a norm's side can be met, on an unbounded D.

Boxes cannot follow a cone to infinity, so this takes the paper's homogeneous coordinates y = (x, t), (3) to
(6), in which directions are points with t = 0. The side |Ax + b| >= s, with s = -(c.x + k), becomes (14):
|Ax + bt| >= -(c.x + kt). Scaling y to make the right side 1 gives t = 1 / s, so the least t bounds s. That
is again a problem (P), and under condition A it is bounded and its least t is positive.
"""

import numpy as np

from rcbench.model.rational import Floats
from rcbench_solvers.tuy_lp.program import Convex, Program


def homogeneous(
    program: Program, side: Convex, constant: float, nearest: float, margin: float = 0.0
) -> Program:
    """Minimise t, over the points where s is at least `nearest` and the side, with this constant, is met."""
    n, unit = program.n, np.eye(program.n)
    A = np.vstack([program.A, unit])
    low, high = np.append(program.row_low, program.low), np.append(program.row_high, program.high)
    above = np.isfinite(low) & (low != high)
    rows = np.vstack(
        [
            np.column_stack([A, -high])[np.isfinite(high)],
            np.column_stack([-A, low])[above],
            -np.append(side.pieces[0, :n], constant),
        ]
    )
    row_low = np.concatenate(
        [np.where(low == high, 0.0, -np.inf)[np.isfinite(high)], np.full(above.sum(), -np.inf), [1.0]]
    )
    forms, t = _rows_of(side), np.eye(n + 2)[n]
    return Program(
        A=rows,
        row_low=row_low,
        row_high=np.append(np.zeros(len(rows) - 1), 1.0),
        low=np.append(np.where(program.low >= 0, 0.0, -np.inf), 0.0),
        high=np.append(np.where(program.high <= 0, 0.0, np.inf), 1 / nearest),
        minus_f=Convex.of(-t),
        g=Convex.of(np.append(np.zeros(n + 1), -1 - margin), np.column_stack([forms, np.zeros(len(forms))])),
    )


def _rows_of(side: Convex) -> Floats:
    """The norm's rows (A, b)."""
    n = side.pieces.shape[1] - 1
    rows = np.vstack([np.eye(n, n + 1), side.forms])[side.terms["column"]] * side.terms["scale"][:, None]
    rows[:, n] += side.terms["offset"]
    return rows
