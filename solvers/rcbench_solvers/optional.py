"""Solvers that come from an optional package."""

import importlib
from importlib import metadata

from rcbench.model.errors import InputError


def require(solver: str, package: str) -> None:
    """The extra that installs the package has the solver's name."""
    try:
        importlib.import_module(package)
    except ImportError:
        raise InputError(
            f"the solver {solver} needs {package}; in rcbench's folder, run pip install '.[{solver}]'"
        ) from None


def version(own: str, package: str) -> str:
    """The adapter's version with the package's, since either may change an answer."""
    try:
        return f"{own}+{package}.{metadata.version(package)}"
    except metadata.PackageNotFoundError:
        return own
