"""Keeps and loads the engine's machine code. Once it is kept, a run needs no Numba, which takes a second to start.

That rests on internals of Numba and llvmlite. Where they have changed, Numba's public interface compiles the
engine at each run.
"""

import atexit
import contextlib
import hashlib
import logging
import os
import subprocess
import sys
import threading
from functools import cache
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

import llvmlite
import llvmlite.binding as llvm

from gpumcp._engines.cache import cache_folder
from gpumcp._engines.compiling import compiling
from gpumcp._engines.native.object_code import PLAIN, SIGNATURE, Entry, ObjectCode, is_intact, processor
from gpumcp._errors import GpumcpError
from gpumcp._output import replacing

__all__ = ["PLAIN", "load", "load_ahead"]

_PACKAGE = Path(__file__).parents[2]
_SOURCES = (  # every file that compiled code takes a function or a constant from
    *("_bins.py", "_scenario/network.py", "_scenario/streams.py", "_engines/rules.py"),
    *(f"_engines/{folder}/*.py" for folder in ("layout", "native", "planner", "cpu")),
)
_TESTED_NUMBA = "0.68"

_locks: dict[str, threading.Lock] = {}  # for each module


def load(name: str, notice: str | None = None) -> Entry:
    """`folder.module.function` of `_engines`, from the cache or compiled now. It runs without the GIL.

    Such a function takes the `address` of a struct and one more integer, and gives an integer. The notice is logged if
    it has to be compiled.
    """
    module, _, function = name.removesuffix(PLAIN).rpartition(".")
    module += PLAIN * name.endswith(PLAIN)
    with _locks.setdefault(module, threading.Lock()):
        return _load(module, function, notice)


def load_ahead(name: str) -> None:
    """Start to load a function on another thread. If that fails, `load` will raise the error."""

    def attempt() -> None:
        with contextlib.suppress(GpumcpError, MemoryError):
            load(name)

    threading.Thread(target=attempt, name="gpumcp-compiler", daemon=True).start()


@cache
def _load(module: str, function: str, notice: str | None) -> Entry:
    try:
        return _object_code(module, notice).entry(function)
    except MemoryError:
        raise
    except Exception as error:
        cause = _first_line(error)
    try:
        with compiling():
            entry = _by_public_numba(module.removesuffix(PLAIN), function)
    except MemoryError:
        raise
    except Exception as error:
        raise GpumcpError(
            f"Numba {version('numba')} cannot compile the CPU engine ({_first_line(error)}). "
            f"Install Numba {_TESTED_NUMBA}, or use `--backend reference`, which is slow."
        ) from error
    _note_fallback(cause)
    return entry


@cache
def _object_code(module: str, notice: str | None) -> ObjectCode:
    folder = cache_folder(f"cpu-{_fingerprint()}")
    with contextlib.suppress(OSError):
        if folder and is_intact(stored := (folder / module).read_bytes()):
            return ObjectCode(stored)
    if notice:
        kept = f"It is kept in {folder.parent}." if folder else "No folder can keep it: set GPUMCP_CACHE_DIR."
        logging.getLogger("gpumcp").info("%s %s", notice, kept)
    with compiling():
        code = ObjectCode(stored := _translated(module))
    if folder:
        with contextlib.suppress(GpumcpError), replacing(folder / module) as draft:  # A full disk only costs time.
            draft.write_bytes(stored)
    return code


def _translated(module: str) -> bytes:
    """Run `translation`. Ctrl-C does not reach its process, so an interrupted notebook finds the code ready later."""
    # This package comes first, so that the compiler cannot find another installation of it.
    search_path = os.pathsep.join([str(_PACKAGE.parent), *filter(None, map(str, sys.path))])
    with subprocess.Popen(
        [sys.executable, "-P", "-m", "gpumcp._engines.native.translation", module],
        env=os.environ | {"PYTHONPATH": search_path},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    ) as compiler:
        atexit.register(compiler.kill)
        output, _ = compiler.communicate()
        atexit.unregister(compiler.kill)
    if compiler.returncode:
        raise RuntimeError(output.decode(errors="replace") or f"the compiler ended with status {compiler.returncode}")
    return output


def _by_public_numba(module: str, function: str) -> Entry:
    """The fallback. It always gives the general form."""
    import numba.extending

    entry = getattr(import_module(f"gpumcp._engines.{module}"), function)
    dispatcher = numba.njit(SIGNATURE, nogil=True, error_model="numpy")(entry)
    if not numba.extending.is_jitted(dispatcher):
        raise TypeError("NUMBA_DISABLE_JIT is set")
    return dispatcher


@cache
def _note_fallback(cause: str) -> None:
    logging.getLogger("gpumcp").warning(
        "The CPU engine's code cannot be kept with Numba %s (%s), so it is compiled again at each run. "
        "The results are the same. gpumcp is tested with Numba %s.",
        *(version("numba"), cause, _TESTED_NUMBA),
    )


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0] or type(error).__name__


@cache
def _fingerprint() -> str:
    """A digest of the sources. It covers the processor too, since a cluster's nodes share one home folder."""
    digest = hashlib.sha256()
    for pattern in _SOURCES:
        for source in sorted(_PACKAGE.glob(pattern)):
            digest.update(source.read_bytes())
    digest.update(repr((llvmlite.__version__, llvm.get_process_triple(), processor())).encode())
    return digest.hexdigest()[:16]
