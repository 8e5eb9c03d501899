import csv
import hashlib
import json

import pytest

import rcbench
from rcbench.generate.folder import make_texts
from rcbench.generate.recipe import F_KINDS, G_KINDS, VARIANTS
from rcbench.generate.suite import SHIPPED, load_suite
from tests.support import ROOT, SMOKE, json_lines, rcbench_command

OWN = '[defaults]\nseed = 7\n\n[[instances]]\nn = [2, 3]\nregion = ["A", "B"]\ndepth = 0.3\ncount = 2\n'


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_smoke_is_generated_byte_for_byte_on_two_cores(tmp_path):
    assert rcbench_command("generate", "--suite", "smoke", "--out", tmp_path, "--jobs", 2).returncode == 0
    assert contents(tmp_path) == contents(SMOKE)


@pytest.mark.parametrize("name", ["smoke", "core"])
def test_a_suite_covers_every_kind_region_and_status(name):
    recipes = load_suite(name).recipes
    assert {recipe.f for recipe in recipes} == set(F_KINDS)
    assert {recipe.g for recipe in recipes} == set(G_KINDS)
    assert {recipe.region for recipe in recipes} == {"bounded", "A", "B"}
    assert {recipe.status for recipe in recipes} == {"optimal", "infeasible", "unbounded"}


def test_list_shows_the_suites_and_their_sizes():
    suites = {line["suite"]: line for line in json_lines(rcbench_command("list", "--json"))}
    assert suites["smoke"]["instances"] >= 12 and suites["smoke"]["largest_n"] <= 4
    assert suites["core"]["instances"] >= 200 and suites["stress"]["instances"] >= 100
    assert (suites["large"]["smallest_n"], suites["large"]["largest_n"]) == (12, 1000)
    listed = json_lines(rcbench_command("list", "stress", "awkward", "--json"))
    assert {line["variant"] for line in listed} == set(VARIANTS)


@pytest.mark.parametrize("name", SHIPPED)
def test_a_manifest_matches_its_recipes_and_files(name):
    rows = list(csv.DictReader((ROOT / "instances" / f"{name}.csv").read_text().splitlines()))
    assert [row["name"] for row in rows] == [recipe.name for recipe in load_suite(name).recipes]
    for row in rows if name not in ("large", "applied") else ():
        for suffix, column in ((".json", "sha256"), (".truth.json", "truth_sha256")):
            data = (ROOT / "instances" / name / (row["name"] + suffix)).read_bytes()
            assert hashlib.sha256(data).hexdigest() == row[column]


def test_applied_spans_its_families_and_its_sample_is_part_of_it():
    recipes = load_suite("applied").recipes
    sample = load_suite(str(ROOT / "tests" / "generate" / "applied-sample.toml")).recipes
    assert len(recipes) >= 60 and {20, 1000} <= {recipe.n for recipe in recipes}
    assert set(sample) <= set(recipes)
    assert {recipe.family for recipe in sample} == {"lowrank", "network", "multiplicative", "knapsack"}


@pytest.mark.parametrize("name", ["awkward", "applied"])
def test_the_smallest_members_have_the_manifests_bytes(name):
    rows = csv.DictReader((ROOT / "instances" / f"{name}.csv").read_text().splitlines())
    checksums = {row["name"]: [row["sha256"], row["truth_sha256"]] for row in rows}
    recipes = sorted(load_suite(name).recipes, key=lambda recipe: -recipe.n)
    for recipe in {(recipe.family, recipe.variant): recipe for recipe in recipes}.values():
        texts = make_texts((recipe, None, None))[:2]
        assert [hashlib.sha256(text.encode()).hexdigest() for text in texts] == checksums[recipe.name]


def test_a_users_suite_expands_its_lists_in_any_encoding(tmp_path):
    (tmp_path / "a.toml").write_text(OWN)
    (tmp_path / "b.toml").write_bytes(OWN.upper().replace("\n", "\r\n").encode("utf-16"))
    recipes = load_suite(str(tmp_path / "a.toml")).recipes
    assert len({recipe.name for recipe in recipes}) == 8
    assert load_suite(str(tmp_path / "b.toml")).recipes == recipes


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[[instances]]\nn = ", "not valid TOML"),
        (
            "[[instances]]\nn = 3\n[[instances]]\nn = 3\nregoin = 'A'",
            "number 2: unknown key 'regoin'; did you mean",
        ),
        ("[[instances]]\nm = 3", "'n' is missing"),
        ("[[instances]]\nn = []", "empty list"),
        ("[[instances]]\nn = 3\ndepth = 1e999999999", "out of range"),
        ("[[instances]]\nn = [2, 3]\ncount = 100000", "past the limit"),
        ("description = 'x'", "'instances' is missing"),
    ],
)
def test_a_bad_suite_names_the_file_place_and_cause(tmp_path, text, cause):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(rcbench.InputError, match=f"bad.toml.*{cause}"):
        load_suite(str(tmp_path / "bad.toml"))


def test_a_second_call_finishes_what_is_missing_and_spares_a_users_file(tmp_path):
    arguments = ("generate", "-n", 2, "--count", 3, "--out", tmp_path, "--jobs", 1)
    assert rcbench_command(*arguments).returncode == 0
    whole, truths = contents(tmp_path), sorted(tmp_path.glob("*.truth.json"))
    truths[0].unlink()
    done = rcbench_command(*arguments)
    assert "2 of 3 instances are already" in done.stderr
    assert contents(tmp_path) == whole

    mine = tmp_path / truths[1].name.replace(".truth", "")
    mine.write_text(json.dumps(json.loads(mine.read_text()) | {"description": "mine"}))
    done = rcbench_command(*arguments)
    assert (done.returncode, "--force" in done.stderr, "mine" in mine.read_text()) == (2, True, True)
    assert rcbench_command(*arguments, "--force").returncode == 0
    assert contents(tmp_path) == whole


def test_a_limit_writes_nothing_and_says_so(tmp_path):
    done = rcbench_command("generate", "-n", 6, "--max-vertices", 10, "--out", tmp_path / "out")
    assert (done.returncode, "--max-vertices" in done.stderr, (tmp_path / "out").exists()) == (1, True, False)
