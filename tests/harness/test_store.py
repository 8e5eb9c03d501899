import json
from pathlib import Path

import pytest

from rcbench import InputError
from rcbench.harness.results import read_line, read_results, write_line
from rcbench.harness.store import Store
from tests.report.made_up import result, write
from tests.support import json_lines, rcbench_command

#: Written by release 0.1.0. Never regenerate it: every later release must open these bytes.
SAMPLE = Path(__file__).parent / "results-0.1.0.jsonl"


def test_results_of_the_first_release_open():
    done = rcbench_command("report", SAMPLE, "--json")
    counted = {
        line["solver"]: [verdict for verdict in ("solved", "wrong", "error", "unsupported") if line[verdict]]
        for line in json_lines(done)
    }
    assert done.returncode == 0
    assert counted == {
        "honest": ["solved"],
        "not_a_number": ["wrong"],
        "exits": ["error"],
        "picky": ["unsupported"],
        "silent": ["error"],
    }


def test_pandas_reads_what_is_written(tmp_path):
    pandas = pytest.importorskip("pandas")
    file = write(tmp_path / "r.jsonl", read_results(SAMPLE, pytest.fail))
    frame = pandas.read_json(file, lines=True, precise_float=True).set_index("solver")
    assert frame.loc["honest", "x"] == [2**0.5, 0]
    assert frame["seconds"].dtype == float


def test_a_file_cut_at_any_byte_is_mended(tmp_path):
    first, second = result("a"), result("b")
    whole = write_line(first) + write_line(second)
    file = tmp_path / "r.jsonl"
    for end in range(len(whole) + 1):
        file.write_bytes(whole[:end])
        assert len(read_results(file, pytest.fail)) == (whole[: end + 1]).count(b"\n")
        store = Store(file, pytest.fail)
        store.add(first)
        store.add(second)
        assert file.read_bytes() == whole


def test_a_key_stored_by_another_writer_is_kept(tmp_path):
    stores = [Store(tmp_path / "r.jsonl", pytest.fail) for _ in range(2)]
    stores[0].add(result(seconds=1.0))
    stores[1].add(result(seconds=2.0))
    assert read_results(tmp_path / "r.jsonl", pytest.fail) == [result(seconds=1.0)]


@pytest.mark.parametrize("content", [b"my notes", b'{"a": 1}\n', b'{"format": "rcbench-result/2"}\n'])
def test_a_file_of_other_content_is_left_alone(tmp_path, content):
    (file := tmp_path / "r.jsonl").write_bytes(content)
    with pytest.raises(InputError, match="line 1"):
        Store(file, pytest.fail)
    assert file.read_bytes() == content


def test_a_bad_line_is_named_and_the_others_are_read(tmp_path):
    (file := tmp_path / "r.jsonl").write_bytes(write_line(result("a")) + b"\xff{\n" + write_line(result("b")))
    faults = []
    assert read_results(file, faults.append) == [result("a"), result("b")]
    assert len(Store(file, faults.append).results) == 2
    assert list(map(str, faults)) == [f"{file}: line 2: not valid JSON"] * 2


def test_keys_of_a_later_release_are_passed_over():
    assert read_line(json.dumps(json.loads(write_line(result())) | {"joules": 3}).encode()) == result()


@pytest.mark.parametrize(
    "change", [{"seconds": "1"}, {"seconds": float("nan")}, {"verdict": "fine"}, {"sha256": "../x"}, {"n": 0}]
)
def test_a_bad_value_is_named(change):
    with pytest.raises(InputError, match=f"^{next(iter(change))} cannot be"):
        read_line(json.dumps(json.loads(write_line(result())) | change).encode())


def test_a_stored_loss_of_our_own_process_is_run_again(tmp_path):
    lost = result(verdict="error", ending="crash", reason="its parent was lost: a worker process exited")
    store = Store(write(tmp_path / "r.jsonl", [lost]), pytest.fail)
    assert store.results == {}
    store.add(result())
    assert list(Store(store.file, pytest.fail).results.values()) == [result()]
