"""The compiled simplex method as machine code on disk, so that using it does not load numba.

numba compiles `simplex.py` once for each processor. A cache that is damaged or cannot be written costs time
only, and since the search is not trusted, nothing here can lead to a false truth.
"""

from __future__ import annotations

import ctypes
import hashlib
import os
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from rcbench.formats.text import write_file
from rcbench.model.errors import InputError

_HERE = Path(__file__).parent
_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_int64] * 4, *[ctypes.c_void_p] * 11)
_NAME = "rcbench_simplex"
_LIBRARY_CALLS = ("llvm.", "memset", "memcpy", "memmove")
_ERROR_CALLS = ("Py", "numba_gil", "numba_unpickle", "numba_do_raise", "numba_runtime_build", "NRT_")
_UNUSED = [f"rcbench_unused_{k}" for k in range(32)]


def is_ready() -> bool:
    """Whether the code can be had without compiling it."""
    return bool(compiled_simplex.cache_info().currsize) or _stored() is not None


@cache
def compiled_simplex() -> Any:
    """`simplex.entry`, to be called with the addresses of its arrays."""
    if (code := _stored()) is None:
        from rcbench.truth.tree.search.simplex import compile_entry

        function = compile_entry()
        if (code := _machine_code(function)) is None:
            return _kept_with(_SIGNATURE(function.address), function)
        for path in _paths():
            with suppress(InputError):
                write_file(path, hashlib.sha256(code).digest() + code, overwrite=True)
                break
    llvm = _llvm()
    for name in _UNUSED:
        llvm.add_symbol(name, ctypes.cast(ctypes.pythonapi.Py_FatalError, ctypes.c_void_p).value)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return _kept_with(_SIGNATURE(engine.get_function_address(_NAME)), engine)


def _kept_with(function: Any, owner: object) -> Any:
    function.owner = owner
    return function


def _machine_code(function: Any) -> bytes | None:
    """None where the code is not of the expected shape."""
    module = _llvm().parse_assembly(function.inspect_llvm())
    # numba's wrapper would report an exception through these, but the method raises none.
    outside = [item for item in (*module.functions, *module.global_variables) if item.is_declaration]
    unused = [item for item in outside if not item.name.startswith(_LIBRARY_CALLS)]
    if len(unused) > len(_UNUSED) or not all(item.name.startswith(_ERROR_CALLS) for item in unused):
        return None
    for item, name in zip(unused, _UNUSED):
        item.name = name
    module.get_function(function.native_name).name = _NAME
    return bytes(_target().emit_object(module))


@cache
def _llvm() -> Any:
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding


def _target() -> Any:
    llvm = _llvm()
    features = llvm.get_host_cpu_features().flatten()
    return llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        cpu=llvm.get_host_cpu_name(), features=features, opt=3, codemodel="jitdefault", jit=True
    )


def _folders() -> list[Path]:
    return [
        _HERE / "__pycache__",
        Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "rcbench"),
    ]


def _paths() -> list[Path]:
    llvm = _llvm()
    machine = llvm.llvm_version_info, llvm.get_process_triple(), llvm.get_host_cpu_features().flatten()
    key = hashlib.sha256((_HERE / "simplex.py").read_bytes() + repr(machine).encode()).hexdigest()[:24]
    return [folder / f"simplex-{key}.code" for folder in _folders()]


@cache
def _stored() -> bytes | None:
    with suppress(OSError):
        if not any(any(folder.glob("simplex-*.code")) for folder in _folders()):
            return None
    for path in _paths():
        with suppress(OSError):
            data = path.read_bytes()
            if hashlib.sha256(data[32:]).digest() == data[:32]:
                return data[32:]
    return None
