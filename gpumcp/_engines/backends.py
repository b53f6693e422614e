"""From the name of a backend to an engine."""

import logging
from collections.abc import Sequence
from importlib.util import find_spec

from gpumcp._arguments import one_of
from gpumcp._engines.backend_names import BACKENDS
from gpumcp._engines.contract import Engine
from gpumcp._engines.cores import available_cores
from gpumcp._engines.cpu.engine import CpuEngine
from gpumcp._engines.cuda.emulator import Emulator
from gpumcp._engines.cuda.engine import CudaEngine
from gpumcp._engines.cuda.gpu import find_gpus
from gpumcp._engines.mixed import MixedEngine
from gpumcp._engines.native.machine_code import load_ahead
from gpumcp._engines.reference import ReferenceEngine
from gpumcp._errors import GpumcpError

log = logging.getLogger("gpumcp")


def cuda_engine(backend: str, emulators: int, devices: Sequence[int] | None = None) -> CudaEngine:
    """Raises Unavailable, with the cause and the remedy, where it cannot run."""
    return CudaEngine(backend, find_gpus(devices) if backend == "cuda" else [Emulator() for _ in range(emulators)])


def open_engine(backend: str, *, jobs: int | None, devices: Sequence[int] | None, realizations: int) -> Engine:
    """The engine for a run of this many realizations. A note in the log says which it is."""
    one_of("backend", backend, BACKENDS)
    if devices and backend not in ("auto", "cuda", "cpu+cuda"):
        raise GpumcpError(f"`--devices` chooses GPUs, which `--backend {backend}` does not use. Leave one of them out.")
    backend = "cuda" if backend == "auto" and devices else backend
    cores = max(available_cores() - (backend == "cpu+cuda-emulator"), 1)  # The emulator takes a core too.
    cpu = CpuEngine(min(jobs or cores, max(realizations, 1)))
    threads = f"{cpu.threads} thread{'s' * (cpu.threads > 1)} of {cpu.processor.device}"
    engine: Engine
    if backend == "cpu":
        engine, where = cpu, threads
    elif backend == "reference":
        engine, where = ReferenceEngine(), ReferenceEngine.processor.device
    elif backend == "auto" and not find_spec("cupy"):
        engine, where = cpu, f"{threads}; no GPU is looked for, since CuPy is not installed"
    elif backend == "auto":
        engine, where = MixedEngine(cpu, lambda: cuda_engine("cuda", 0)), f"{threads}, and any GPU that is usable"
    elif backend.startswith("cpu+"):
        cuda = cuda_engine(backend.removeprefix("cpu+"), 1, devices)
        engine, where = MixedEngine(cpu, lambda: cuda), f"{threads}, and {cuda.device}"
    else:
        cuda = cuda_engine(backend, cpu.threads, devices)
        engine, where = cuda, cuda.device
    if backend != "reference":  # With an empty cache, the planner is then compiled beside the engine and not after it.
        load_ahead("planner.nesting.write_instructions")
    log.info("Backend: %s (%s).", backend, where)
    return engine
