"""The function kinds that the solvers declare, so that a failure on one is never taken for a refusal."""

from rcbench.model.kinds.base import KINDS

EVERY_KIND = tuple(KINDS)
