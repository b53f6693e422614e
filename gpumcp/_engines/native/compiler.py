"""How Numba compiles the engine."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

import llvmlite.binding as llvm
import numba
import numba.extending
import numpy as np

# The code allocates nothing and never calls Python, so it needs neither Numba's reference counts nor its wrappers.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True, "no_cpython_wrapper": True}
inlined: Callable[[Any], Any] = numba.njit(forceinline=True, **_OPTIONS)
compiled: Callable[[Any], Any] = numba.njit(**_OPTIONS)
intrinsic: Callable[[Any], Any] = numba.extending.intrinsic

# Numba turns a mix of signed and unsigned integers into a float, and its `int` keeps a narrow type narrow.
signed: Callable[[Any], Any] = np.int64


def translate(name: str, symbol: str) -> Any:
    """An optimized LLVM module that holds `folder.module.function` of `_engines` under the name `symbol`."""
    module, _, function = name.rpartition(".")
    dispatcher = compiled(getattr(import_module(f"gpumcp._engines.{module}"), function))
    dispatcher.compile(numba.int64(numba.int64, numba.int64))
    (signature,) = dispatcher.signatures
    translated = llvm.parse_assembly(dispatcher.inspect_llvm(signature))
    translated.get_function(dispatcher.overloads[signature].fndesc.mangled_name).name = symbol
    return translated
