import pytest

import rcbench
from rcbench import Solution, Solver, conformance
from rcbench.testing import suite_test
from tests.support import SMOKE


def outcomes(solver, **options):
    test = suite_test(solver, "smoke", **options)
    found = []
    for recipe in test.pytestmark[0].args[1]:
        try:
            found.append(test(recipe) or "passed")
        except (pytest.fail.Exception, pytest.skip.Exception) as outcome:
            found.append(type(outcome).__name__)
    return found


def test_a_suite_yields_the_shipped_problems_with_their_truths():
    pairs = list(rcbench.instances("smoke"))
    assert len(pairs) == len(list(SMOKE.glob("*.truth.json")))
    assert all(truth == rcbench.load_truth(SMOKE / f"{problem.name}.json") for problem, truth in pairs)


def test_a_case_fails_on_a_false_claim_and_skips_what_is_declined():
    idle = Solver(solve=lambda *_: Solution("limit"), version="1", f_kinds=["linear"])
    assert set(outcomes(idle)) == {"passed", "Skipped"}
    assert set(outcomes(idle, must_solve=True)) == {"Failed", "Skipped"}
    liar = Solver(solve=lambda *_: Solution("infeasible"), version="1")
    assert outcomes(liar) == [
        "passed" if t.status == "infeasible" else "Failed" for _, t in rcbench.instances("smoke")
    ]


def test_the_conformance_test_saves_what_fails(tmp_path):
    liar = Solver(
        solve=lambda *_: Solution("infeasible"), version="1", f_kinds=["linear"], g_kinds=["quadratic"]
    )
    checks = {item.name: item for item in conformance.check(liar, out=tmp_path)}
    assert checks["empty D"].file is None
    assert rcbench.load_truth(checks["one variable"].file).objective == 2
