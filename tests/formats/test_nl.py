import dataclasses
import gzip
import random
import struct

import numpy as np
import pytest

from rcbench import (
    InputError,
    Linear,
    MaxAffine,
    MinAffine,
    Norm,
    Power,
    Problem,
    Quadratic,
    Terms,
    certify,
    load,
    load_truth,
    save,
)
from rcbench.formats.files import find_instances
from rcbench.formats.models import nl
from rcbench.formats.models.export import export_files
from tests.support import SMOKE, json_lines, rcbench_command

HEADER = "3 1 1 0\n 2 2 1 1 0\n 1 1\n 0 0\n 2 2 2\n 0 0 {order} 1\n 0 0 0 0 0\n 4 1\n 0 0\n 1 0 0 0 0\n"
# v2 = x1 + 2 x2 - 1. Maximise exp(v2) + 0.1 x1, with v2^2 - 3 >= 1 and -1 <= x1 - x2 <= 2.5.
# A record is its key, and then fields whose types tell their binary form.
RECORDS = [
    *[("S", 4, 1, "scale"), ("", 0, 2.0)],
    *[("V", 2, 2, 0), ("", 0, 1.0), ("", 1, 2.0), ("s", -1)],
    *[("C", 0), ("o", 1), ("o", 5), ("v", 2), ("n", 2.0), ("l", 3), ("C", 1), ("n", 0.0)],
    *[("O", 0, 1), ("o", 44), ("v", 2), ("d", 1), ("", 0, 0.5), ("x", 1), ("", 1, 0.25)],
    *[("r",), ("2", 1.0), ("0", -1.0, 2.5), ("b",), ("1", 3.0), ("3",), ("k", 1), ("", 2)],
    *[("J", 0, 2), ("", 0, 0.0), ("", 1, 0.0), ("J", 1, 2), ("", 0, 1.0), ("", 1, -1.0)],
    *[("G", 0, 1), ("", 0, 0.1)],
]
EXPECTED = Problem(
    f=Terms([[1, 2]], [-1], 1, "exp", c=[0.1, 0]),
    g=Quadratic([[2, 4], [4, 8]], [-2, -4], -3),
    A_ub=[[-1, 1], [1, -1]],
    b_ub=[1, 2.5],
    bounds=[(None, 3), (None, None)],
    sense="max",
    name="model",
)
TEXT = "g" + HEADER.format(order=0)
TEXT += "".join(key + " " * key.isdigit() + " ".join(map(str, fields)) + "\n" for key, *fields in RECORDS)


def binary(order):
    def packed(key, field):
        if isinstance(field, str):
            return struct.pack(f"{order}i", len(field)) + field.encode()
        return struct.pack(order + ("d" if isinstance(field, float) else "h" if key == "s" else "i"), field)

    body = b"".join(key.encode() + b"".join(packed(key, a) for a in fields) for key, *fields in RECORDS)
    return b"b" + HEADER.format(order=1 + (order == ">")).encode() + body


FORMS = {
    "text": TEXT.encode(),
    "comments and Windows line ends": TEXT.replace("\n", "\t# größe\r\n").encode("utf-16"),
    "little-endian": binary("<"),
    "big-endian": binary(">"),
    "gzipped": gzip.compress(binary("<")),
}


def read(data):
    return nl.read(nl.Files(data.encode() if isinstance(data, str) else data), "model")


def with_objective(*lines):
    return TEXT.replace("o44\nv2\n", "".join(f"{line}\n" for line in lines))


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_problem(tmp_path, form):
    (tmp_path / "model.nl").write_bytes(FORMS[form])
    assert load(tmp_path / "model.nl") == EXPECTED


def test_names_come_from_the_files_beside_it(tmp_path):
    (path := tmp_path / "model.nl").write_text(TEXT.replace("o1\no5", "o48\no5"))
    (tmp_path / "model.col").write_text("flow['a b']\r\ngröße\r\n", encoding="utf-16")
    (tmp_path / "model.row").write_text("far\nnear\ncost\n")
    with pytest.raises(InputError, match=r"row 'far': the term atan2\(.*größe"):
        load(path)
    path.write_text(TEXT)
    assert load(path).variables == ("flow['a b']", "größe")
    (tmp_path / "model.col").write_text("x\n")
    with pytest.raises(InputError, match="col file beside it has 1 names where 2"):
        load(path)


def test_verify_sees_a_binary_file_and_its_names(tmp_path):
    (path := tmp_path / "model.nl").write_bytes(binary("<").replace(b"o,\0\0\0v", b"o\x0f\0\0\0v"))
    (tmp_path / "model.col").write_text("a\nb\n")
    save(load(path), tmp_path / "model.json", truth=certify(load(path)))
    assert json_lines(rcbench_command("verify", path, "--json"))[0]["verdict"] == "verified"


@pytest.mark.parametrize(
    ("lines", "value"),
    [
        ("o12 3 v0 o16 v1 n1", 2),
        ("o16 o11 2 o12 1 v0 o11 2 v1 n-5", 5),
        ("o12 2 o15 v0 o15 v1", 3),
        ("o0 o12 3 v0 v1 n0 o15 o1 v0 v1", 4),
        ("o0 o12 2 v0 v1 o77 v0", 7),
        ("o6 v1 v0", 1),
        ("o35 o22 v0 v1 v1 v0", 3),
        ("o64 3 n-1 n-1 n0 n1 n4 v0", 4),
        ("o2 o44 v0 o44 o16 v1", np.exp(-1)),
        ("o45 v0", np.cosh(2)),
        ("o2 o46 n0 o39 o77 o1 v0 n7", 5),
        ("o2 v0 o2 v0 o77 v0", 16),
        ("o5 o39 o0 o77 v0 o77 v1 n2", 13),
        ("o54 0", 0),
    ],
)
def test_ampls_operators_at_the_point_2_3(lines, value):
    assert read(with_objective(*lines.split())).f(np.array([2.0, 3.0])) == pytest.approx(value + 0.2)


@pytest.mark.parametrize("form", ["text", "little-endian"])
def test_every_truncation_is_an_error(form):
    for length in range(len(FORMS[form])):
        with pytest.raises(InputError):
            read(FORMS[form][:length])


def doubling(operator, start):
    """Sixty defined variables, each of which uses the one before it twice."""
    chain = "".join(f"V{j} 0 0\n{operator}\nv{j - 1}\nv{j - 1}\n" for j in range(4, 64))
    return TEXT.replace(" 1 0 0 0 0", " 62 0 0 0 0").replace("C0\n", f"V3 0 0\n{start}\n{chain}C0\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a shopping list\n", "line 1: an .nl file begins with g or b"),
        (TEXT.replace(" 2 2 1 1 0", " 2 2 2 1 0"), "multiple objectives"),
        (TEXT.replace(" 2 2 1 1 0", " 999999999999 2 1 1 0"), "variables are past the limit"),
        (TEXT.replace(" 2 2 1 1 0", " 2 999999999999 1 1 0"), "expected 0 to 4|past the limit"),
        (TEXT.replace(" 1 1\n", " 1 1 1 0\n", 1), "complementarity"),
        (TEXT.replace("C1\n", "C0\n"), "line 23: the segment C0 comes twice"),
        (TEXT.replace("C1\n", "C7\n"), "line 23: row 7 is not among the 2"),
        (TEXT.replace("s-1", "v2"), "line 16: v2 is neither a variable nor defined before"),
        (TEXT.replace("n2.0", "n2,5"), "line 21: '2,5' is not a finite number"),
        (TEXT.replace("n2.0", "nnan"), "line 21: 'nan' is not a finite number"),
        (TEXT.replace("n2.0", "n2 5"), "line 21: expected the line to end"),
        (TEXT.replace("n2.0", "n1e9"), "exponent is past the limit"),
        (TEXT + "F0 1 1 gamma\n", "imported functions, such as 'gamma'"),
        (with_objective("o99"), "line 26: o99 is no operator"),
        (with_objective("o3", "v0", "n0"), "x1/0 divides by zero"),
        (with_objective("o43", "n-1"), r"log\(-1\) is not a finite number"),
        (with_objective("o22", "v0", "v1"), "x1 < x2 uses <"),
        (with_objective("o35", "o22", "v0", "n1", "n0", "n5"), "is a choice"),
        (with_objective("o54", "999999999999", "v0"), "expected an operator"),
        (with_objective(*["o16"] * 10_001, "v0"), "nested past the limit of 10,000"),
        (with_objective("o54", 9, *(f"o12\n3\nv0\nv1\nn{k}" for k in range(9))), "more than 4096 pieces"),
        (doubling("o2", "n3"), "more than 2000 digits"),
        (doubling("o2", "v0"), "exponent is past the limit"),
    ],
    ids=range(23),
)
def test_bad_input_names_the_place_and_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_nesting_up_to_the_limit_is_read():
    assert read(with_objective(*["o16"] * 10_000, "v0")).f == Linear([1.1, 0])


def mutated(data, draw):
    lines = data.split(b"\n")
    for _ in range(draw.randint(1, 3)):
        i, how = draw.randrange(len(lines)), draw.randrange(5)
        if how == 0:
            lines[i] = draw.choice(lines)
        elif how == 1:
            lines[i] = b"o%d" % draw.randrange(80) + b"\nv0" * draw.randrange(3)
        elif how == 2:
            lines[i] = draw.choice([b"n0", b"n-1", b"n0.5", b"n1e308", b"n1e-308", b"v1", b"-1", b""])
        else:
            k = draw.randrange(len(lines[i]) + 1)
            lines[i] = (
                lines[i][:k] + bytes([draw.choice(b"\0\1\x7f\xff-019 .eonv")]) + lines[i][k + how - 3 :]
            )
    return b"\n".join(lines)


@pytest.mark.parametrize("form", ["text", "little-endian"])
def test_a_mutated_file_is_read_or_refused_with_an_input_error(form):
    draw, refused = random.Random(1), 0
    for _ in range(600):
        try:
            read(mutated(FORMS[form], draw))
        except InputError:
            refused += 1
    assert 300 < refused < 600


def exported(problem, folder):
    for extension, text in export_files(problem, "nl").items():
        (folder / f"model.{extension}").write_text(text, encoding="utf-8")
    return folder / "model.nl"


A, B, C = [[1, "1/3", 0], [0, 2, 1]], [0, "1/7"], [0, "2/3", -0.1]
CONVEX = [
    Linear(C, "1/3"),
    Quadratic([[2, "1/3", 0], ["1/3", 2, 0], [0, 0, 0]], C, 5),
    MaxAffine(A, B),
    Norm(A, B, C, -2),
    Power([-1, "2/3", 0], ["1/3", 2, 1], C, 1),
    Terms(A * 2, B * 2, [1, "1/3", -2, 0.5], ["power", "abs", "log", "exp"], [-1.5, "4/3", 1, 1], C, 1),
]


@pytest.mark.parametrize("h", CONVEX, ids=lambda h: h.kind)
def test_every_kind_reads_back_from_its_export(tmp_path, h):
    problem = Problem(
        f=h.negated(),
        g=h,
        A_eq=[[1, 1, 1]],
        b_eq=[4],
        bounds=[("1/3", 2), (1, None), (0, 3)],
        variables=["a b", "größe", "#"],
        name="model",
    )
    back = load(exported(problem, tmp_path))
    assert back == (dataclasses.replace(problem, g=back.g) if h.kind == "linear" else problem)
    assert back.g(np.ones(3)) == pytest.approx(h(np.ones(3)) * (3 if h.kind == "linear" else 1))


def scip_model(path):
    model = pytest.importorskip("pyscipopt").Model()
    model.hideOutput()
    model.readProblem(str(path))
    return model


def test_scip_finds_the_proved_optimum_of_an_export(tmp_path):
    """SCIP has no minimum and no maximum."""
    pairs = [(load(path), load_truth(path)) for path in find_instances([SMOKE])]
    pairs = [(p, t) for p, t in pairs if not any(isinstance(h, MinAffine | MaxAffine) for h in (p.f, p.g))]
    pairs = [(problem, truth) for problem, truth in pairs if truth.condition == "bounded"]
    for h in (CONVEX[3], CONVEX[5]):
        problem = Problem(f=h, g=Quadratic(np.diag([2, 0, 0]), [-6, 0, 0], 6.75), bounds=(1, 2), sense="max")
        pairs.append((problem, certify(problem)))
    assert {"power", "norm", "quadratic", "terms"} <= {h.kind for p, _ in pairs for h in (p.f, p.g) if h}
    for problem, truth in pairs:
        (model := scip_model(exported(problem, tmp_path))).optimize()
        assert model.getStatus() == truth.status, problem.name
        if truth.status == "optimal":
            assert model.getObjVal() == pytest.approx(truth.objective, rel=1e-5, abs=1e-5), problem.name


@pytest.mark.parametrize("is_binary", [False, True])
def test_a_file_that_scip_writes_is_read(tmp_path, is_binary):
    """Minimise x1 + 2 sqrt(x2) outside the unit disc around (1/2, 0). SCIP adds a variable for f."""
    problem = Problem(f=Power([1, 2], [1, 0.5]), g=Norm(np.eye(2), [-0.5, 0], k=-1), bounds=(0, 3))
    model = scip_model(exported(problem, tmp_path))
    if "reading/nlreader/binary" not in model.getParams():
        pytest.skip("this SCIP writes no .nl files")
    model.setParam("reading/nlreader/binary", is_binary)
    model.writeProblem(str(path := tmp_path / "scip.nl"), verbose=False)
    assert path.read_bytes()[:1] == (b"b" if is_binary else b"g")
    assert certify(load(path)).objective == 1.5
