"""Plant faults in a sound solver, and see how soon `rcbench hunt` finds each and how far it shrinks them.

    python benchmarks/planted_faults.py [--seed 1] [--seconds 60] [FAULT ...]

Each hunt uses one core, and stops at its first finding. The sound solver answers with rcbench's own proof
in doubles, and `rcbench hunt --solver benchmarks/planted_faults.py:sound` hunts in it as it is.
"""

import argparse
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from rcbench import Linear, Problem, Solution, Solver
from rcbench.hunt import edits
from rcbench.model.kinds import KINDS
from rcbench.model.rational import from_float, to_float
from rcbench.truth.budget import Budget
from rcbench.truth.walk.prove import prove

#: Each fault's name, with the fewest variables in which it can show.
PLANTED = {}


def exact(problem, judged_on=None):
    """The proved answer to one problem, with the objective of the one that was asked."""
    truth = prove(problem, Budget(5000), plain=True)
    if truth.status != "optimal":
        return Solution("limit" if truth.status == "undecided" else truth.status.value)
    value = truth.objective if judged_on is None else judged_on.f(np.array(truth.x))
    return Solution("optimal", x=truth.x, objective=value, lower_bound=value)


def solver(function):
    kinds = {"f_kinds": tuple(KINDS), "g_kinds": tuple(KINDS)}
    warm = Problem(f=Linear([1]))
    return Solver(solve=function, version="1", prepare=lambda: exact(warm) and None, **kinds)


def planted(least=1):
    def register(function):
        PLANTED[function.__name__] = least
        return solver(function)

    return register


def misread(least=1):
    """The solver solves what the function makes of the problem, or the problem itself where that fails."""

    def register(change):
        def solve(problem, limits):
            try:
                return exact(change(problem) or problem, problem)
            except ValueError:
                return exact(problem)

        solve.__name__ = change.__name__
        return planted(least)(solve)

    return register


def with_bound(problem, j, pair):
    return replace(problem, bounds=[*problem.bounds[:j], pair, *problem.bounds[j + 1 :]])


sound = solver(lambda problem, limits: exact(problem))


@misread()
def last_upper_bound_with_an_equality(problem):
    low, high = problem.bounds[-1]
    return problem.A_eq and high is not None and with_bound(problem, problem.n - 1, (low, high + 1))


@misread()
def free_is_nonnegative(problem):
    return replace(problem, bounds=[(0, None) if pair == (None, None) else pair for pair in problem.bounds])


@misread()
def eight_pieces_at_most(problem):
    g = problem.g
    return g and g.kind == "max_affine" and replace(problem, g=replace(g, A=g.A[:8], b=g.b[:8]))


@misread()
def sixteen_rows_at_most(problem):
    return replace(problem, A_ub=problem.A_ub[:16], b_ub=problem.b_ub[:16])


@misread()
def single_precision(problem):
    return edits.mapped(
        problem, lambda place, a: a if place[1] == "p" else from_float(np.float32(to_float(a)))
    )


@misread()
def small_entries_dropped(problem):
    return edits.mapped(
        problem, lambda place, a: 0 * a if place[0] == "A_ub" and abs(to_float(a)) < 1e-5 else a
    )


@misread()
def huge_bounds_cut(problem):
    return edits.mapped(problem, lambda place, a: min(a, a * 0 + 10**7) if place[0] == "bounds" else a)


@misread(2)
def singular_q_loses_its_cross_terms(problem):
    g = problem.g
    if g and g.kind == "quadratic" and np.linalg.matrix_rank(g.floats.Q) < problem.n:
        return replace(problem, g=replace(g, Q=edits.diagonal([g.Q[j][j] for j in range(g.n)])))
    return None


@misread()
def negative_fixed_value_is_zero(problem):
    fixed = [j for j, (low, high) in enumerate(problem.bounds) if low is not None and low == high < 0]
    return fixed and with_bound(problem, fixed[0], (0, 0))


@misread()
def poles_left_out(problem):
    f = problem.f
    if f.kind == "power" and any(p < 0 for p in f.p):
        return replace(problem, f=replace(f, w=[0 if p < 0 else w for w, p in zip(f.w, f.p)]))
    return None


@planted()
def dependent_equalities_are_infeasible(problem, limits):
    A = problem.floats.A_eq
    return Solution("infeasible") if len(A) > 1 and np.linalg.matrix_rank(A) < len(A) else exact(problem)


@planted()
def condition_a_is_unbounded(problem, limits):
    answer = exact(problem)
    if problem.g and answer.status == "optimal" and exact(replace(problem, g=None)).status == "unbounded":
        return Solution("unbounded")
    return answer


@planted()
def strict_hole(problem, limits):
    """It loses a feasible set that only touches g = 0."""
    if (
        problem.g
        and exact(replace(problem, g=edits.plus(problem.g, from_float(-1e-9)))).status == "infeasible"
    ):
        return Solution("infeasible")
    return exact(problem)


@planted()
def large_constant_left_out(problem, limits):
    answer, k = exact(problem), getattr(problem.f.floats, "k", 0)
    return replace(answer, objective=answer.objective - k) if answer.x and k < -1e5 else answer


@planted()
def false_bound_at_a_node_limit(problem, limits):
    answer = exact(problem)
    if limits.nodes and answer.x and problem.g and problem.g.kind == "norm":
        return Solution("limit", lower_bound=answer.objective + 1 + abs(answer.objective))
    return answer


@planted(12)
def twelfth_variable_lost(problem, limits):
    answer = exact(problem)
    return (
        replace(answer, x=[*answer.x[:11], *[0] * (problem.n - 11)])
        if answer.x and problem.n > 11
        else answer
    )


@planted()
def raises_on_an_empty_row(problem, limits):
    for row in problem.floats.A_ub.tolist():
        1 / max(map(abs, row))
    return exact(problem)


@planted()
def dies_on_exp_with_an_equality(problem, limits):
    if problem.A_eq and "exp" in getattr(problem.g, "phi", ()):
        os.kill(os.getpid(), signal.SIGSEGV)
    return exact(problem)


@planted(2)
def cycles_at_a_degenerate_optimum(problem, limits):
    answer, D = exact(problem), problem.floats
    while answer.x and problem.n > 1 and (np.abs(D.A_ub @ answer.x - D.b_ub) < 1e-12).sum() > problem.n:
        time.sleep(1)
    return answer


@planted()
def right_half_the_time(problem, limits):
    answer = exact(problem)
    wrong = problem.f.kind == "minus_norm" and answer.x and os.urandom(1)[0] % 2
    return Solution("infeasible") if wrong else answer


def hunt(name, seed, seconds):
    """The finding or None, the problems tried, and the seconds that hunting and shrinking took."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "rcbench", "hunt", "--solver", f"{__file__}:{name}", "--out", folder]
        command += [
            "--seed",
            str(seed),
            "--seconds",
            str(seconds),
            "--findings",
            "1",
            "--jobs",
            "1",
            "--json",
        ]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode > 1:
            sys.exit(done.stderr)
        ledger = json.loads(next(Path(folder).glob("*.progress")).read_text())
    return json.loads(done.stdout or "null"), sum(ledger["verdicts"].values()), ledger["seconds"]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("faults", nargs="*", metavar="FAULT")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--seconds", type=float, default=60)
    arguments = parser.parse_args()
    names, found, small = arguments.faults or list(PLANTED), 0, 0
    if unknown := set(names) - set(PLANTED):
        parser.error(f"no fault is called {min(unknown)}; there are {', '.join(PLANTED)}")
    print(f"{'planted':38}{'problems':>9}{'seconds':>8}  {'found':22}n")
    for name in names:
        finding, tried, seconds = hunt(name, arguments.seed, arguments.seconds)
        result = f"{finding['fault']:22}{finding['n']}" if finding else "nothing"
        print(f"{name:38}{tried:9}{seconds:8.1f}  {result}", flush=True)
        found += bool(finding)
        small += bool(finding) and finding["n"] <= max(3, PLANTED[name])
    print(f"found {found} of {len(names)}; {small} shrunk to 3 variables or to the fewest possible")


if __name__ == "__main__":
    main()
