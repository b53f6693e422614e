import os

import pytest

from gpumcp._engines.backends import cuda_engine
from gpumcp._engines.cpu.engine import CpuEngine
from gpumcp._engines.cuda.device import Unavailable
from gpumcp._engines.cuda.emulator import Emulator
from gpumcp._engines.cuda.engine import CudaEngine
from gpumcp._engines.layout.state import Tuning

# Caches that are always full, and a return to Python as often as can be; with a refresh at each chance, or never.
RESTLESS = Tuning(pool_per_flight=0, longest_list=12, label_bytes=0, debt_per_instruction=0, stretch=1)
STALE = Tuning(longest_list=0, debt_per_instruction=1e9, stretch=90_000)


def gpus():
    try:
        return cuda_engine("cuda", 0).devices
    except Unavailable as cause:
        (pytest.fail if os.environ.get("GPUMCP_REQUIRE_GPU") else pytest.skip)(f"needs a GPU: {cause}")


def kernels(devices, *tuning):
    return CudaEngine("cuda", devices, *tuning, trusted=True)


ENGINES = {
    "cpu": lambda: CpuEngine(2),
    "cpu-restless": lambda: CpuEngine(1, RESTLESS),
    "cpu-stale": lambda: CpuEngine(3, STALE),
    "cpu-graphs": lambda: CpuEngine(1, Tuning(longest_list=0, pool_per_flight=8)),
    "emulator": lambda: kernels([Emulator(warps=5)]),
    "emulator-restless": lambda: kernels([Emulator(warps=1, order="backward")], RESTLESS),
    "emulator-stale-sm70": lambda: kernels([Emulator(order="shuffled", flags=["-D__CUDA_ARCH__=700"])], STALE),
    "gpu": lambda: kernels(gpus()),
    "gpu-restless": lambda: kernels(gpus(), RESTLESS),
    "gpu-stale": lambda: kernels(gpus(), STALE),
}


@pytest.fixture(params=ENGINES)
def engine(request):
    """Each fast backend, under each tuning."""
    return ENGINES[request.param]()
