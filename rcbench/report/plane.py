"""D in the plane, clipped exactly, so that a sliver, a segment and a point all keep their shape."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from rcbench.model.rational import Floats, Vector, dot, from_float, to_float
from rcbench.model.rows import Row

_FAR = fmpq(10**150)  # A corner this far out is no vertex: it stands for an unbounded direction.


@dataclass(frozen=True)
class View:
    """The rectangle that a picture shows."""

    low: Floats
    high: Floats

    @property
    def size(self) -> Floats:
        return self.high - self.low


def _clip(rows: Sequence[Row], low: Sequence[fmpq], high: Sequence[fmpq]) -> list[Vector]:
    """Sutherland and Hodgman's clipping of a rectangle. The corners come in order."""
    corners: list[Vector] = [(low[0], low[1]), (high[0], low[1]), (high[0], high[1]), (low[0], high[1])]
    for a, b in rows:
        kept = []
        for p, q in zip(corners, corners[1:] + corners[:1]):
            at_p, at_q = dot(a, p) - b, dot(a, q) - b
            if at_p <= 0:
                kept.append(p)
            if at_p * at_q < 0:
                kept.append(tuple(u + (v - u) * at_p / (at_p - at_q) for u, v in zip(p, q)))
        corners = list(dict.fromkeys(kept))
    return corners


def _floats(points: Sequence[Vector]) -> Floats:
    return np.array([[to_float(a) for a in point] for point in points], dtype=float).reshape(-1, 2)


def polygon(rows: Sequence[Row], view: View) -> Floats:
    """The corners of what the rows leave of the view, with a margin so that no false edge shows."""
    low, high = (list(map(from_float, end)) for end in (view.low - view.size, view.high + view.size))
    return _floats(_clip(rows, low, high))


def vertices_and_rays(rows: Sequence[Row]) -> tuple[Floats, Floats]:
    """D's vertices, and directions that span its recession cone."""
    corners = _floats(_clip(rows, (-_FAR, -_FAR), (_FAR, _FAR)))
    far = np.abs(corners).max(axis=1) >= to_float(_FAR)
    return corners[~far], corners[far] / to_float(_FAR)


def whole_view(rows: Sequence[Row], marks: Floats) -> View:
    """Every vertex and mark, and a stretch of each ray."""
    vertices, rays = vertices_and_rays(rows)
    points = np.vstack([vertices, marks])
    if not len(vertices):
        feet = [tuple(entry * b / dot(a, a) for entry in a) for a, b in rows if any(a)]
        points = np.vstack([points, _floats(feet)])
    points = points[np.abs(points).max(axis=1) < to_float(_FAR)]
    points = points if len(points) else np.zeros((1, 2))
    reach = np.ptp(points, axis=0).max() or max(np.abs(points).max(), 1.0)
    points = np.vstack([points, *(points + 0.6 * reach * ray for ray in rays)])
    low, high = points.min(axis=0), points.max(axis=0)
    size = np.where(high > low, high - low, reach)
    return around((low + high) / 2, size * (0.62 if len(vertices) > 1 or len(rays) else 1.2))


def close_view(centre: Floats, marks: Floats, whole: View) -> View | None:
    """A view of the marks that the whole picture would draw on top of this one, if there are any."""
    distances = np.abs((marks - centre) / whole.size).max(axis=1)
    hidden = distances[(distances > 1e-9) & (distances < 0.012)]
    return around(centre, 1.6 * hidden.max() * whole.size) if len(hidden) else None


def around(centre: Floats, radius: Floats) -> View:
    radius = np.maximum(radius, np.maximum(1e-11 * np.abs(centre), 1e-150))  # Doubles resolve no less.
    if radius.max() < 4 * radius.min():
        radius = np.maximum(radius, 0.7 * radius.max())
    return View(centre - radius, centre + radius)
