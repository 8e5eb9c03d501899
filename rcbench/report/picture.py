"""A problem in two variables: D, the hole, f's level lines, the candidates and the optimum."""

import logging
from collections.abc import Sequence
from importlib.metadata import entry_points
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from scipy.spatial import ConvexHull, QhullError

from rcbench.model.errors import RcbenchError, Undecided
from rcbench.model.kinds import Function
from rcbench.model.problem import Problem, Sense
from rcbench.model.rational import Floats, float_vector, from_float, to_float
from rcbench.model.rows import Row, half_spaces
from rcbench.model.solution import Solution, Status
from rcbench.model.truth import Truth, TruthStatus
from rcbench.report import plane
from rcbench.report.drawing import caption, render, style
from rcbench.report.plane import View
from rcbench.truth.walk.prove import candidate_points

#: A generalized simplex: the convex hull of its points, plus the cone of its directions.
Piece = tuple[Floats, Floats]

_GRID = 241
_WITH_A_POINT = (Status.OPTIMAL, Status.FEASIBLE, Status.LIMIT)
_REGION: dict[str, Any] = {"facecolor": "#d3e6f5", "edgecolor": "#0b5a94", "linewidth": 1.6}
_HOLE_FILL, _HOLE_EDGE = "#f5b99199", "#c4520a"
_LEVEL: dict[str, Any] = {"color": "#8b949e", "linewidth": 0.6, "linestyle": "-"}
_BEST_LEVEL: dict[str, Any] = {"color": "#11733a", "linewidth": 1.4, "linestyle": "--"}
_PIECE: dict[str, Any] = {"facecolor": "#8250df1c", "edgecolor": "#6f34b8", "linewidth": 0.8}
_CANDIDATE: dict[str, Any] = {"marker": "o", "ms": 6, "mfc": "white", "color": "#1c2128", "ls": ""}
_OPTIMUM: dict[str, Any] = {"marker": "*", "ms": 17, "mec": "white", "color": "#11733a", "ls": ""}
_ANSWER: dict[str, Any] = {"marker": "X", "ms": 10, "mec": "white", "color": "#cf222e", "ls": ""}


def tuy_partition(problem: Problem) -> list[Piece]:
    """The pieces come from the solver's package, through an entry point."""
    for point in entry_points(group="rcbench.partitions", name="tuy"):
        return list(point.load()(problem.minimisation()))
    raise RcbenchError("Tuy's partition is not installed")


def picture_file(
    problem: Problem,
    truth: Truth,
    extension: str,
    *,
    pieces: Sequence[Piece] | None = None,
    answer: Solution | None = None,
) -> bytes:
    try:
        candidates = candidate_points(problem)
    except Undecided as error:
        logging.getLogger("rcbench").warning("%s: the candidates are left out: %s", problem.name, error)
        candidates = []
    with style():
        return render(picture(problem, truth, candidates, pieces, answer), extension)


def picture(
    problem: Problem,
    truth: Truth,
    candidates: Sequence[Sequence[float]],
    pieces: Sequence[Piece] | None,
    answer: Solution | None = None,
) -> Figure:
    """Where marks crowd around the optimum, a second panel shows them close up."""
    rows = half_spaces(problem)
    marks = np.array(candidates, dtype=float).reshape(-1, 2)
    best = np.array([truth.x] if truth.status == TruthStatus.OPTIMAL else [], dtype=float).reshape(-1, 2)
    start = np.reshape([to_float(a) for a in truth.witness] if truth.ray and truth.witness else [], (-1, 2))
    given = _answer_point(answer)
    whole = plane.whole_view(rows, np.vstack([marks, best, start, given]))
    landmarks = np.vstack([marks, given, plane.vertices_and_rays(rows)[0]])
    close = plane.close_view(best[0], landmarks, whole) if len(best) else None
    views = [whole] if close is None else [whole, close]
    with style():
        figure = Figure(figsize=(1.2 + 5 * len(views), 5.6), layout="constrained")
        legend: dict[str, Any] = {}
        for axes, view in zip(figure.subplots(1, len(views), squeeze=False)[0], views):
            _frame(axes, view, problem)
            legend |= _region(axes, view, rows)
            legend |= {} if problem.g is None else _hole(axes, view, problem.g)
            legend |= _levels(axes, view, problem.f, truth.objective if len(best) else None)
            legend |= {} if pieces is None else _partition(axes, view, pieces)
            for label, points, look in (
                ("candidates", marks, _CANDIDATE),
                ("optimum", best, _OPTIMUM),
                ("the solver's answer", given, _ANSWER),
            ):
                if len(points):
                    (legend[label],) = axes.plot(*points.T, zorder=9, **look)
            if truth.ray and len(start):
                legend |= _falling_ray(axes, view, start[0], np.array([to_float(a) for a in truth.ray]))
            if view is close:
                axes.set_title("close to the optimum", fontsize=10)
        lines = [caption(problem.name, 56), _headline(problem, truth)]
        lines += [] if answer is None else [_answer_line(problem, answer, given)]
        figure.suptitle("\n".join(lines), fontsize=11)
        figure.legend(legend.values(), legend, loc="outside lower center", ncols=3 * len(views), fontsize=9)
    return figure


def _headline(problem: Problem, truth: Truth) -> str:
    if truth.status != TruthStatus.OPTIMAL or truth.x is None:
        return truth.status.value
    word = "minimum" if problem.sense == Sense.MIN else "maximum"
    return f"{word} {truth.objective:.6g} at ({truth.x[0]:.6g}, {truth.x[1]:.6g})"


def _answer_point(answer: Solution | None) -> Floats:
    """One row, or none where the answer has no point that can be drawn."""
    claims_point = answer is not None and answer.status in _WITH_A_POINT
    x = np.array(answer.x or () if answer and claims_point else (), dtype=float)
    return x.reshape(1, 2) if len(x) == 2 and (np.abs(x) < 1e100).all() else np.empty((0, 2))


def _answer_line(problem: Problem, answer: Solution, given: Floats) -> str:
    if not len(given):
        claims_point = answer.status in _WITH_A_POINT and bool(answer.x)
        return f"the solver says {answer.status}" + ", at a point that cannot be drawn" * claims_point
    with np.errstate(all="ignore"):
        value = problem.f(given[0])
    return f"the solver says {answer.status}: f = {value:.6g} at ({given[0, 0]:.6g}, {given[0, 1]:.6g})"


def _frame(axes: Axes, view: View, problem: Problem) -> None:
    across, up = (caption(name, 40) for name in problem.variable_names)
    axes.set(xlim=(view.low[0], view.high[0]), ylim=(view.low[1], view.high[1]), xlabel=across, ylabel=up)
    axes.locator_params(axis="x", nbins=4)  # Long labels would run into each other.
    axes.locator_params(axis="y", nbins=6)
    if view.size.max() < 2 * view.size.min():
        axes.set_aspect("equal")


def _region(axes: Axes, view: View, rows: Sequence[Row]) -> dict[str, Any]:
    corners, edge = plane.polygon(rows, view), _REGION["edgecolor"]
    if not len(corners):
        for a, b in rows:
            if any(a):
                line = plane.polygon([(a, b), ((-a[0], -a[1]), -b)], view)
                axes.plot(*line.T, color=edge, linewidth=1, zorder=4)
                axes.fill(*plane.polygon([(a, b)], view).T, color=edge, alpha=0.06, linewidth=0)
        return {"rows of D, which is empty": Line2D([], [], color=edge, linewidth=1)}
    if len(corners) <= 2:
        marker = "s" if len(corners) == 1 else ""
        return {"D": axes.plot(*corners.T, color=edge, linewidth=3, marker=marker, ms=13, zorder=4)[0]}
    axes.fill(*corners.T, color=_REGION["facecolor"], linewidth=0, zorder=1)
    axes.fill(*corners.T, **_REGION, fill=False, zorder=4)
    return {"D": Patch(**_REGION)}


def _sample(function: Function, view: View) -> tuple[Floats, Floats, np.ma.MaskedArray]:
    """Values on a grid over the part of the view where the function is defined."""
    low = [to_float(a) for a in function.into_domain(tuple(map(from_float, view.low)))]
    xs, ys = (np.linspace(start, max(start, end), _GRID) for start, end in zip(low, view.high))
    X = np.array([axis.ravel() for axis in np.meshgrid(xs, ys)])
    with np.errstate(all="ignore"):
        values = np.array(function.enclose(X, np.zeros(X.shape[1]))[0])
    for restriction in function.restrictions():
        values[float_vector(restriction.a) @ X + to_float(restriction.b) < 0] = np.nan
    return xs, ys, np.ma.masked_invalid(values.reshape(_GRID, _GRID))


def _hole(axes: Axes, view: View, g: Function) -> dict[str, Any]:
    xs, ys, values = _sample(g, view)
    if not values.count() or values.min() >= 0:
        return {}
    axes.contourf(xs, ys, values, levels=[2 * values.min(), 0], colors=[_HOLE_FILL], zorder=2)
    if values.max() > 0:
        axes.contour(xs, ys, values, levels=[0], colors=[_HOLE_EDGE], linewidths=1.6, zorder=5)
    return {"the hole, g < 0": Patch(facecolor=_HOLE_FILL, edgecolor=_HOLE_EDGE, linewidth=1.6)}


def _levels(axes: Axes, view: View, f: Function, optimum: float | None) -> dict[str, Any]:
    xs, ys, values = _sample(f, view)
    if not values.count() or values.min() == values.max():
        return {}

    def lines(levels: Sequence[float], look: dict[str, Any]) -> Any:
        looks: dict[str, Any] = {f"{name}s": [value] for name, value in look.items()}
        return axes.contour(xs, ys, values, levels=levels, zorder=6 if look is _BEST_LEVEL else 3, **looks)

    # Percentiles, since a pole would otherwise take every level.
    levels = MaxNLocator(8).tick_values(*np.percentile(values.compressed(), (1, 99)))
    legend = {}
    if inside := [level for level in np.unique(levels) if values.min() < level < values.max()]:
        axes.clabel(lines(inside, _LEVEL), fmt=lambda level: f"{level:.9g}", fontsize=8, colors="#57606a")
        legend["level lines of f"] = Line2D([], [], **_LEVEL)
    if optimum is not None and values.min() < optimum < values.max():
        lines([optimum], _BEST_LEVEL)
        legend["f = the optimum"] = Line2D([], [], **_BEST_LEVEL)
    return legend


def _falling_ray(axes: Axes, view: View, start: Floats, direction: Floats) -> dict[str, Any]:
    end = start + 0.3 * direction / np.abs(direction / view.size).max()
    arrow = {"arrowstyle": "-|>", "color": _OPTIMUM["color"], "linewidth": 2.5, "mutation_scale": 18}
    axes.annotate("", tuple(end), tuple(start), arrowprops=arrow, zorder=8, annotation_clip=False)
    return {"f is unbounded this way": Line2D([], [], color=_OPTIMUM["color"], linewidth=2.5)}


def _partition(axes: Axes, view: View, pieces: Sequence[Piece]) -> dict[str, Any]:
    outlines = [_outline(piece, view) for piece in pieces]
    axes.add_collection(PolyCollection(outlines, zorder=5.5, **_PIECE), autolim=False)
    return {f"Tuy's partition, {len(pieces)} piece{'s' * (len(pieces) != 1)}": Patch(**_PIECE)}


def _outline(piece: Piece, view: View) -> Floats:
    """The piece's corners in order, with its directions followed far out of the view."""
    points, directions = ((np.reshape(part, (-1, 2)) / view.size) for part in piece)
    reach = 100 * (1 + np.abs(points - view.low / view.size).max())
    corners = np.vstack([points, *(points + reach * v / np.abs(v).max() for v in directions if v.any())])
    try:
        return corners[ConvexHull(corners).vertices] * view.size
    except QhullError:  # A segment or a point.
        return corners * view.size
