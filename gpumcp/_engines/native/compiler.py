"""The decorators that the engine is written with."""

from collections.abc import Callable
from importlib import import_module
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

import numba
import numba.extending
import numpy as np

SIGNATURE = "int64(int64, int64)"  # of an entry
plain_form = False  # `translation` sets it before it compiles


def _if_taken(**options: Any) -> dict[str, Any]:
    """These options are private to Numba and only save time, so a version that refuses them does without."""
    try:
        numba.njit("void()", **options)(lambda: None)
    except Exception:
        return {}
    return options


# The code allocates nothing and never calls Python, so it needs neither Numba's reference counts nor its wrappers.
_OPTIONS: Any = {"error_model": "numpy"} | _if_taken(_nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True)

_Given = ParamSpec("_Given")
_Result = TypeVar("_Result")
inlined: Callable[[Callable[_Given, _Result]], Callable[_Given, _Result]] = numba.njit(forceinline=True, **_OPTIONS)
compiled: Callable[[Callable[_Given, _Result]], Callable[_Given, _Result]] = numba.njit(forceinline=False, **_OPTIONS)
# An intrinsic is annotated as its callers see it. Numba runs its body on their types, after a typing context.
intrinsic: Callable[[Callable[Concatenate[object, _Given], _Result]], Callable[_Given, _Result]]
intrinsic = cast(Any, numba.extending.intrinsic)

# Numba turns a mix of signed and unsigned integers into a float, and its `int` keeps a narrow type narrow.
signed: Callable[[int | np.unsignedinteger[Any]], int] = np.int64  # type: ignore[assignment]


@intrinsic
def is_plain(_: object) -> bool:
    """True in a function that is loaded with PLAIN after its name. LLVM then drops the code that this rules out."""
    return cast(Any, (numba.types.boolean(), lambda context, *_: context.get_constant(numba.types.boolean, plain_form)))


def compile_plainly(module: str, function: str) -> Callable[[int, int], int]:
    """An entry of `folder.module` in `_engines`, in its general form, by Numba's public interface alone."""
    entry = getattr(import_module(f"gpumcp._engines.{module}"), function)
    dispatcher = numba.njit(SIGNATURE, nogil=True, error_model="numpy")(entry)
    if not numba.extending.is_jitted(dispatcher):
        raise TypeError("NUMBA_DISABLE_JIT is set")
    return dispatcher
