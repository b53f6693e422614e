"""Choosing a backend."""

import logging
from collections.abc import Sequence

from gpumcp._engines.contract import Engine
from gpumcp._engines.cores import available_cores
from gpumcp._engines.cpu.engine import CpuEngine
from gpumcp._engines.cuda.device import Unavailable
from gpumcp._engines.cuda.emulator import Emulator
from gpumcp._engines.cuda.engine import CudaEngine
from gpumcp._engines.cuda.gpu import find_gpus
from gpumcp._engines.reference import ReferenceEngine
from gpumcp._errors import GpumcpError, suggestion

BACKENDS = ("cpu", "reference", "cuda", "cuda-emulator")

# One warp is far slower than one core, so a GPU gains only with many realizations at once. This is a rule of thumb.
_REALIZATIONS_PER_CORE = 16


def engine_named(backend: str, *, jobs: int | None = None, devices: Sequence[int] | None = None) -> Engine:
    """Raises Unavailable, with the cause and the remedy, for a backend that cannot run here."""
    if backend == "cpu":
        return CpuEngine(jobs)
    if backend == "reference":
        return ReferenceEngine()
    if backend == "cuda":
        return CudaEngine(backend, find_gpus(devices))
    if backend == "cuda-emulator":
        return CudaEngine(backend, [Emulator() for _ in range(jobs or available_cores())])
    raise GpumcpError(f"Unknown backend {backend!r}. {suggestion(str(backend), ('auto', *BACKENDS))}")


def open_engine(backend: str, *, jobs: int | None, devices: Sequence[int] | None, realizations: int) -> Engine:
    """The engine for a run of this many realizations. Says which it is, and for `auto` why."""
    if devices and backend not in ("auto", "cuda"):
        raise GpumcpError(f"--devices chooses GPUs, which --backend {backend} does not use. Leave one of them out.")
    threads = min(jobs or available_cores(), max(realizations, 1))
    reason = ""
    if backend != "auto" or devices:
        engine = engine_named("cuda" if devices else backend, jobs=threads, devices=devices)
    else:
        engine, reason = _automatic(threads, realizations)
    if isinstance(engine, CpuEngine):
        where = f"{threads} thread{'s' * (threads > 1)} of {engine.device}"
    else:
        where = engine.device
    logging.getLogger("gpumcp").info("Backend: %s (%s).%s", engine.name, where, reason)
    return engine


def _automatic(threads: int, realizations: int) -> tuple[Engine, str]:
    enough = _REALIZATIONS_PER_CORE * threads
    if realizations < enough:
        return CpuEngine(threads), f" The job is too small for a GPU, which is tried from {enough} realizations on."
    try:
        return engine_named("cuda"), f" It works, and {realizations:,} realizations are enough for it to gain."
    except Unavailable as cause:
        return CpuEngine(threads), f" No GPU is usable: {cause}"
