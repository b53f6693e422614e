"""The decorators that the engine is written with. They use only Numba's public interface."""

from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

import numba
import numba.extending
import numpy as np

plain_form = False  # `translation` sets it before it compiles

_OPTIONS: Any = {"error_model": "numpy"}  # so that a division does not check for zero, and nothing raises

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
