import pytest

from rcbench import InputError, Linear, OutOfClassError, Problem, Quadratic
from rcbench.formats.models import mps

CLEAN = """* A comment
NAME          sample
ROWS
 N  cost
 L  a
 E  b
 G  hole
COLUMNS
    x1        cost      0.1            a         1
    x1        b         1              hole      -3
    x2        cost      -1             a         2
    x2        b         1
RHS
    rhs       a         4              b         1
    rhs       hole      2              cost      -7
BOUNDS
 LO bnd       x1        -1
 UP bnd       x1        3
 FR bnd       x2
QUADOBJ
    x1        x1        -2
    x1        x2        1
    x2        x2        -4
QCMATRIX      hole
    x1        x1        1
    x1        x2        0.5
    x2        x1        0.5
    x2        x2        1
ENDATA
"""
EXPECTED = Problem(
    f=Quadratic([[-2, 1], [1, -4]], ["1/10", -1], 7),
    g=Quadratic([[2, 1], [1, 2]], [-3, 0], -2),
    A_ub=[[1, 2]],
    b_ub=[4],
    A_eq=[[1, 1]],
    b_eq=[1],
    bounds=[(-1, 3), (None, None)],
)
HEAD, MATRICES = CLEAN.split("QUADOBJ")
SPELLINGS = {
    "clean": CLEAN,
    "free, with tabs": "\n".join("\t".join(line.split(" ")) for line in CLEAN.splitlines()),
    "not indented": "\n".join(" ".join(line.split()) for line in CLEAN.splitlines()),
    "all indented": "\n".join("  " + line for line in CLEAN.splitlines()),
    "lower case": CLEAN.lower(),
    "no set names": CLEAN.replace("rhs", "   ").replace("bnd", "   "),
    "starred names": CLEAN.replace("cost", "*OBJ*").replace("rhs", "*RHS*"),
    "blanks in a row's name": CLEAN.replace("hole", "h le"),
    "continued columns": CLEAN.replace("    x1        b ", "              b "),
    "trailing comments": CLEAN.replace(" L  a", " L  a $ one").replace(
        "x1        3", "x1        3 *two words"
    ),
    "Fortran exponents": CLEAN.replace("0.1 ", "1D-1").replace("x1        3", "x1        .3d+1"),
    "repeated entries": CLEAN.replace("x2        b         1", "x2  b  0  b  0.25\n x2  b  0.75"),
    "a spare N row": CLEAN.replace(" L  a", " N  spare\n L  a").replace("RHS\n", " x2  spare  9\nRHS\n"),
    "OBJNAME": CLEAN.replace("ROWS", "OBJNAME\n cost\nROWS\n N  spare"),
    "large numbers for infinity": CLEAN.replace(" FR bnd       x2", " LO bnd x2 -1e30\n UP bnd x2 Infinity"),
    "MI and PL": CLEAN.replace(" FR bnd       x2", " MI bnd x2\n PL bnd x2 0"),
    "QMATRIX": CLEAN.replace("QUADOBJ", "QMATRIX\n x2 x1 1"),
    "QSECTION": HEAD + "QSECTION cost\n x1 x1 -2\n x2 x1 1\n x2 x2 -4\n"
    "QSECTION hole\n x1 x1 2\n x2 x1 1\n x2 x2 2\nENDATA",
    "a second part": f"{HEAD}ENDATA\nNAME sample\nQUADOBJ{MATRICES}",
    "an empty integer block": CLEAN.replace("RHS\n", " M 'MARKER' 'INTORG'\n M 'MARKER' 'INTEND'\nRHS\n"),
}


def read(text):
    return mps.read(text, "problem")


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_problem(spelling):
    assert read(SPELLINGS[spelling]) == EXPECTED


def test_fixed_columns_allow_blanks_in_names():
    assert read(CLEAN.replace("x1 ", "x 1").replace("x2\n", "x2 \n")).variables == ("x 1", "x2")


def test_every_truncation_is_an_error():
    for length in range(len(CLEAN.rstrip())):
        with pytest.raises(InputError):
            read(CLEAN[:length])
    with pytest.raises(InputError, match=r"line 28: .*cut short"):
        read(CLEAN.removesuffix("ENDATA\n"))


@pytest.mark.parametrize(
    ("kind", "width", "low", "high"),
    [("G", 2, 5, 7), ("G", -2, 5, 7), ("L", 2, 3, 5), ("L", -2, 3, 5), ("E", 2, 5, 7), ("E", -2, 3, 5)],
)
def test_ranges(kind, width, low, high):
    problem = read(f"ROWS\n N f\n {kind} r\nCOLUMNS\n x r 1\nRHS\n s r 5\nRANGES\n s r {width}\nENDATA")
    assert (problem.A_ub, problem.b_ub) == (((-1,), (1,)), (-low, high))


@pytest.mark.parametrize("start", ["OBJSENSE\n    MAX", "NAME\nOBJSENSE  MAXIMIZE", "*SENSE:Maximize"])
def test_maximisation_keeps_f_as_written(start):
    problem = read(f"{start}\nROWS\n N f\nCOLUMNS\n x f 2\nRHS\n s f 1\nENDATA")
    assert (problem.sense, problem.f) == ("max", Linear([2], -1))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("    x2        cost", " M 'MARKER' 'INTORG'\n x2 cost", "line 12: integer variables, such as 'x2'"),
        (" FR bnd", " BV bnd", "integer variables"),
        (" UP bnd", " UI bnd", "integer variables"),
        (" UP bnd", " SC bnd", "semicontinuous"),
        ("ENDATA", "SOS\n S1 set\n x1 1\nENDATA", "SOS"),
        ("ENDATA", "INDICATORS\n IF a x1 1\nENDATA", "indicator"),
        ("ENDATA", "CSECTION k 0 QUAD\n x1\n x2\nENDATA", "conic"),
        (" G  hole", " L  hole", "convex constraint"),
        (" G  hole", " E  hole", "quadratic equality"),
        ("ROWS", "OBJSENSE MAX\nROWS", "maximised but is not convex"),
    ],
)
def test_a_problem_outside_the_class_is_refused_with_the_cause(old, new, cause):
    with pytest.raises(OutOfClassError, match=cause):
        read(CLEAN.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.1", "NaN", "line 9: 'NaN' is not a finite number"),
        ("0.1", "0,1", "line 9: '0,1' is not a finite number"),
        ("0.1", "1e999999999", "line 9: .*out of range"),
        ("x2        b         1", "x2        b", "line 12: .*pairs of a row and a number"),
        ("x2        b ", "x2        z ", "line 12: the row 'z' is not declared"),
        (" E  b", " E  a", "line 6: the row 'a' is declared twice"),
        (" E  b", " X  b", "line 6: expected N, L, G or E"),
        ("BOUNDS", "BONDS", "line 16: .*'BONDS'"),
        (" FR bnd", " XX bnd", "line 19: unknown bound type"),
        ("x1        3", "x1", "line 18: a bound UP needs"),
        (" FR bnd       x2", " UP bnd       x2        -1", "line 19: .*add an LO or MI line"),
        ("rhs       hole", "two       hole", "line 15: 'two' is a second RHS set"),
        ("    x2        x1        0.5\n", "", "line 26: QCMATRIX lists both triangles"),
        ("QUADOBJ", "QMATRIX", "line 22: QMATRIX lists both triangles"),
        ("ROWS", "OBJSENSE\n UP\nROWS", "line 4: OBJSENSE must be MIN or MAX"),
    ],
)
def test_bad_input_names_the_line_and_the_cause(old, new, message):
    with pytest.raises(InputError, match=message):
        read(CLEAN.replace(old, new))
