"""Bytes on disk: encodings, gzip, JSON instances, and safe writing."""

import codecs
import gzip
import json
import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rcbench import InputError, Linear, MaxAffine, OutOfClassError, Problem, certify, load, save
from rcbench.formats.files import find_instances
from rcbench.formats.models import ine, lp, mps
from rcbench.formats.own import instance
from rcbench.formats.text import decode, file_stem, write_file

TEXTS = {
    "json": '{"format": "rcbench/1",\n"A_ub": [[1, 2]], "b_ub": [0.1], "bounds": [null, null],\n'
    '"f": {"kind": "linear", "c": [0, 0]}}\n',
    "lp": "\\ café\nMinimize\n 0 x1\nSubject To\n x1 + 2 x2 <= 0.1\nBounds\n x1 free\n x2 free\nEnd\n",
    "mps": "* café\nNAME\nROWS\n N f\n L r\nCOLUMNS\n x1 r 1\n x2 r 2\nRHS\n s r 0.1\n"
    "BOUNDS\n FR b x1\n FR b x2\nENDATA\n",
    "ine": "* café\nbegin\n1 3 real\n0.1 -1 -2\nend\n",
}
EXPECTED = Problem(f=Linear([0, 0]), A_ub=[[1, 2]], b_ub=["1/10"], bounds=(None, None), name="a")
SAVED_AS = {
    "utf-8": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "cp1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
}


@pytest.mark.parametrize("way", SAVED_AS)
@pytest.mark.parametrize("extension", TEXTS)
def test_the_way_a_file_is_saved_changes_nothing(tmp_path, extension, way):
    path = tmp_path / (f"a.{extension.upper()}.gz" if way == "gzip" else f"a.{extension}")
    path.write_bytes(SAVED_AS[way](TEXTS[extension]))
    assert load(path) == EXPECTED


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        *((f"a.{extension}", b"", "the file is empty") for extension in TEXTS),
        ("a.lp.gz", gzip.compress(TEXTS["lp"].encode())[:-9], "gzip data is damaged"),
        ("a.lp", TEXTS["lp"].encode("utf-16")[:-1], "utf-16 text is damaged"),
        ("a.lp", b"PK\x03\x04\0\0", "not a text file"),
        ("a.txt", b"text", "unknown file type"),
        ("a.json", b"[" * 100_000, "nested too deeply"),
    ],
    ids=range(9),
)
def test_an_unreadable_file_is_named_with_the_cause(tmp_path, name, data, message):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        load(tmp_path / name)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"lost\.json: cannot be read"):
        load(tmp_path / "lost.json")


@pytest.mark.parametrize("extension", TEXTS)
@given(data=st.data())
def test_a_damaged_file_never_raises_anything_but_an_input_error(extension, data):
    words = TEXTS[extension].replace("\n", " \n ").split(" ")
    junk = st.sampled_from(
        [*words, "", "[", "]", "^", "-", ":", "1e400", "nan", "²", "QCMATRIX", "linearity"]
    )
    for position in data.draw(st.lists(st.integers(0, len(words) - 1), max_size=3)):
        words[position] = data.draw(junk)
    reader = {"json": instance, "lp": lp, "mps": mps, "ine": ine}[extension]
    try:
        assert reader.read(" ".join(words), "a").n >= 1
    except InputError as error:
        assert "\n" not in str(error)


def test_json_keys_and_keywords_may_be_in_any_case():
    assert instance.read(TEXTS["json"].upper().replace("NULL", "null"), "a") == EXPECTED


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.1", "NaN", r"b_ub\[0\]: 'NaN' is not a finite number"),
        ("0.1", "1e999999999", r"b_ub\[0\]: .*out of range"),
        ("0.1", "1e" + "9" * 30, "out of range"),
        ("0.1", "9" * 5000, "more than 2000 digits"),
        ("0.1", "true", "not a number"),
        ("[[1, 2]]", "[[1, 2], [3]]", r"A_ub\[1\] has 1 entries where 2"),
        ('"bounds"', '"bonds"', "unknown key 'bonds'; did you mean 'bounds'"),
        ('"linear"', '"cubic"', "f: unknown kind 'cubic'"),
        ('"b_ub"', '"a_UB"', "'A_ub' appears twice"),
        ("rcbench/1", "rcbench/2", "format is 'rcbench/2'"),
        ("}}\n", "", "line 3, .*ends too early"),
        ("[[1, 2]]", '{"shape": [1, 2], "entries": [[0, 2, 1]]}', "within the shape"),
        ("[[1, 2]]", '{"shape": [1, 2], "entries": [[0, 1, 1], [0, 1, 2]]}', "repeats row 0, column 1"),
        ("[[1, 2]]", '{"shape": [999999999999, 2], "entries": []}', "past the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_json_names_the_place_and_the_cause(old, new, message):
    with pytest.raises(InputError, match=message):
        instance.read(TEXTS["json"].replace(old, new), "a")


def test_a_large_sparse_matrix_is_stored_by_its_entries():
    rows = [[3 * (i == j) for j in range(60)] for i in range(60)]
    problem = Problem(f=Linear([1] * 60), A_ub=rows, b_ub=[1] * 60)
    text = instance.write(problem)
    assert json.loads(text)["A_ub"] == {"shape": [60, 60], "entries": [[i, i, 3] for i in range(60)]}
    assert instance.read(text, "other") == problem


def test_the_canonical_text_on_which_checksums_rest():
    problem = Problem(f=Linear([0.1, "1/3"]), g=MaxAffine([[1, 0]], [-2]), name="é")
    assert instance.write(problem) == (
        '{\n "format": "rcbench/1",\n "name": "\\u00e9",\n "bounds": [[0, null], [0, null]],\n'
        ' "f": {"kind": "linear", "c": [0.1, "1/3"], "k": 0},\n'
        ' "g": {"kind": "max_affine", "A": [[1, 0]], "b": [-2]}\n}\n'
    )


def test_a_different_file_is_replaced_only_on_request(tmp_path):
    path, other = tmp_path / "new" / "a.json", Problem(f=Linear([1]))
    save(EXPECTED, path)
    save(EXPECTED, path)
    with pytest.raises(InputError, match="exists with other content"):
        save(other, path)
    assert load(path) == EXPECTED
    save(other, path, overwrite=True)
    assert load(path) == other


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    write_file(tmp_path / "a", "old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        write_file(tmp_path / "a", "new", overwrite=True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("name", "stem"), [("../up", "_up"), ("..", "_"), ("a:b\\c", "a_b_c"), ("é" * 150, "é" * 100)]
)
def test_a_name_stays_inside_its_folder(name, stem):
    assert file_stem(name) == stem


def test_a_folder_stands_for_its_problems(tmp_path):
    for name in ("b.lp", "a.json", "a.truth.json", "notes.txt", ".hidden.json", "lost.truth.json"):
        (tmp_path / name).touch()
    assert [path.name for path in find_instances([tmp_path])] == ["a.json", "b.lp", "lost.json"]


def test_the_public_files_are_read_or_refused_with_the_stated_cause(public_cases):
    for name, expected in json.loads((public_cases / "expected.json").read_text()).items():
        if "refused" in expected:
            with pytest.raises(OutOfClassError, match=expected["refused"]):
                load(public_cases / name)
        else:
            assert load(public_cases / name).name == (public_cases / name).stem


@pytest.mark.parametrize(
    ("data", "text"),
    [
        ("größe, coût ".encode() + b"\xb5", "größe, coût µ"),
        ("\ufeffa ".encode() + b"\xe9" * 9, "a " + "é" * 9),
        ("größe, coût µ".encode("cp1252"), "größe, coût µ"),
    ],
)
def test_a_stray_byte_leaves_the_other_accents_alone(data, text):
    assert decode(data) == text


def test_models_as_users_write_them_have_their_optima(public_cases):
    for name, expected in json.loads((public_cases / "models" / "expected.json").read_text()).items():
        truth = certify(load(public_cases / "models" / name))
        assert (truth.status, truth.objective) == ("optimal", pytest.approx(expected["objective"], 1e-7)), (
            name
        )
