"""Generated instances over every family, kind, region, status and variant, for the check of claims."""

import itertools
import random

import rcbench
from rcbench.generate.recipe import F_KINDS, G_KINDS, VARIANTS

FAMILIES = ("dense", "box", "transportation", "degenerate")
SITUATIONS = (
    ("bounded", "optimal"),
    ("A", "optimal"),
    ("B", "optimal"),
    ("bounded", "infeasible"),
    ("A", "infeasible"),
    ("B", "unbounded"),
)


def instances(count, largest=5):
    """The first `count` of a seeded stream that goes through every combination of kinds and situation."""
    draw, made = random.Random(1), 0
    combinations = list(itertools.product(F_KINDS, G_KINDS, SITUATIONS))
    draw.shuffle(combinations)
    for seed, (f, g, (region, status)) in enumerate(itertools.cycle(combinations)):
        for _ in range(5):
            shape = {"family": draw.choice(FAMILIES), "n": draw.randint(2, largest), "seed": seed}
            variant = draw.choice(VARIANTS[:8]) if draw.random() < 0.4 else None
            try:
                instance = rcbench.generate(f=f, g=g, region=region, status=status, variant=variant, **shape)
            except rcbench.InputError:
                continue
            yield instance
            made += 1
            break
        if made == count:
            return
