"""Solvers with one fault each."""

import os
from dataclasses import replace

import numpy as np

from rcbench import Solution, Unsupported, certify


def sound(problem, limits):
    truth = certify(problem, plain=True)
    if truth.status != "optimal":
        return Solution(truth.status.value)
    return Solution("optimal", x=truth.x, objective=truth.objective)


def no_equalities(problem, limits):
    return sound(replace(problem, A_eq=None, b_eq=None), limits)


def lower_corner(problem, limits):
    """Calls the corner of the lower bounds optimal, wherever that is feasible."""
    D = problem.floats
    if (
        problem.g
        or len(D.b_eq)
        or not np.isfinite(D.lower + D.upper).all()
        or (D.A_ub @ D.lower > D.b_ub).any()
    ):
        raise Unsupported("only simple boxes")
    return Solution("optimal", x=D.lower)


def raises_on_a_hole(problem, limits):
    if problem.g is not None:
        raise IndexError(f"`index` {problem.n}\n```")
    return Solution("limit")


def wrong_once(problem, limits):
    try:
        os.mkdir(os.environ["SUSPECT_MARK"])
    except FileExistsError:
        return Solution("limit")
    return Solution("feasible", x=[float("nan")] * problem.n)


def declines(problem, limits):
    raise Unsupported("no")
