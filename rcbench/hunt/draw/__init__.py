"""Small random problems of every shape. A seed and a number fix each one."""

from dataclasses import replace

from rcbench.generate.source import Rejected
from rcbench.hunt.draw.dice import Dice
from rcbench.hunt.draw.functions import Kinds, draw_hole, draw_objective
from rcbench.hunt.draw.regions import draw_region
from rcbench.hunt.outline import outline_of
from rcbench.model.errors import InputError, Undecided
from rcbench.model.problem import Problem

#: Part of a hunt's key. Raise it when a seed's problems change.
VERSION = 1
EVERY_KIND = Kinds()
_MAX_VERTICES = 150
# Most faults show in few variables, where a trial is cheapest. The tail is for those that need a size.
_SIZES = {(1, 1): 6, (2, 2): 25, (3, 3): 27, (4, 4): 15, (5, 6): 14, (7, 9): 7, (10, 16): 4, (17, 36): 2}


def draw(seed: int, number: int, kinds: Kinds = EVERY_KIND) -> Problem:
    dice = Dice({"hunt": seed, "number": number})
    n = dice.integer(*dice.weighted(_SIZES))
    while True:
        try:
            bare = Problem(**draw_region(dice, n))
            outline = outline_of(bare, _MAX_VERTICES)
            f, sense = draw_objective(dice, kinds, bare.bounds, outline)
            g = draw_hole(dice, kinds, bare.bounds, outline, f if sense == "min" else f.negated())
            return replace(bare, f=f, g=g, sense=sense)
        except (Rejected, InputError, Undecided):
            continue
