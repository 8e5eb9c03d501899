"""Problems that are too large to walk, with optima from hand calculation or enumeration."""

import itertools

import numpy as np

from rcbench import Linear, Problem, Quadratic, Terms


def knapsack(n, seed=1):
    """A 0-1 programme with two rows."""
    random = np.random.RandomState(seed)
    A, c = random.randint(1, 60, (2, n)), -random.randint(10, 99, n)
    g = Quadratic(2 * np.eye(n, dtype=int), [-1] * n)
    return Problem(f=Linear(c), g=g, A_ub=A, b_ub=A.sum(axis=1) // 2, bounds=(0, 1), name=f"knapsack{n}")


def best_subset(problem):
    x, region = np.array(list(itertools.product((0, 1), repeat=problem.n))), problem.floats
    return (x @ problem.f.floats.c)[(x @ region.A_ub.T <= region.b_ub).all(axis=1)].min()


def outside_a_ball(n):
    """The least of the sum of (j + 1) x_j with |x|^2 >= 2 is sqrt(2), on the first axis."""
    g = Terms(np.eye(n, dtype=int), w=1, phi="power", p=2, k=-2)
    return Problem(f=Linear(range(1, n + 1)), g=g, bounds=(0, 3), name="ball")


def hard(n=40):
    """A dense, strongly concave f of full rank, which no tree closes soon."""
    random = np.random.RandomState(3)
    C, A = random.randint(-5, 6, (n, n)), random.randint(-9, 10, (n, n))
    return Problem(f=Quadratic(-C.T @ C), A_ub=A, b_ub=[40] * n, bounds=(-3, 3), name="hard")
