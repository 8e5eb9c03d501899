import json
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from rcbench import Linear, Problem, Solution, Terms, certify, load
from rcbench.model.rows import half_spaces
from rcbench.report import picture as picture_module
from rcbench.report import plane
from rcbench.report.drawing import style
from rcbench.report.picture import picture
from rcbench.truth.walk.prove import candidate_points
from tests.support import HARD, rcbench_command

PLANAR = [path.stem for path in sorted(HARD.glob("*.json")) if load(path).n == 2]


def draw(name, pieces=None):
    problem = load(HARD / f"{name}.json")
    return picture(problem, certify(problem), candidate_points(problem), pieces)


def marked(axes, marker):
    return [tuple(xy) for line in axes.lines if line.get_marker() == marker for xy in line.get_xydata()]


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


@pytest.mark.parametrize("name", PLANAR)
def test_every_mark_of_a_hard_case_is_in_view(name, monkeypatch):
    monkeypatch.setattr(picture_module, "_GRID", 21)
    figure = draw(name)
    axes = figure.axes[0]
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    assert all(left < x < right and bottom < y < top for x, y in marked(axes, "o") + marked(axes, "*"))
    assert len(marked(axes, "*")) == ("minimum" in figure.get_suptitle())
    assert legend(figure)[0] == ("rows of D, which is empty" if name == "empty-d" else "D")


def test_each_part_is_drawn_where_it_belongs():
    figure = draw("irrational", [(np.array([[2.0, 2.0]]), np.eye(2))])
    root = 2**0.5
    assert marked(figure.axes[0], "*") == [(root, 0)]
    assert sorted(marked(figure.axes[0], "o")) == [(0, root), (0, 3), (root, 0), (3, 0), (3, 3)]
    with style():
        (canvas := FigureCanvasAgg(figure)).draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1].astype(int)

    def colour(point):
        column, row = figure.axes[0].transData.transform(point).astype(int)
        return np.median(pixels[row - 6 : row + 7, column - 6 : column + 7, :3], axis=(0, 1))

    hole, feasible, piece, outside = map(colour, [(0.4, 0.9), (2.5, 1), (2.5, 2.6), (3.2, 1)])
    assert hole[0] > hole[2] and feasible[0] < feasible[2]
    assert piece[1] < feasible[1]
    assert outside.tolist() == [255, 255, 255]


def test_a_tiny_hole_gets_a_close_view():
    figure = draw("tiny-hole")
    assert np.ptp(figure.axes[1].get_xlim()) < 0.01
    assert "the hole, g < 0" in legend(figure)


def test_a_segment_keeps_its_two_ends():
    problem = Problem(f=Linear([1, 1]), A_eq=[[3, 7]], b_eq=[21])
    vertices, rays = plane.vertices_and_rays(half_spaces(problem))
    assert (sorted(vertices.tolist()), len(rays)) == ([[0, 3], [7, 0]], 0)


def test_the_command_draws_the_partition_and_keeps_names_as_text(tmp_path):
    labels = {"name": "$\\nope$ <script>", "variables": ["$a_", "b^$ & $"]}
    (tmp_path / "p.json").write_text(json.dumps(json.loads((HARD / "two-pieces.json").read_text()) | labels))
    assert rcbench_command("plot", "p.json", "--partition", "--out", "p.svg", cwd=tmp_path).returncode == 0
    texts = list(ElementTree.parse(tmp_path / "p.svg").getroot().itertext())
    assert {labels["name"], *labels["variables"], "minimum 6 at (0, 3)"} <= set(texts)
    assert any(text.startswith("Tuy's partition") for text in texts)


def test_the_command_refuses_other_sizes_and_other_files(tmp_path):
    done = rcbench_command("plot", HARD / "degenerate.json", cwd=tmp_path)
    assert (done.returncode, "has 4" in done.stderr) == (2, True)
    (tmp_path / "cone.png").write_text("mine")
    done = rcbench_command("plot", HARD / "cone.json", cwd=tmp_path)
    assert (done.returncode, (tmp_path / "cone.png").read_text()) == (2, "mine")


def test_the_rest_is_drawn_where_there_is_no_partition(tmp_path):
    done = rcbench_command("plot", HARD / "neither-bounded.json", "--partition", cwd=tmp_path)
    assert (done.returncode, "partition is left out" in done.stderr) == (1, True)
    assert (tmp_path / "neither-bounded.png").read_bytes().startswith(b"\x89PNG")


def test_an_answer_is_drawn_beside_the_optimum_of_a_problem_with_terms():
    f = Terms([[1, -1]], [0], [1], "log")
    problem = Problem(f=f, A_ub=[[-1, 1]], b_ub=[-1], bounds=(0, 3))
    figure = picture(problem, certify(problem), [], None, Solution("optimal", x=[9, 1]))
    assert "the solver says optimal: f = 2.07944 at (9, 1)" in figure.get_suptitle()
    assert [[9, 1]] in [line.get_xydata().tolist() for line in figure.axes[0].lines]
    assert figure.axes[0].get_xlim()[1] > 9
    figure = picture(problem, certify(problem), [], None, Solution("infeasible", x=[9, 1]))
    assert figure.get_suptitle().endswith("the solver says infeasible")
