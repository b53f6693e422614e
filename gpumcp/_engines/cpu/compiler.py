"""How the engine is compiled, and where the machine code is kept."""

import hashlib
import logging
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import numba.extending
import numpy as np

from gpumcp._engines.cache import cache_folder

_PACKAGE = Path(__file__).parents[2]
_SOURCES = (
    *("_bins.py", "_scenario/network.py", "_scenario/streams.py"),
    *("_engines/rules.py", "_engines/layout/*.py", "_engines/cpu/*.py"),
)

# The engine allocates nothing, so it runs without Numba's reference counts.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INTERNAL: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}
inlined: Callable[[Any], Any] = numba.njit(forceinline=True, **_INTERNAL)
compiled: Callable[[Any], Any] = numba.njit(**_INTERNAL)
intrinsic: Callable[[Any], Any] = numba.extending.intrinsic

# Numba turns a mix of signed and unsigned integers into a float, and its `int` keeps a narrow type narrow.
signed: Callable[[Any], Any] = np.int64

_lock = threading.Lock()


def load(function: Callable[..., Any], signature: Any, notice: str | None = None) -> Any:
    """A function that Python can call, from the cache or compiled now."""
    with _lock:
        return _load(function, signature, notice)


@cache
def _load(function: Callable[..., Any], signature: Any, notice: str | None) -> Any:
    dispatcher = numba.njit(**_OPTIONS)(function)
    folder = cache_folder(f"cpu-{_fingerprint()}")
    if folder:
        users_folder = numba.config.CACHE_DIR  # type: ignore[attr-defined]
        numba.config.CACHE_DIR = str(folder)  # type: ignore[attr-defined]
        try:
            dispatcher.enable_caching()
        finally:
            numba.config.CACHE_DIR = users_folder  # type: ignore[attr-defined]
    pattern = f"*/*.{function.__name__}-*.nb?"
    if notice and not (folder and any(folder.glob(pattern))):
        kept = f"It is kept in {folder.parent}." if folder else "No folder can keep it: set GPUMCP_CACHE_DIR."
        logging.getLogger("gpumcp").info("%s %s", notice, kept)
    try:
        dispatcher.compile(signature)
    except numba.core.errors.NumbaError:
        raise
    except Exception:  # The cache is damaged, or its disk is full.
        if dispatcher.signatures:
            return dispatcher
        for damaged in folder.glob(pattern) if folder else ():
            damaged.unlink(missing_ok=True)
        return numba.njit(signature, **_OPTIONS)(function)
    return dispatcher


@cache
def _fingerprint() -> str:
    """Numba notices no change in another file. The processor counts too: a cluster's nodes share one home folder."""
    digest = hashlib.sha256()
    for pattern in _SOURCES:
        for source in sorted(_PACKAGE.glob(pattern)):
            digest.update(source.read_bytes())
    features = numba.core.codegen.get_host_cpu_features()
    chosen = [getattr(numba.config, name) for name in ("CPU_NAME", "CPU_FEATURES")]
    digest.update(repr((numba.__version__, llvmlite.binding.get_host_cpu_name(), features, chosen)).encode())
    return digest.hexdigest()[:16]
