"""Which problems a search in doubles may not be trusted with.

Such a search takes a sum for zero when it is 1e-12 of its terms. That is sound while the data of each row
and function are of like size, and false with a bound of 1e12 beside a bound of 1.
"""

from typing import Any

import numpy as np
from flint import fmpq_mat

from rcbench.model.kinds import Function
from rcbench.model.problem import FloatRegion
from rcbench.model.rational import Floats

#: The widest ratio allowed within a row of D with its side, and among the slopes of a function.
_ROW = 1e5
#: The same for all the coefficients of a function, which hold squares of lengths, and for its curvatures.
_FUNCTION, _CURVATURES = 1e8, 1e6
_POWER = 4
_CONSTANT = 1e3
#: Products of a few coefficients must stay far from overflow.
_LARGEST = 1e30


def awkwardness(D: FloatRegion, f: object, g: object) -> str | None:
    """What is too badly scaled for doubles, or None where nothing is. Plain callables are not looked at."""
    for letter, function in (("f", f), ("g", g)):
        if isinstance(function, Function) and (fault := _function_fault(function)):
            return f"{letter} has {fault}"
    if isinstance(f, Function) and _is_nearly_constant(f):
        return "f has a constant that is large beside its slopes"
    return _region_fault(D)


def _is_nearly_constant(f: Function) -> bool:
    """A gap that is a share of such an f could be all that it varies by."""
    data = vars(f.floats)
    slope = max(np.abs(data[name]).max() for name in ("Q", "A", "w", "c") if name in data)
    return bool(0 < _CONSTANT * slope < abs(data["k"] if "k" in data else data["b"].min()))


def _region_fault(D: FloatRegion) -> str | None:
    A, b = np.vstack([D.A_ub, D.A_eq]), np.append(D.b_ub, D.b_eq)
    bounds = np.append(D.lower, D.upper)
    rows = np.column_stack([A, b])
    if _spread(np.append(bounds[np.isfinite(bounds)], 1.0)) > _ROW:
        return "D has bounds of very unlike sizes"
    if any(_spread(row) > _ROW for row in rows):
        return "D has a row with entries of very unlike sizes"
    return "D has nearly parallel rows" if _nearly_parallel(A[A.any(axis=1)]) else None


def _function_fault(function: Function) -> str | None:
    data = vars(function.floats)
    sizes = {name: np.abs(value) for name, value in data.items() if name in ("Q", "A", "b", "w", "c", "k")}
    if "p" in data:
        if (np.abs(data["p"][data["w"] != 0]) > _POWER).any():
            return "a high power"
        if "A" in data:
            if not all(map(_is_plain, data["phi"], data["p"])):
                return "a root, logarithm or exponential of a sum"
            # What the terms are when multiplied out.
            ends = np.column_stack([sizes.pop("A").max(axis=1), sizes.pop("b")])
            sizes["w"] = sizes["w"][:, None] * ends ** data["p"][:, None]
    slopes = [data[name] for name in ("A", "c") if name in data]
    if max(map(_spread, slopes), default=1.0) > _ROW or _spread(*sizes.values()) > _FUNCTION:
        return "coefficients of very unlike sizes"
    curved = [name for name in ("Q", "A") if name in data]
    if any(_nearly_singular(data[name], getattr(function, name)) for name in curved):
        return "curvatures of very unlike sizes"
    return None


def _is_plain(phi: str, p: float) -> bool:
    """Whether a term is defined everywhere, and no steeper than a polynomial."""
    return phi == "abs" or (phi == "power" and p >= 0 and (p == 1 or p % 2 == 0))


def _spread(*arrays: Floats) -> float:
    """The ratio of the largest entry to the smallest that is not zero."""
    sizes = np.abs(np.concatenate([np.ravel(array) for array in arrays]))
    sizes = sizes[sizes != 0]
    if not len(sizes):
        return 1.0
    return (
        float(sizes.max() / sizes.min()) if 1 / _LARGEST < sizes.min() <= sizes.max() < _LARGEST else np.inf
    )


def _nearly_singular(doubles: Floats, exact: Any) -> bool:
    values = np.linalg.svd(doubles, compute_uv=False)
    plain = int((values > values[0] / _CURVATURES).sum())
    return plain < len(values) and plain < fmpq_mat([list(row) for row in exact]).rank()


def _nearly_parallel(A: Floats) -> bool:
    """Whether two rows are at an angle below 1e-6, but for those that are parallel to the last digit."""
    unit = A / np.linalg.norm(A, axis=1, keepdims=True)
    for i, row in enumerate(unit):
        cosines = unit[:i] @ row
        near = np.abs(cosines) > 1 - 1e-12
        if near.any() and np.abs(unit[:i][near] - np.outer(np.sign(cosines[near]), row)).max() > 1e-15:
            return True
    return False
