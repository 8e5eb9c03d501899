"""Reverse convex programs with exactly proved optima.

The names in `__all__` are the public API. Every module below this one may change without notice.
"""

import importlib
from typing import TYPE_CHECKING, Any

# Imported at once, so that each name means the function and not the subpackage that holds it.
from rcbench.generate import generate
from rcbench.judge import judge

if TYPE_CHECKING:
    from rcbench.formats.files import load, load_truth, save
    from rcbench.formats.models.pyomo_model import from_pyomo
    from rcbench.generate.named import instances
    from rcbench.harness.solvers import solve
    from rcbench.model.errors import InputError, OutOfClassError, RcbenchError
    from rcbench.model.expressions import expressions
    from rcbench.model.kinds import Linear, MaxAffine, MinAffine, Norm, Power, Quadratic, Terms
    from rcbench.model.problem import Problem
    from rcbench.model.solution import Solution, Status
    from rcbench.model.solver import Limits, Solver, Unsupported
    from rcbench.model.truth import Truth
    from rcbench.truth.certify import certify

__all__ = [
    "InputError",
    "Limits",
    "Linear",
    "MaxAffine",
    "MinAffine",
    "Norm",
    "OutOfClassError",
    "Power",
    "Problem",
    "Quadratic",
    "RcbenchError",
    "Solution",
    "Solver",
    "Status",
    "Terms",
    "Truth",
    "Unsupported",
    "certify",
    "expressions",
    "from_pyomo",
    "generate",
    "instances",
    "judge",
    "load",
    "load_truth",
    "save",
    "solve",
]

# Names load on first use, which keeps `rcbench --help` quick and the proofs out of a solver's process.
_HOMES = {
    "formats.files": ("load", "load_truth", "save"),
    "formats.models.pyomo_model": ("from_pyomo",),
    "generate.named": ("instances",),
    "harness.solvers": ("solve",),
    "model.errors": ("InputError", "OutOfClassError", "RcbenchError"),
    "model.expressions": ("expressions",),
    "model.kinds": ("Linear", "MaxAffine", "MinAffine", "Norm", "Power", "Quadratic", "Terms"),
    "model.problem": ("Problem",),
    "model.solution": ("Solution", "Status"),
    "model.solver": ("Limits", "Solver", "Unsupported"),
    "model.truth": ("Truth",),
    "truth.certify": ("certify",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"rcbench.{module}"), name)
    raise AttributeError(f"module 'rcbench' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
