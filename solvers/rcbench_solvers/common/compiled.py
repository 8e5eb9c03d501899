"""How kernels are compiled. They allocate nothing, so they need no reference counts."""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

Integers: TypeAlias = NDArray[np.int64]
Flag: TypeAlias = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


@functools.cache
def _digest(folder: Path) -> str:
    sources = sorted({*folder.glob("*.py"), *Path(__file__).parent.glob("*.py")})
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


def kernel(function: _Function) -> _Function:
    """A kernel that Python calls. It frees the interpreter, so that the alarm can ring."""
    # numba's cache watches a kernel's own file but not those of its callees, so its name carries theirs.
    function.__qualname__ += "_" + _digest(Path(function.__code__.co_filename).parent)
    return cast(_Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))


def inner(function: _Function) -> _Function:
    """A kernel that only kernels call. It is cached as a part of them."""
    return cast(_Function, register_jitable(**_OPTIONS)(function))
