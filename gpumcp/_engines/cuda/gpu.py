"""A real GPU, through CuPy."""

import contextlib
import os
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from gpumcp._arrays import Array
from gpumcp._engines.cache import cache_folder
from gpumcp._engines.compiling import compiling
from gpumcp._engines.cuda.device import OutOfMemory, Unavailable
from gpumcp._engines.cuda.source import ENTRIES, OPTIONS, kernel_source
from gpumcp._engines.cuda.waves import WARP

_OUT_OF_MEMORY = 2  # cudaErrorMemoryAllocation
_NOT_READY = 600  # cudaErrorNotReady
_OLDEST = 7  # Volta brought __match_any_sync
_INSTALL = (
    'In a clone of gpumcp, run pip install ".[cuda13]", or ".[cuda12]" for a V100 or a driver older than 580; '
    "or use `--backend cpu`."
)
_POLL_S = 0.002


def find_gpus(chosen: Sequence[int] | None) -> list["Gpu"]:
    """The chosen GPUs, or all that are visible, or Unavailable. None of them is touched before it is opened."""
    cupy = _import_cupy()
    try:
        count = cupy.cuda.runtime.getDeviceCount()
    except Exception as error:  # CuPy raises several kinds without a driver.
        raise Unavailable(
            f"CUDA does not start ({_first_line(error)}). Check that nvidia-smi lists a GPU and that this job was "
            "given one; or use `--backend cpu`."
        ) from None
    if count == 0:
        raise Unavailable("No GPU is visible. Check CUDA_VISIBLE_DEVICES, or use `--backend cpu`.")
    if missing := [index for index in chosen or () if not 0 <= index < count]:
        raise Unavailable(f"There is no GPU {missing[0]}. `--devices` takes numbers from 0 to {count - 1}.")
    return [Gpu(cupy, index) for index in dict.fromkeys(chosen or range(count))]


def _import_cupy() -> Any:
    if "CUPY_CACHE_DIR" not in os.environ:  # CuPy's own choice is under the home folder, which may be read-only.
        folder = cache_folder("cupy")
        os.environ.update({"CUPY_CACHE_DIR": str(folder)} if folder else {"CUPY_CACHE_IN_MEMORY": "1"})
    try:
        warnings.filterwarnings("ignore", module="cupy")  # Not catch_warnings, which other threads would upset.
        import cupy
    except ImportError as error:
        cause = "CuPy is not installed" if error.name == "cupy" else f"CuPy does not load ({_first_line(error)})"
        raise Unavailable(f"{cause}. {_INSTALL}") from None
    return cupy


def _first_line(error: Exception) -> str:
    return next((line for line in str(error).splitlines() if any(map(str.isalpha, line))), type(error).__name__)


class Gpu:
    """Memory comes straight from the runtime, not from CuPy's pool, which would keep what a scenario has freed."""

    warps = 0

    def __init__(self, cupy: Any, index: int) -> None:
        self._cupy, self._runtime, self._index = cupy, cupy.cuda.runtime, index
        self.name = f"GPU {index}"
        with contextlib.suppress(Exception):  # `open` says what is wrong with it.
            self.name = f"{self._runtime.getDeviceProperties(index)['name'].decode()} (GPU {index})"

    @contextlib.contextmanager
    def _reporting(self, what: str = "failed. Run gpumcp selftest, or use `--backend cpu`.") -> Iterator[None]:
        try:
            yield
        except (Unavailable, OutOfMemory):
            raise
        except Exception as error:
            raise Unavailable(f"{self.name} {what} CuPy says: {_first_line(error)}") from error

    def open(self, check: Callable[[], None] = lambda: None) -> None:
        """Not `with cupy.cuda.Device`, which on leaving goes back to GPU 0 and so makes a context there."""
        with self._reporting("cannot be used."):
            properties = self._runtime.getDeviceProperties(self._index)
            if properties["major"] < _OLDEST:
                raise Unavailable(f"{self.name} is older than compute capability 7.0. Choose others with `--devices`.")
            self._runtime.setDevice(self._index)
        with self._reporting(f"could not load the kernels. {_INSTALL}"), compiling():
            module = self._cupy.RawModule(code=kernel_source(), options=OPTIONS)
            self._kernels = {entry: module.get_function(entry) for entry in ENTRIES}
            occupancy = self._cupy.cuda.driver.occupancyMaxActiveBlocksPerMultiprocessor
            # A block that had to wait for a place would make the launch twice as long.
            self.warps = occupancy(self._kernels["advance"].kernel.ptr, WARP, 0) * properties["multiProcessorCount"]

    def close(self) -> None:
        """The context stays for later runs."""

    def free_memory(self) -> int:
        with self._reporting():
            return int(self._runtime.memGetInfo()[0])

    def allocate(self, size: int, gaps: Sequence[tuple[int, int]] = ()) -> int:
        with self._reporting():
            try:
                return int(self._runtime.malloc(size))
            except self._runtime.CUDARuntimeError as error:
                if error.status == _OUT_OF_MEMORY:
                    raise OutOfMemory from None
                raise

    def free(self, address: int) -> None:
        with self._reporting():
            self._runtime.free(address)

    def write(self, address: int, data: Array) -> None:
        data = np.ascontiguousarray(data)
        with self._reporting():
            self._runtime.memcpy(address, data.ctypes.data, data.nbytes, self._runtime.memcpyHostToDevice)

    def read(self, address: int, size: int) -> Array:
        data = np.empty(size, dtype=np.uint8)
        with self._reporting():
            self._runtime.memcpy(data.ctypes.data, address, size, self._runtime.memcpyDeviceToHost)
        return data

    def launch(self, entry: str, blocks: int, arguments: tuple[np.generic, ...]) -> None:
        with self._reporting():
            self._kernels[entry]((blocks,), (WARP,), arguments)

    def wait(self, check: Callable[[], None]) -> None:
        """CUDA's own ways to wait keep a core spinning. A launch that has failed is reported by the next copy."""
        while self._runtime.streamQuery(0) == _NOT_READY:
            check()
            time.sleep(_POLL_S)
