"""How Numba compiles the engine."""

import re
from collections.abc import Callable
from importlib import import_module
from typing import Any

import llvmlite.binding as llvm
import numba
import numba.extending
import numpy as np

_SIGNATURE = "int64(int64, int64)"
_CONVENTION = re.compile(r"i32 \((ptr|i64\*), (ptr|\{.*\}\*\*), i64, i64\)")  # as `machine_code` calls it


def _if_taken(**options: Any) -> dict[str, Any]:
    """These options are private to Numba and only save time, so a version that refuses them does without."""
    try:
        numba.njit("void()", **options)(lambda: None)
    except Exception:
        return {}
    return options


# The code allocates nothing and never calls Python, so it needs neither Numba's reference counts nor its wrappers.
_OPTIONS: Any = {"error_model": "numpy"} | _if_taken(_nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True)
INLINE: Any = {"forceinline": True} | _OPTIONS
inlined: Callable[[Any], Any] = numba.njit(**INLINE)
compiled: Callable[[Any], Any] = numba.njit(**_OPTIONS)
intrinsic: Callable[[Any], Any] = numba.extending.intrinsic

# Numba turns a mix of signed and unsigned integers into a float, and its `int` keeps a narrow type narrow.
signed: Callable[[Any], Any] = np.int64


def translate(name: str, symbol: str) -> Any:
    """An optimized LLVM module that holds `folder.module.function` of `_engines` under the name `symbol`.

    This rests on Numba's internals. It raises unless the function has the expected type and needs nothing of Numba's
    at run time, since either fault would crash the process that calls it.
    """
    dispatcher = compiled(_function(name))
    dispatcher.compile(_SIGNATURE)
    (signature,) = dispatcher.signatures
    translated = llvm.parse_assembly(dispatcher.inspect_llvm(signature))
    entry = translated.get_function(dispatcher.overloads[signature].fndesc.mangled_name)
    entry.name = symbol
    header = next(line for line in str(entry).splitlines() if line.startswith("define"))
    if not _CONVENTION.fullmatch(str(entry.global_value_type)) or re.search(r"\b\w*cc\b|\bsret\b", header):
        raise TypeError("Numba has another calling convention")
    for value in (*translated.functions, *translated.global_variables):
        if value.is_declaration and not value.name.startswith("llvm."):
            raise TypeError(f"the code needs {value.name}")
    return translated


def compile_plainly(name: str) -> Callable[[int, int], int]:
    """The same function by Numba's public interface alone."""
    dispatcher = numba.njit(_SIGNATURE, nogil=True, error_model="numpy")(_function(name))
    if not numba.extending.is_jitted(dispatcher):
        raise TypeError("NUMBA_DISABLE_JIT is set")
    return dispatcher


def probe(first: int, second: int) -> int:
    """A function whose answer shows whether each argument and the result arrive whole and in their places."""
    return 3 * first - second


def _function(name: str) -> Any:
    module, _, function = name.rpartition(".")
    return getattr(import_module(f"gpumcp._engines.{module}"), function)
