"""Object code as `translation` writes it: the processor that it is for, its checksum, and how it is called."""

import ctypes
import hashlib
import os
from collections.abc import Callable
from functools import partial
from typing import Any

import llvmlite.binding as llvm

PLAIN = "+plain"  # See `compiler.is_plain`.
Entry = Callable[[int, int], int]  # a compiled function that Python calls
SIGNATURE = "int64(int64, int64)"  # of an entry, for Numba

_CHECKSUM = hashlib.sha256().digest_size
# Numba's convention: a status comes back, and the places for the result and for an exception precede the arguments.
_PROTOTYPE = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64)


def processor() -> tuple[str, str]:
    """Its name and its features, which Numba's variables may override."""
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    name = os.environ.get("NUMBA_CPU_NAME", llvm.get_host_cpu_name())
    return name, os.environ.get("NUMBA_CPU_FEATURES", "" if name == "generic" else features)


def target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")  # as LLVM's loader needs it
    return target.create_target_machine(*processor(), opt=3, reloc=relocation, codemodel="jitdefault", jit=True)


def sealed(code: bytes) -> bytes:
    return hashlib.sha256(code).digest() + code


def is_intact(stored: bytes) -> bool:
    return sealed(stored[_CHECKSUM:]) == stored


def symbol_of(function: str) -> str:
    return f"gpumcp_entry_{function}"


def probe(first: int, second: int) -> int:
    """Compiled with every module. Its answer shows whether the arguments and the result arrive whole and in order."""
    return 3 * first - second


class ObjectCode:
    """Sealed code, loaded into this process."""

    def __init__(self, stored: bytes) -> None:
        if not is_intact(stored):
            raise ValueError("the code is damaged")
        self._memory = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
        self._memory.add_object_file(llvm.ObjectFileRef.from_data(stored[_CHECKSUM:]))
        self._memory.finalize_object()
        arguments = (1 << 50) + 7, -(1 << 40) - 11
        if self.entry("probe")(*arguments) != probe(*arguments):
            raise TypeError("Numba has another calling convention")

    def entry(self, function: str) -> Entry:
        if not (address := self._memory.get_function_address(symbol_of(function))):
            raise LookupError(f"the code has no entry {function}")
        return partial(self._call, _PROTOTYPE(address))  # It refers to this object, which holds the code's memory.

    def _call(self, function: Any, address: int, number: int) -> int:
        result, exception = ctypes.c_int64(), ctypes.c_void_p()
        if status := function(ctypes.byref(result), ctypes.byref(exception), address, number):
            raise RuntimeError(f"The compiled code, which raises nothing, gave status {status}.")
        return result.value
