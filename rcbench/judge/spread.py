"""How much f varies on D. No constant in f, and no small factor, makes a gap look small beside that."""

import math

import numpy as np

from rcbench.judge.point import Point
from rcbench.model.errors import InputError
from rcbench.model.lp import Region
from rcbench.model.rational import Vector, float_vector, from_float, negative, to_float

#: D counts only this many lengths around the optimum, or a bound of 1e12 would make every gap small.
_LENGTHS = 10


def spread(point: Point, best: Vector) -> float:
    """The range of f over the point, the best one, and the two ends of D along f's slope between them."""
    ruler, centre = point.ruler, float_vector(best)
    lengths = np.maximum.reduce([ruler.units(centre), np.abs(centre), np.abs(point.floats - centre)])
    box = ruler.moves(best, centre, np.minimum(_LENGTHS * lengths, 1e300))
    slopes = ruler.f.slopes(centre / 2 + point.floats / 2)
    if len(ruler.single) == len(ruler.A):
        ends = [box.moved(box.uphill(way * slopes)) for way in (1, -1)]
    else:
        region = Region(*ruler.rows, list(zip(box.moved(-box.down), box.moved(box.up))))
        costs = tuple(map(from_float, slopes))
        try:
            ends = [end.point for end in map(region.lowest, (costs, negative(costs))) if end is not None]
        except InputError:  # The LP is past its limit, and a doubt is not held against a solver.
            return math.inf
    values = [point.inside_value, *map(ruler.f.value, (best, *ends))]
    return to_float(max(values) - min(values))
