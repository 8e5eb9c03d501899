import pytest

from rcbench import Linear, Problem
from rcbench.model.lp import Region
from rcbench.model.proposal import Proposer
from tests.truth import brute_force as oracle


@pytest.mark.parametrize("proposed", [True, False])
def test_the_exact_minimum_equals_the_brute_force(proposed, monkeypatch):
    if not proposed:
        monkeypatch.setattr(
            Proposer, "basis", lambda self, c: (dict.fromkeys(range(self.n), 1), range(self.size))
        )
    statuses = set()
    for seed in range(60):
        entries = oracle.random_entries(seed)
        c = [(seed + 3 * j) % 5 - 2 for j in range(len(entries["bounds"]))]
        status, optimum = oracle.solve(entries | {"f": {"kind": "linear", "c": c}, "g": None})
        D = Problem(**entries | {"f": Linear(c), "g": None})
        lowest = Region(D.A_ub, D.b_ub, D.A_eq, D.b_eq, D.bounds).lowest(D.f.c)
        assert status == (
            "infeasible" if lowest is None else "unbounded" if lowest.value is None else "optimal"
        )
        assert optimum is None or float(lowest.value) == pytest.approx(optimum)
        statuses.add(status)
    assert len(statuses) == 3
