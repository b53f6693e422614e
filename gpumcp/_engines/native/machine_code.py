"""Keeps and loads the engine's machine code. Once it is kept, a run needs no Numba, which takes a second to start.

That rests on internals of Numba and llvmlite. Where they have changed, plain Numba compiles the engine at each run.
"""

import contextlib
import ctypes
import hashlib
import logging
import os
import threading
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from gpumcp._engines.cache import cache_folder
from gpumcp._errors import GpumcpError
from gpumcp._output import replacing

PLAIN = "+plain"  # See `compiler.is_plain`.
_PACKAGE = Path(__file__).parents[2]
_SOURCES = (
    *("_bins.py", "_scenario/network.py", "_scenario/streams.py"),
    *(
        "_engines/rules.py",
        "_engines/layout/*.py",
        "_engines/native/*.py",
        "_engines/planner/*.py",
        "_engines/cpu/*.py",
    ),
)
_TESTED_NUMBA = "0.68"
_ENTRY = "gpumcp_entry"
_CHECKSUM = hashlib.sha256().digest_size

# Numba's convention: a status comes back, and the places for the result and for an exception precede the arguments.
_PROTOTYPE = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64)

_lock = threading.Lock()


def load(name: str, notice: str | None = None) -> Callable[[int, int], int]:
    """`folder.module.function` of `_engines`, from the cache or compiled now. It runs without the GIL.

    Such a function takes the address of a struct and one more integer, and gives an integer.
    """
    with _lock:
        return _load(name, notice)


@cache
def _load(name: str, notice: str | None) -> Callable[[int, int], int]:
    try:
        return _from_machine_code(name, notice)
    except MemoryError:
        raise
    except Exception as error:
        cause = _first_line(error)
    try:
        from gpumcp._engines.native.compiler import compile_plainly

        function = compile_plainly(name)
    except MemoryError:
        raise
    except Exception as error:
        raise GpumcpError(
            f"Numba {version('numba')} cannot compile the CPU engine ({_first_line(error)}). "
            f"Install Numba {_TESTED_NUMBA}, or use `--backend reference`, which is slow."
        ) from error
    _note_plain_numba(cause)
    return function


def _from_machine_code(name: str, notice: str | None) -> "_Function":
    folder = cache_folder(f"cpu-{_fingerprint()}")
    if folder and (code := _kept(folder / name)):
        return _Function(code)
    _check_convention()
    if notice:
        kept = f"It is kept in {folder.parent}." if folder else "No folder can keep it: set GPUMCP_CACHE_DIR."
        logging.getLogger("gpumcp").info("%s %s", notice, kept)
    function = _Function(code := _compile(name))
    if folder:
        with contextlib.suppress(GpumcpError), replacing(folder / name) as draft:  # A full disk only costs time.
            draft.write_bytes(hashlib.sha256(code).digest() + code)
    return function


def _compile(name: str) -> bytes:
    from gpumcp._engines.native.compiler import translate

    machine = _target_machine()
    return machine.emit_object(translate(name, _ENTRY, machine))


@cache
def _check_convention() -> None:
    """The right types are not enough: the arguments could have changed places."""
    from gpumcp._engines.native.compiler import probe

    arguments = (1 << 50) + 7, -(1 << 40) - 11
    if _Function(_compile("native.compiler.probe"))(*arguments) != probe(*arguments):
        raise TypeError("Numba has another calling convention")


@cache
def _note_plain_numba(cause: str) -> None:
    logging.getLogger("gpumcp").warning(
        "The CPU engine's code cannot be kept with Numba %s (%s), so it is compiled again at each run. "
        "The results are the same. gpumcp is tested with Numba %s.",
        *(version("numba"), cause, _TESTED_NUMBA),
    )


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0] or type(error).__name__


def _kept(path: Path) -> bytes | None:
    """None if it is missing or damaged."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    return stored[_CHECKSUM:] if hashlib.sha256(stored[_CHECKSUM:]).digest() == stored[:_CHECKSUM] else None


class _Function:
    def __init__(self, code: bytes) -> None:
        self._memory = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine())
        self._memory.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._memory.finalize_object()
        if not (address := self._memory.get_function_address(_ENTRY)):
            raise LookupError("the code has no entry")
        self._entry = _PROTOTYPE(address)

    def __call__(self, address: int, number: int) -> int:
        result, exception = ctypes.c_int64(), ctypes.c_void_p()
        status = self._entry(ctypes.byref(result), ctypes.byref(exception), address, number)
        if status:
            raise RuntimeError(f"The compiled code, which raises nothing, gave status {status}.")
        return result.value


def _target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")  # as LLVM's loader needs it
    return target.create_target_machine(*_processor(), opt=3, reloc=relocation, codemodel="jitdefault", jit=True)


def _processor() -> tuple[str, str]:
    """Its name and its features, which Numba's variables may override."""
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    name = os.environ.get("NUMBA_CPU_NAME", llvm.get_host_cpu_name())
    return name, os.environ.get("NUMBA_CPU_FEATURES", "" if name == "generic" else features)


@cache
def _fingerprint() -> str:
    """Of the sources, and of the processor too: a cluster's nodes share one home folder."""
    digest = hashlib.sha256()
    for pattern in _SOURCES:
        for source in sorted(_PACKAGE.glob(pattern)):
            digest.update(source.read_bytes())
    digest.update(repr((llvmlite.__version__, llvm.get_process_triple(), _processor())).encode())
    return digest.hexdigest()[:16]
