import copy
import dataclasses
import json
import random
import shutil

import pytest

import rcbench
from rcbench.truth.budget import Budget
from rcbench.truth.verify import Task, faults, verify_task
from tests.support import HARD, SMOKE, json_lines, rcbench_command


@pytest.fixture
def stored(tmp_path):
    problem = rcbench.load(HARD / "irrational.json")
    rcbench.save(problem, tmp_path / "p.json", truth=rcbench.certify(problem))
    return tmp_path / "p.json"


def edit(path, **changes):
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def report_on(path):
    return verify_task(Task.of(path, Budget(), False))


@pytest.mark.parametrize(
    "change",
    [
        {"name": "other"},
        {"sha256": "0" * 64},
        {"status": "infeasible"},
        {"reason": "none"},
        {"objective": 1.414213562373095},
        {"x": [1.5, 0]},
        {"vertices": 5},
        {"edges": None},
        {"condition": "A"},
        {"better_vertices": 0},
        {"enclosure": ["1.41", "1.414"]},
        {"exact": "sqrt(3)"},
        {"witness": ["1.4142135623730950488", "0"]},
        {"ray": ["1", "0"]},
        {"tight_rows": ["lower[0]"]},
        {"certificate": {}},
    ],
    ids=lambda change: next(iter(change)),
)
def test_each_changed_field_is_named(stored, change):
    assert report_on(stored)["verdict"] == "verified"
    edit(stored.with_suffix(".truth.json"), **change)
    report = report_on(stored)
    assert (report["verdict"], report["fields"]) == ("wrong", list(change))


@pytest.mark.parametrize("Q", [[[2, 0], [0, 3]], [[2, 1], [0, 2]], [[2, 0], [0, -2]]])
def test_a_changed_coefficient_fails(stored, Q):
    edit(stored, g={"kind": "quadratic", "Q": Q, "k": -2})
    assert report_on(stored)["verdict"] == "wrong"


def test_a_consistent_truth_for_the_second_best_point_fails():
    problem = rcbench.load(HARD / "irrational.json")
    # Its other crossing, (0, sqrt 2), is the optimum once x1 is held at 0.
    second = rcbench.certify(dataclasses.replace(problem, bounds=[(0, 0), (0, 3)]))
    keys = ("objective", "x", "enclosure", "exact", "witness")
    forged = dataclasses.replace(rcbench.certify(problem), **{key: getattr(second, key) for key in keys})
    assert tuple(faults(problem, forged, Budget())) == keys


def test_another_encoding_and_layout_still_verify(stored):
    for path in (stored, stored.with_suffix(".truth.json")):
        path.write_bytes(
            json.dumps(json.loads(path.read_text()), indent=3).replace("\n", "\r\n").encode("utf-16")
        )
    assert report_on(stored)["verdict"] == "verified"


def test_the_command_names_the_instance_and_field_and_goes_on(tmp_path):
    folder = shutil.copytree(SMOKE, tmp_path / "suite")
    first, second, *others = sorted(folder.glob("*.truth.json"))
    edit(first, vertices=1)
    done = rcbench_command("verify", folder, "--json", "--jobs", 1)
    assert done.returncode == 1
    assert f"{first.name.replace('.truth', '')}: vertices is wrong: stored 1, proved" in done.stderr
    assert [line["verdict"] for line in json_lines(done)] == ["wrong"] + ["verified"] * (len(others) + 1)
    second.unlink()
    assert rcbench_command("verify", folder, "--jobs", 1).returncode == 2


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("region", ["bounded", "A", "B"])
@pytest.mark.parametrize("f", ["linear", "quadratic"])
def test_a_small_product_has_the_same_optimum_by_both_proofs(f, region, seed):
    problem, truth = rcbench.generate(
        family="product", n=(6, 7, 9)[seed], f=f, region=region, mixing=seed, seed=seed
    )
    walked = rcbench.certify(problem)
    assert (walked.exact, walked.enclosure, walked.condition) == (truth.exact, truth.enclosure, region)


def numbers_in(value, path=()):
    if isinstance(value, dict | list):
        for key, entry in value.items() if isinstance(value, dict) else enumerate(value):
            yield from numbers_in(entry, (*path, key))
    elif value is not None and not isinstance(value, str):
        yield path


@pytest.mark.parametrize("region", ["bounded", "B"])
def test_a_tampered_certificate_is_rejected_or_proves_the_same(region):
    problem, truth = rcbench.generate(family="product", n=6, region=region)
    outcomes = {}
    for *steps, last in numbers_in(truth.certificate):
        certificate = holder = copy.deepcopy(truth.certificate)
        for key in steps:
            holder = holder[key]
        holder[last] += random.Random(str(steps)).choice([-1, 1])
        found = faults(problem, dataclasses.replace(truth, certificate=certificate), Budget())
        outcomes[(*steps, last)] = set(found)
    assert outcomes.pop(("multiplier",)) <= {"certificate"}
    assert len(outcomes) > 100
    # A lower bound of -1 can happen to be one of the instance's own bounds, which still proves nothing false.
    assert all(found == {"certificate"} for path, found in outcomes.items() if "bounds" not in path)


def test_a_row_that_cuts_off_the_products_optimum_is_rejected():
    problem, truth = rcbench.generate(family="product", n=6)
    row, side = [1, 0, 0, 0, 0, 0], truth.witness[0].floor() - 1
    cut = dataclasses.replace(problem, A_ub=[*problem.A_ub, row], b_ub=[*problem.b_ub, side])
    forged = dataclasses.replace(truth, sha256=rcbench.certify(cut, max_size=1).sha256)
    assert "violates" in faults(cut, forged, Budget())["certificate"]
