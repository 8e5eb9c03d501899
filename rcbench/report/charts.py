"""Performance profiles, and time against n."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, PercentFormatter

from rcbench.report.drawing import caption, render, style
from rcbench.report.statistics import TIME_FLOOR, performance_ratios, profile
from rcbench.report.summary import Comparison

#: Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_DASHES = ("-", "--", "-.", ":")
_MARKERS = "osD^v"
_MAX_STEPS = 600  # More steps than this are finer than a pixel.


def profile_chart(comparison: Comparison, instances: Sequence[str]) -> bytes:
    """An SVG of Dolan and More's profiles on these instances."""
    solved = [
        {sha: score.cost for sha, score in entrant.scores.items() if score.verdict == "solved"}
        for entrant in comparison.entrants
    ]
    ratios = performance_ratios(np.array([[own.get(sha, np.inf) for sha in instances] for own in solved]))
    steps = np.unique(np.append(ratios[np.isfinite(ratios)], 1.0))
    end = 2 * steps[-1]
    taus = np.append(steps, end) if len(steps) <= _MAX_STEPS else np.geomspace(1, end, _MAX_STEPS)
    with style():
        axes = _axes("within this factor of the quickest solver", "instances solved")
        for index, own in enumerate(ratios):
            axes.step(taus, profile(own, taus), where="post", **_look(index))
        axes.set(xscale="log", xlim=(1, end), ylim=(-0.02, 1.02))
        _plain_ticks(axes.xaxis, end)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        return _finish(axes, comparison)


def size_chart(comparison: Comparison) -> bytes:
    """An SVG of the median cost at each n, in a band between the quartiles."""
    with style():
        axes = _axes("variables, n", "seconds")
        all_sizes: set[int] = set()
        for index, entrant in enumerate(comparison.entrants):
            costs = defaultdict(list)
            for score in entrant.scores.values():
                if score.verdict != "unsupported":
                    costs[score.n].append(max(score.cost, TIME_FLOOR))
            sizes, look = sorted(costs), _look(index)
            quartiles = np.reshape([np.percentile(costs[n], (25, 50, 75)) for n in sizes], (-1, 3)).T
            axes.plot(sizes, quartiles[1], marker=_MARKERS[index % len(_MARKERS)], markersize=4, **look)
            axes.fill_between(sizes, quartiles[0], quartiles[2], color=look["color"], alpha=0.1, linewidth=0)
            all_sizes.update(sizes)
        top = max(comparison.penalty, TIME_FLOOR) * 2.5
        axes.axhline(comparison.penalty, color="#888888", linewidth=0.8, zorder=1)
        place = axes.get_yaxis_transform()
        axes.text(
            0.01, comparison.penalty * 1.12, "time limit", color="#666666", transform=place, clip_on=True
        )
        axes.set(yscale="log", ylim=(TIME_FLOOR * 0.7, top))
        _plain_ticks(axes.yaxis, top / TIME_FLOOR)
        if all_sizes and (span := max(all_sizes) / min(all_sizes)) > 10:
            axes.set_xscale("log")
            _plain_ticks(axes.xaxis, span)
        else:
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        return _finish(axes, comparison)


def _look(index: int) -> dict[str, Any]:
    return {"color": _COLOURS[index % len(_COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}


def _axes(across: str, up: str) -> Axes:
    axes = Figure(figsize=(5.6, 3.4), layout="constrained").add_subplot(xlabel=across, ylabel=up)
    axes.grid(color="#e8e8e8")
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def _plain_ticks(axis: Any, span: float) -> None:
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if span < 1000 else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def _finish(axes: Axes, comparison: Comparison) -> bytes:
    labels = [caption(entrant.label, 60) for entrant in comparison.entrants]
    columns = max(1, 62 // (8 + max(map(len, labels))))
    figure = axes.figure
    assert isinstance(figure, Figure)
    figure.set_figheight(3.4 + 0.22 * -(-len(labels) // columns))
    figure.legend(axes.lines[: len(labels)], labels, loc="outside lower center", ncols=columns)
    return render(figure, "svg")
