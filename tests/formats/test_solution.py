import json
import math

import pytest

from rcbench import InputError, Linear, Problem, Solution
from rcbench.formats.answers.solution import from_entries, load_solution, to_entries
from rcbench.formats.models.export import export_text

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
    ],
    ids=range(10),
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
    ],
    ids=range(8),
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
    ],
    ids=range(16),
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
