import os
import subprocess
import sys
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import linprog

from rcbench import Limits, Linear, Power, Problem, Quadratic
from rcbench_solvers.common.budget import Budget
from rcbench_solvers.tuy_lp.axes import with_exact_axes, with_principal_axes
from rcbench_solvers.tuy_lp.boxes.state import ABS, SQUARE
from rcbench_solvers.tuy_lp.boxes.terms import set_secant
from rcbench_solvers.tuy_lp.lp.solve import enclose
from rcbench_solvers.tuy_lp.lp.state import CUT_OFF, LP, OPTIMAL, UNBOUNDED
from rcbench_solvers.tuy_lp.program import Program

NONE = np.zeros(0, dtype=np.int64)


def solved(c, A, b, low, high):
    low, high = np.append(low, np.full(len(b), -np.inf)), np.append(high, b).astype(float)
    lp = LP.of(np.array(A, dtype=float), low, high, np.zeros(1, dtype=bool))
    lp.variables["cost"][: len(c)] = c
    return enclose(lp, NONE, NONE, 0.0)


def test_the_simplex_method_agrees_with_highs_on_degenerate_lps():
    random, ends = np.random.default_rng(0), set()
    for _ in range(150):
        m, n = random.integers(1, 25, 2)
        A, b, c = random.integers(-2, 3, (m, n)), random.integers(-1, 4, m), random.integers(-2, 3, n)
        low, high = random.choice([0, 0, -1, -np.inf], n), random.choice([0, 1, np.inf], n)
        end, bound = solved(c, A, b, low, high)
        reference = linprog(c, A, b, bounds=list(zip(low, high)), options={"presolve": False})
        assert end == {0: OPTIMAL, 2: CUT_OFF, 3: UNBOUNDED}[reference.status]
        assert end != OPTIMAL or bound == pytest.approx(reference.fun, abs=1e-8)
        ends.add(end)
    assert len(ends) == 3


@pytest.mark.parametrize("far", [1e3, 1e9, 1e15])
def test_an_lps_bound_is_never_rounded_past_the_optimum(far):
    """x = far and y = (far - 1) / a are optimal, so the terms of the cost cancel."""
    for a in range(3, 40):
        _, bound = solved([-7, 7 * a], [[1, -a]], [1], [0, 0], [far, far])
        assert -7 - 1e-11 * far <= bound <= -7


@pytest.mark.parametrize(("shape", "p"), [(SQUARE, 2), (ABS, 7), (ABS, 1)])
def test_a_secant_is_above_its_term_exactly(shape, p):
    random = np.random.default_rng(p)
    for _ in range(200):
        low, high = np.sort(random.normal(size=2) * 10.0 ** random.integers(-6, 13, 2))
        term = SimpleNamespace(shape=shape, p=p, **dict(zip(("weight", "scale", "offset"), random.random(3))))
        set_secant(term, low, high)
        for z in map(Fraction, (low, high)):
            value = Fraction(term.weight) * abs(Fraction(term.scale) * z + Fraction(term.offset)) ** p
            assert Fraction(term.slope) * z + Fraction(term.intercept) >= value


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(("f_rank", "g_rank"), [(1, 2), (2, 4), (4, 4)])
def test_a_dense_quadratic_becomes_as_many_squares_as_its_rank(exact, f_rank, g_rank):
    random = np.random.default_rng(f_rank)
    B, C, x = random.integers(-9, 10, (f_rank, 4)), random.integers(-9, 10, (g_rank, 4)), random.random(4)
    program = Program.of(Problem(f=Quadratic(-B.T @ B), g=Quadratic(C.T @ C), bounds=(0, 1)))
    if exact:
        program = with_exact_axes(program, np.ones(4), Budget(Limits()))
    else:
        program = with_principal_axes(program, np.zeros(4), np.ones(4))
    for side, rows in zip(program.sides, (B, C)):
        t = side.terms["scale"] * np.append(x, side.forms[:, :4] @ x)[side.terms["column"]]
        assert len(t) == len(rows) and side.allowance < 1e-9
        assert side.terms["weight"] @ t**2 == pytest.approx(np.sum((rows @ x) ** 2) / 2, rel=1e-12)


def test_linear_terms_get_no_form():
    program = Program.of(Problem(f=Power([2, 0, 5], ["1/2", 3, 1]), g=Linear([1, 1, 1])))
    assert program.minus_f.terms[["column", "weight"]].tolist() == [(0, -2)]
    assert program.minus_f.pieces.tolist() == [[0, 0, -5, 0]] and not len(program.g.terms)


SCRIPT = """
from rcbench_solvers.common.compiled import announcing, inner, kernel

@inner
def double(x):
    return 2 * x

@kernel
def entry(x):
    return double(x) + 1

with announcing("it", "a moment"):
    print(entry(20))
"""


def compiling(folder, **variables):
    if not (folder / "kernels.py").exists():
        (folder / "kernels.py").write_text(SCRIPT)
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"} | variables
    done = subprocess.run(
        [sys.executable, folder / "kernels.py"], env=environment, capture_output=True, text=True
    )
    assert done.stdout == "41\n", done.stderr
    return done.stderr


def test_only_the_first_use_compiles_and_says_so(tmp_path):
    assert compiling(tmp_path) == "Compiling it, which takes a moment. It is needed only once.\n"
    assert compiling(tmp_path) == ""


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    """A file in place of a folder stops even root."""
    (blocked := tmp_path / "__pycache__").touch()
    assert "set NUMBA_CACHE_DIR" in compiling(tmp_path, HOME=str(blocked), XDG_CACHE_HOME=str(blocked))
