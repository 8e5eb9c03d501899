"""How kernels are compiled and cached. They allocate nothing, so they need no reference counts."""

import contextlib
import functools
import hashlib
import re
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, compiler, event, types
from numba.core.registry import CPUDispatcher
from numpy.typing import NDArray

Integers: TypeAlias = NDArray[np.int64]
Flag: TypeAlias = NDArray[np.bool_]
#: A structured array, and one entry of it. Kernels name the fields as attributes.
Records: TypeAlias = Any
Record: TypeAlias = Any

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^from rcbench_solvers\.([\w.]+) import", re.MULTILINE)


class _Cache(caching.FunctionCache):
    """A cache that cannot be read or written costs time, and nothing else."""

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:
            return None

    def save_overload(self, *arguments: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(*arguments)


@functools.cache
def _digest(path: Path) -> str:
    """Of a file, and of all that it imports from this package, however indirectly."""
    sources, waiting = {}, [path]
    while waiting:
        if (file := waiting.pop()) not in sources and file.is_file():
            sources[file] = file.read_bytes()
            names = _IMPORT.findall(sources[file])
            waiting += [_PACKAGE / f"{name.decode().replace('.', '/')}.py" for name in names]
    return hashlib.sha256(b"".join(sources.values())).hexdigest()[:12]


def kernel(function: _Function) -> _Function:
    """A kernel that Python calls. It frees the interpreter, so that the alarm can ring."""
    # numba's cache watches a kernel's own file but not those of its callees, so its name carries theirs.
    function.__qualname__ += "_" + _digest(Path(function.__code__.co_filename))
    compiled: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    # numba raises this where it finds no folder that it may write.
    with contextlib.suppress(RuntimeError):
        compiled._cache = _Cache(function)
    return cast(_Function, compiled)


class _LinkOnly(compiler.Compiler):
    """Leaves a function as unoptimised code, to be linked into the kernels that call it.

    numba would optimise and assemble it with all its callees, and so each of those once for every level above
    it, which takes several times as long. A numba that lacks these hooks ignores them, and is only slower.
    """

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        context = self.state.targetctx
        library = self.state.library = context.codegen().create_library("inner")
        if hasattr(library, "_finalize_final_module") and hasattr(library, "_finalized"):
            library._optimize_functions = lambda module: setattr(
                module, "data_layout", str(context.target_data)
            )
            library._optimize_final_module = lambda: None
            library._finalize_final_module = lambda: setattr(library, "_finalized", True)
            context.get_executable = lambda *_: object()


class _Inner(CPUDispatcher):
    def __call__(self, *arguments: Any) -> Any:
        """It has no machine code of its own, so Python gets the plain function."""
        return self.py_func(*arguments)

    def add_overload(self, result: Any) -> None:
        self.overloads[tuple(result.signature.args)] = result

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """One version serves every constant argument."""
        return super().get_call_template(tuple(map(types.unliteral, arguments)), keywords)


def _inner(function: _Function, **options: Any) -> _Function:
    options |= _OPTIONS | {"nopython": True, "no_cpython_wrapper": True}
    return cast(_Function, _Inner(function, targetoptions=options, pipeline_class=_LinkOnly))


def inner(function: _Function) -> _Function:
    """A kernel that only kernels call. It is cached as a part of them."""
    return _inner(function, fastmath=False)


def summing(function: _Function) -> _Function:
    """An inner kernel whose sums may be taken in any order, which lets it use vector instructions."""
    return _inner(function, fastmath={"reassoc", "contract"})


class _Announcer(event.Listener):
    def __init__(self, name: str, duration: str) -> None:
        self.start: str | None = f"Compiling {name}, which takes {duration}."

    def on_start(self, compilation: Any) -> None:
        if self.start is not None:
            kept = isinstance(getattr(compilation.data["dispatcher"], "_cache", None), _Cache)
            advice = "No folder can hold the result: set NUMBA_CACHE_DIR to one that you may write."
            print(self.start, "It is needed only once." if kept else advice, file=sys.stderr, flush=True)
        self.start = None

    def on_end(self, compilation: Any) -> None:
        pass


@contextlib.contextmanager
def announcing(name: str, duration: str) -> Iterator[None]:
    """Tell the user on stderr if a kernel that is called within has to be compiled, before it is."""
    with event.install_listener("numba:compile", _Announcer(name, duration)):
        yield
