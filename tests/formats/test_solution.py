import json
import math
import struct

import pytest

from rcbench import InputError, Linear, Problem, Solution, load
from rcbench.formats.answers.solution import from_entries, load_solution, to_entries
from rcbench.formats.models.export import export_text
from tests.support import ROOT

# The optimum is 1/2, at (0, 3/2, 2). Two names are illegal in LP files, and the constant needs a column.
PROBLEM = Problem(
    f=Linear([1, -1, -1], 4),
    A_ub=[[1, 2, 0]],
    b_ub=[3],
    bounds=(0, 2),
    variables=["a", "b c", "end"],
    name="three",
)
X = (0, 1.5, 2)
HIGHS = """Model status
Optimal

# Primal solution values
Feasible
Objective 0.5
# Columns 3
end 2
a 0
b c 1.5
# Rows 1
r 3

# Dual solution values
Feasible
# Columns 3
end -1
a 1.5
b c 0
"""
CPLEX = """<?xml version = "1.0" encoding="UTF-8" standalone="yes"?>
<CPLEXSolution version="1.2">
 <header objectiveValue="0.5" solutionStatusValue="101" primalFeasible="1" writeLevel="1"/>
 <linearConstraints><constraint name="ub0" index="0" slack="0"/></linearConstraints>
 <variables>
  <variable name="a" index="0" value="-0"/><variable name="rcbench_x2" index="1" value="1.5"/>
  <variable name="rcbench_x3" index="2" value="2"/><variable name="rcbench_one" index="3" value="1"/>
 </variables>
</CPLEXSolution>
"""
CBC = "Optimal - objective value 0.50000000\n      1 rcbench_x2   1.5   0\n      2 rcbench_x3   2   -1\n"


def ampl(message, code, values=X):
    numbers = [3, 1, 1, 0, 1, 1, 3, len(values), -0.5, *values]
    return "\n".join([message, "", "Options", *map(str, numbers), f"objno 0 {code}", "suffix 4 1 2 0 0", ""])


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "answer").write_text(text, encoding=encoding)
        return load_solution(tmp_path / "answer", PROBLEM)

    return read


def test_entries_are_strict_json_and_lose_nothing():
    solution = Solution(
        "limit",
        x=[0.1, math.inf],
        objective=math.nan,
        lower_bound=-math.inf,
        message="late",
        work={"nodes": 3},
    )
    assert repr(from_entries(json.loads(json.dumps(to_entries(solution), allow_nan=False)))) == repr(solution)
    assert to_entries(Solution("infeasible")) == {"status": "infeasible"}


@pytest.mark.parametrize(
    ("text", "status"),
    [
        (
            '{"name": "three", "time": 1, "Status": "OPTIMAL", "x": [0, "3/2", 2], "objective": 0.5}',
            "optimal",
        ),
        ('{"status": "limit", "x": {"end": 2, "a": 0, "b c": 1.5}, "objective": 0.5, "work": null}', "limit"),
        (
            '{"name": "two", "status": "error"}\n'
            '{"name": "three", "status": "feasible", "x": [0, 1.5, 2], "objective": 0.5}\n',
            "feasible",
        ),
        (
            "solution status: optimal solution found\nobjective value:   0.5\n"
            "rcbench_x3   2 \t(obj:-1)\nrcbench_x2   1.5 \t(obj:-1)\nrcbench_one  1 \t(obj:4)\n",
            "optimal",
        ),
        ("solution status: gap limit reached\nobjective value: 0.5\nb c 1.5\nend 2\nquadobjvar 3", "limit"),
        ("=obj= 0.5\nend 2\nb c 1.5\n", "feasible"),
        (HIGHS, "optimal"),
        (HIGHS.replace("Optimal", "Time limit reached"), "limit"),
        ("# Solution for model three\n# Objective value = 5.0e-01\nend 2\na 0\nb c 1.5\n", "feasible"),
        (
            '{"SolutionInfo": {"Status": 2, "ObjVal": "0.5"},'
            ' "Vars": [{"VarName": "end", "X": 2}, {"VarName": "b c", "X": 1.5}]}',
            "optimal",
        ),
        ("# Objective value = 0.5\nend 2\nb c 1.5\n", "feasible"),
        (HIGHS.replace("0.5\n", "0.5\nObjective_bound 0.25\nMIP_rel_gap 0.5\n", 1), "optimal"),
        (CPLEX, "optimal"),
        (CPLEX.replace('"101"', '"107"'), "limit"),
        (
            CPLEX.replace('Level="1"', 'Level="3"').replace('<variable name="a" index="0" value="-0"/>', ""),
            "optimal",
        ),
        (CBC, "optimal"),
        (CBC.replace("0\n", "0\n      0 ub0   3   0\n      0 a  0  1\n", 1), "optimal"),
        (CBC.replace("Optimal", "Stopped on time"), "limit"),
        (CBC.replace("Optimal", "Optimal (within gap tolerance)"), "limit"),
    ],
    ids=range(19),
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_each_kind_of_file_gives_the_same_point(read, text, status, encoding):
    solution = read(text, encoding)
    assert (solution.status, solution.x, solution.objective) == (status, X, 0.5)


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("solution status: infeasible\nno solution available\n", "infeasible"),
        ("solution status: infeasible or unbounded\nno solution available\n", "limit"),
        ("solution status: time limit reached\nno solution available\n", "limit"),
        ("no solution available\n", "limit"),
        ("objective value: -infinity\na +infinity (obj:1)\n", "unbounded"),
        ("Model status\nInfeasible\n\n# Primal solution values\nNone\n", "infeasible"),
        ("Model status\nPrimal infeasible or unbounded\n\n# Primal solution values\nNone\n", "limit"),
        (HIGHS.replace("Optimal", "Iteration limit reached").replace("Feasible", "Infeasible"), "limit"),
        (CPLEX.replace('"101" primalFeasible="1"', '"3" primalFeasible="0"'), "infeasible"),
        (CPLEX.replace('"101" primalFeasible="1"', '"11" primalFeasible="0"'), "limit"),
        (CBC.replace("Optimal", "Integer infeasible"), "infeasible"),
        (CBC.replace("Optimal", "Unbounded"), "unbounded"),
        (CBC.replace("Optimal", "Stopped on time (no integer solution - continuous used)"), "limit"),
        (CBC.replace("Optimal", "Stopped on iterations").replace("      1", "**    1"), "limit"),
        (ampl("BARON 24: infeasible", 200), "infeasible"),
        (ampl("Mine: unbounded", 300, ()), "unbounded"),
        (ampl("Ipopt 3.14: Converged to a locally infeasible point", 200, (2, 2, 2)), "limit"),
        (ampl("Ipopt 3.14: Maximum Number of Iterations Exceeded", 400, (2, 2, 2)), "limit"),
        (ampl("Mine: failure", 500), "error"),
    ],
    ids=range(19),
)
def test_files_with_no_point(read, text, status):
    solution = read(text)
    assert (solution.status, solution.x) == (status, None)


@pytest.mark.parametrize(
    ("start", "stated", "kept"),
    [("", 9, None), ("", 3, 3), ("solution status: optimal solution found\n", 9, 9)],
)
def test_a_slack_bound_on_f_is_no_report_of_f(read, start, stated, kept):
    assert read(f"{start}objective value: {stated}\nrcbench_f {stated}\n").objective == kept  # f is 4.
    assert read(f"{start}objective value: {stated}\n").objective == stated


def test_highs_gives_its_bound_and_may_list_no_column(read):
    assert read(HIGHS.replace("0.5\n", "0.5\nObjective_bound 0.25\n", 1)).lower_bound == 0.25
    assert read(HIGHS[: HIGHS.index("3\nend")] + "0 sparse\n").x == (0, 0, 0)


def test_gurobi_leaves_out_its_column_for_the_constant(tmp_path):
    (path := tmp_path / "answer").write_text("# Objective value = 8\nx 3\n")
    problem = Problem(f=Linear([5, 1]), bounds=[(1, 1), (0, 3)], variables=["Constant", "x"])
    assert load_solution(path, problem).x == (1, 3)


@pytest.mark.parametrize(
    ("message", "code", "status"),
    [
        ("Couenne: Optimal", 3, "optimal"),
        ("\b\b\bIpopt 3.14: Optimal Solution Found", 0, "feasible"),
        ("Gurobi 13: locally optimal solution", 1, "feasible"),
        ("optimal solution found", 0, "optimal"),
        ("Mine: optimal", 0, "feasible"),
        ("BARON 24: time limit", 400, "limit"),
    ],
)
def test_an_ampl_answer_claims_an_optimum_only_from_a_global_solver(read, message, code, status):
    solution = read(ampl(message, code))
    assert (solution.status, solution.x) == (status, X)


def test_an_ampl_answer_goes_by_the_names_beside_it(read, tmp_path):
    (tmp_path / "answer.col").write_text("end\na\nb c\n")
    assert read(ampl("Mine", 0, (2, 0, 1.5))).x == X


def test_an_ampl_answer_may_hold_the_objective_variable(tmp_path):
    """The file minimises its first variable, which a row ties to minus the square of the second."""
    (tmp_path / "m.nl").write_text(
        "g3 1 1 0\n2 1 1 0 1\n1 0\n0 0\n2 0 0\n0 0 0 1\n0 0 0 0 0\n2 1\n0 0\n0 0 0 0 0\n"
        "C0\no77\nv1\nO0 0\nn0\nr\n4 0\nb\n3\n0 0 2\nk1\n1\nJ0 2\n0 1\n1 0\nG0 1\n0 1\n"
    )
    (tmp_path / "m.sol").write_text("Mine\n\nOptions\n5\n1\n3\n0\n1\n0\n2\n2\n1e-9\n-4\n2\nobjno 0 0\n")
    assert load_solution(tmp_path / "m.sol", load(tmp_path / "m.nl")).x == (2,)


@pytest.mark.parametrize("order", "<>")
def test_a_binary_ampl_answer(tmp_path, order):
    sizes = b"Options" + struct.pack(f"{order}8i", 3, 1, 1, 0, 1, 0, 3, 3)
    records = [
        b"binary",
        b"BARON",
        b"",
        sizes,
        b"",
        struct.pack(f"{order}3d", *X),
        struct.pack(f"{order}2i", 0, 0),
    ]
    data = b"".join(struct.pack(f"{order}i{len(r)}si", len(r), r, len(r)) for r in records)
    (path := tmp_path / "answer").write_bytes(data)
    assert load_solution(path, PROBLEM) == Solution("optimal", x=X, message="BARON")
    for length in range(10, len(data) - 16):
        path.write_bytes(data[:length])
        with pytest.raises(InputError, match="cut short"):
            load_solution(path, PROBLEM)


@pytest.mark.parametrize(
    "name", ["gurobi-constant.sol", "highs-mip.sol", "highs-sparse-zero.sol", "cplex.sol"]
)
def test_solvers_own_files_state_f_at_their_points(public_cases, name):
    folder = public_cases / "answers"
    instance = json.loads((folder / "expected.json").read_text())[name]["instance"]
    problem = load((ROOT if "/" in instance else folder) / instance)
    solution = load_solution(folder / name, problem)
    assert problem.f(solution.x) == pytest.approx(solution.objective)


def test_scip_omits_zeros_even_when_all_are(read):
    assert read("objective value: 4\n").x == (0, 0, 0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("Segmentation fault\n", "line 1: not a solution"),
        ("[1, 2]", 'an object with the key "status"'),
        ('{"x": [1]}', "'status' is missing"),
        ('{"status": "done"}', "unknown status 'done'"),
        ('{"status": "limit", "lowerbound": 1}', "did you mean 'lower_bound'"),
        ('{"status": "limit", "x": [1, [2]]}', r"x\[1\]: \[2\] is not a number"),
        ('{"status": "limit", "x": 3}', "x: expected a list"),
        ('{"status": "limit", "objective": true}', "objective: True is not a number"),
        ('{"status": "limit", "work": {"nodes": "many"}}', "work must map"),
        ('{"status": "limit"}\n{"status": "limit"}', "0 of the 2 solutions"),
        ("objective value: 1\nz 1 (obj:1)\n", "'z' is not a variable of 'three'"),
        ("objective value: 1\na 1\na 2\n", "line 3: 'a' has a second value"),
        ("objective value: 1\na one\n", "line 2: 'one' is not a number"),
        ("# Objective value = 1\na 1\n", "has no value; the file may be cut short"),
        (HIGHS[: HIGHS.index(".5\n# Rows")], "cut short"),
        (CPLEX[:-30], "damaged or cut short"),
        (CPLEX.replace("<CPLEXSolution ", '<!DOCTYPE a [<!ENTITY b "c">]><CPLEXSolution '), "no DOCTYPE"),
        (CPLEX.replace('<variable name="a" index="0" value="-0"/>', ""), "'a' has no value"),
        (CBC[:-8], "line 3: expected an index, a name"),
        (ampl("Mine", 0)[:40], "cut short"),
        (ampl("Mine", 0).replace("\n3\n3\n", "\n4\n3\n"), "the solver had 4 variables"),
    ],
    ids=range(22),
)
def test_an_unreadable_file_is_named_with_the_cause(read, text, message):
    with pytest.raises(InputError, match=f"answer: .*{message}"):
        read(text)


@pytest.mark.parametrize("extension", ["lp", "mps"])
def test_what_scip_and_highs_write_for_an_exported_model(tmp_path, extension):
    scip, highs = pytest.importorskip("pyscipopt").Model(), pytest.importorskip("highspy").Highs()
    (model := tmp_path / f"model.{extension}").write_text(export_text(PROBLEM, extension))
    scip.hideOutput()
    scip.readProblem(str(model))
    scip.optimize()
    scip.writeBestSol(str(tmp_path / "scip.sol"))
    highs.silent()
    highs.readModel(str(model))
    highs.run()
    for style in (0, 1, 4):  # Raw, pretty and sparse.
        highs.writeSolution(str(tmp_path / f"highs{style}.sol"), style)
    solutions = [load_solution(path, PROBLEM) for path in sorted(tmp_path.glob("*.sol"))]
    expected = [(status, X, 0.5) for status in ("optimal", "optimal", "optimal", "feasible")]
    assert [(solution.status, solution.x, solution.objective) for solution in solutions] == expected
