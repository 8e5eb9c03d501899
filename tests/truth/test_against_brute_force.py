"""Random small problems. RCBENCH_BRUTE_FORCE sets how many."""

import itertools
import json
import os
import random
from decimal import Decimal, localcontext
from fractions import Fraction

import pytest

import rcbench
from rcbench.formats.own import instance
from tests.truth import brute_force as oracle

COUNT, CHUNKS = int(os.environ.get("RCBENCH_BRUTE_FORCE", 400)), 8


def fractions(vector):
    return [Fraction(int(a.p), int(a.q)) for a in vector]


def is_feasible(entries, x):
    rows, equalities = oracle.rows_of(entries)
    in_d = all(oracle.dot(r, x) <= r[-1] for r in rows) and all(oracle.dot(r, x) == r[-1] for r in equalities)
    return in_d and oracle.value(entries["g"], oracle.decimals(x)) > Decimal("-1e-90")


def check_witness(entries, truth):
    x = fractions(truth.witness)
    if truth.status == "optimal":
        low, high = oracle.decimals(fractions(truth.enclosure))
        assert is_feasible(entries, x)
        assert (
            low - Decimal("1e-90")
            <= oracle.value(entries["f"], oracle.decimals(x))
            <= high + Decimal("1e-90")
        )
        assert high - low <= ((abs(truth.objective) and abs(low)) or 1) * Decimal("1e-30")
        return
    points = [[a + t * b for a, b in zip(x, fractions(truth.ray))] for t in (0, Fraction(1, 3), 7, 10**12)]
    assert all(is_feasible(entries, point) for point in points)
    first, last = (oracle.value(entries["f"], oracle.decimals(points[k])) for k in (0, -1))
    assert last < first - 1000


def check_no_inner_point_is_better(entries, truth, seed):
    """This one does not rely on Proposition 1."""
    corners, r = oracle.skeleton(entries, 12)[0], random.Random(seed)
    for _ in range(20 if corners else 0):
        weights = [r.randint(1, 9) ** 4 for _ in corners]
        x = oracle.decimals([oracle.dot(weights, column) / sum(weights) for column in zip(*corners)])
        if oracle.value(entries["g"], x) > oracle.ZERO:
            assert truth.status == "unbounded" or oracle.value(entries["f"], x) >= truth.objective - 1e-9


def check_condition(entries, truth):
    """Every small integer recession direction has the growth that the condition states."""
    (rows, equalities), n = oracle.rows_of(entries), len(entries["bounds"])
    start = oracle.decimals(oracle.skeleton(entries, oracle.BOXES[0])[0][0])
    for v in itertools.product(range(-2, 3), repeat=n):
        if (
            any(v)
            and all(oracle.dot(r, v) <= 0 for r in rows)
            and not any(oracle.dot(r, v) for r in equalities)
        ):
            slope = oracle.value(entries["g"], [a + b * 10**30 for a, b in zip(start, v)]) / 10**30
            assert truth.condition in ("neither", "B" if slope > 1e-9 else "A" if slope < -1e-9 else None)


@pytest.mark.parametrize("chunk", range(CHUNKS))
@pytest.mark.parametrize(
    ("draw", "count"),
    [(oracle.random_entries, COUNT), (oracle.random_entries_with_terms, COUNT // 4)],
    ids=["first", "terms"],
)
def test_the_truth_equals_the_brute_force(draw, count, chunk, certify_compiled):
    for seed in range(chunk, count, CHUNKS):
        print("seed", seed)
        entries = draw(seed)
        problem = instance.read(json.dumps(entries), f"seed{seed}")
        truth = rcbench.certify(problem, plain=True)
        status, optimum = oracle.solve(entries)
        assert truth.status == status, truth.reason
        assert truth.objective == (optimum and pytest.approx(optimum, rel=1e-11, abs=1e-11))
        assert certify_compiled(problem) == truth

        vertices, edges = oracle.skeleton(entries)
        is_empty = not oracle.skeleton(entries, oracle.BOXES[0])[0]
        has_line = not vertices and not is_empty
        assert (truth.vertices, truth.edges) == ((None, None) if has_line else (len(vertices), len(edges)))
        with localcontext(prec=110):
            check_no_inner_point_is_better(entries, truth, seed)
            if not is_empty:
                check_condition(entries, truth)
            if truth.witness is not None:
                check_witness(entries, truth)
            if status == "optimal" and vertices:
                values = [oracle.value(entries["f"], oracle.decimals(x)) for x in vertices]
                assert truth.better_vertices == sum(value < optimum - 1e-9 for value in values)
