"""How Numba compiles the engine."""

import contextlib
import re
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Any, Concatenate, ParamSpec, TypeVar, cast
from unittest import mock

import llvmlite.binding as llvm
import numba
import numba.extending
import numpy as np
from llvmlite import ir

from gpumcp._engines.native.machine_code import PLAIN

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

_Given = ParamSpec("_Given")
_Result = TypeVar("_Result")
inlined: Callable[[Callable[_Given, _Result]], Callable[_Given, _Result]] = numba.njit(**INLINE)
compiled: Callable[[Callable[_Given, _Result]], Callable[_Given, _Result]] = numba.njit(forceinline=False, **_OPTIONS)
# An intrinsic is annotated as its callers see it. Numba runs its body on their types, after a typing context.
intrinsic: Callable[[Callable[Concatenate[object, _Given], _Result]], Callable[_Given, _Result]]
intrinsic = cast(Any, numba.extending.intrinsic)

# Numba turns a mix of signed and unsigned integers into a float, and its `int` keeps a narrow type narrow.
signed: Callable[[int | np.unsignedinteger[Any]], int] = np.int64  # type: ignore[assignment]


@intrinsic
def is_plain(_: object) -> bool:
    """True in a function that is loaded with PLAIN after its name. LLVM then drops the code that this rules out."""

    def build(_: Any, builder: Any, *__: Any) -> Any:
        flag = builder.module.globals.get("gpumcp_plain")
        if flag is None:
            flag = ir.GlobalVariable(builder.module, ir.IntType(1), "gpumcp_plain")
            flag.linkage, flag.initializer = "linkonce_odr", ir.IntType(1)(0)
        return builder.load(flag)

    return cast(Any, (numba.types.boolean(), build))


@contextlib.contextmanager
def _only_translating() -> Iterator[None]:
    """Numba optimizes each function with all that it calls, and makes machine code of it. Only the last is needed.

    Leaving that out saves a third of the time. The lock keeps other threads from compiling meanwhile.
    """
    from numba.core import codegen, compiler_lock

    with (
        compiler_lock.global_compiler_lock,
        mock.patch.object(codegen.CPUCodeLibrary, "_optimize_final_module", return_value=None),
        mock.patch.object(codegen.JITCPUCodegen, "_add_module", return_value=None),
        mock.patch.object(codegen.JITCPUCodegen, "set_env", return_value=None),
    ):
        yield


def _optimize(module: Any, entry: Any, machine: Any) -> None:
    """What is `inlined` is inlined, and what is `compiled` stays a function of its own."""
    for function in module.functions:
        if not function.is_declaration and function.name != entry.name:
            function.linkage = "internal"
            if "gpumcp" in function.name and b"alwaysinline" not in b" ".join(function.attributes):
                function.add_function_attribute("noinline")
    options = llvm.create_pipeline_tuning_options(speed_level=3)
    options.slp_vectorization = False
    builder = llvm.create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)


def translate(name: str, symbol: str, machine: Any) -> Any:
    """An optimized LLVM module that holds `folder.module.function` of `_engines` under the name `symbol`.

    This rests on Numba's internals. It raises unless the function has the expected type and needs nothing of Numba's
    at run time, since either fault would crash the process that calls it.
    """
    dispatcher: Any = compiled(_function(name))
    with _only_translating():
        dispatcher.compile(_SIGNATURE)
    (signature,) = dispatcher.signatures
    fixed = f"@gpumcp_plain = internal constant i1 {int(name.endswith(PLAIN))}"
    translated = llvm.parse_assembly(re.sub(r"(?m)^@gpumcp_plain = .*", fixed, dispatcher.inspect_llvm(signature)))
    entry = translated.get_function(dispatcher.overloads[signature].fndesc.mangled_name)
    entry.name = symbol
    _optimize(translated, entry, machine)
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
    module, _, function = name.removesuffix(PLAIN).rpartition(".")
    return getattr(import_module(f"gpumcp._engines.{module}"), function)
