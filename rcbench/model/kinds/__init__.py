"""The function kinds. Defining a subclass of `Function` with a `kind` registers it."""

from rcbench.model.kinds.base import KINDS, Function
from rcbench.model.kinds.linear import Linear
from rcbench.model.kinds.norm import MinusNorm, Norm
from rcbench.model.kinds.piecewise import MaxAffine, MinAffine
from rcbench.model.kinds.power import Power
from rcbench.model.kinds.quadratic import Quadratic
from rcbench.model.kinds.terms import Terms

__all__ = [
    "KINDS",
    "Function",
    "Linear",
    "MaxAffine",
    "MinAffine",
    "MinusNorm",
    "Norm",
    "Power",
    "Quadratic",
    "Terms",
]
