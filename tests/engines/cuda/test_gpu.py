"""The CuPy layer, without a GPU: each call must fit the installed CuPy's signature, and then goes to the emulator."""

import ctypes
import inspect
import re
from importlib.util import find_spec
from types import SimpleNamespace

import numpy as np
import pytest

from gpumcp._engines.backends import engine_named
from gpumcp._engines.cuda.device import OutOfMemory, Unavailable
from gpumcp._engines.cuda.emulator import Emulator
from gpumcp._engines.cuda.source import KERNEL, WARP, kernel_source
from tests.engines.cases import solved
from tests.engines.outcomes import assert_same, outcomes


@pytest.fixture
def cupy(require):
    require(find_spec("cupy"), "CuPy (see .ci/run)")
    import cupy

    return cupy


def held_to(real, stand_in):
    """Cython puts a function's signature first in its docstring. These take only C integers."""
    declared = re.match(r"\w+\((.*?)\)", real.__doc__)[1]
    parameters = [text.split() for text in declared.split(",") if text]
    assert [name for _, name in parameters] == list(inspect.signature(stand_in).parameters)

    def call(*arguments):
        assert [type(argument) for argument in arguments] == [int] * len(parameters)
        return stand_in(*arguments)

    return call


@pytest.fixture
def machine(cupy, monkeypatch):
    """Two make-believe GPUs. The first has an emulator behind it."""
    runtime, emulator = cupy.cuda.runtime, Emulator()
    state = SimpleNamespace(major=9, status=None, devices=[], launches=0)

    def malloc(size):
        if state.status:
            raise runtime.CUDARuntimeError(state.status)
        return emulator.allocate(size)

    def memcpy(dst, src, size, kind):
        if kind == runtime.memcpyHostToDevice:
            emulator.write(dst, np.frombuffer(ctypes.string_at(src, size), np.uint8))
        else:
            assert kind == runtime.memcpyDeviceToHost
            ctypes.memmove(dst, emulator.read(src, size).tobytes(), size)

    def launch(grid, block, args, enable_cooperative_groups):
        assert (len(grid), block, enable_cooperative_groups) == (1, (WARP,), False)
        assert type(grid[0]) is int
        for argument in args:
            cupy._core._scalar.CScalar(argument)  # What CuPy does with an argument that is no array.
        state.launches += 1
        emulator.launch(grid[0], args)

    launch.ptr = 1234
    assert hasattr(cupy.cuda.function.Function, "ptr")

    class Kernel(cupy.RawKernel):
        """CuPy's own constructor and call; only the loaded function is replaced."""

        def _kernel(self, log_stream=None):
            assert (self.code, self.name, self.backend) == (kernel_source(), KERNEL, "nvrtc")
            return launch

    class Device(cupy.cuda.Device):
        def __enter__(self):
            state.devices.append(self.id)

        def __exit__(self, *_):
            pass

    stand_ins = {
        "getDeviceCount": lambda: 2,
        "getDeviceProperties": lambda device: {
            "name": b"Card %d" % device,
            "major": state.major,
            "multiProcessorCount": 2,
        },
        "setDevice": lambda device: state.devices.append(device),
        "memGetInfo": lambda: (10**9, 2 * 10**9),
        "malloc": malloc,
        "free": lambda ptr: emulator.free(ptr),
        "memcpy": memcpy,
    }
    for name, stand_in in stand_ins.items():
        monkeypatch.setattr(runtime, name, held_to(getattr(runtime, name), stand_in))
    occupancy = "occupancyMaxActiveBlocksPerMultiprocessor"
    checked = held_to(getattr(cupy.cuda.driver, occupancy), lambda func, blockSize, dynamicSMemSize: 3)
    monkeypatch.setattr(cupy.cuda.driver, occupancy, checked)
    monkeypatch.setattr(cupy, "RawKernel", Kernel)
    monkeypatch.setattr(cupy.cuda, "Device", Device)
    emulator.open()
    yield state
    emulator.close()


def test_a_run_through_cupys_calls_equals_the_reference(machine):
    engine = engine_named("cuda", devices=[1])
    jobs, expected = solved("every level and cost")
    assert_same(outcomes(engine, jobs), expected)
    assert (engine.device, engine.devices[0].warps, set(machine.devices)) == ("Card 1", 6, {1})
    assert machine.launches > 3


def test_all_gpus_are_taken_unless_some_are_chosen(machine):
    assert engine_named("cuda").device == "Card 0, Card 1"
    with pytest.raises(Unavailable, match="no GPU 2"):
        engine_named("cuda", devices=[0, 2])
    machine.major = 6
    with pytest.raises(Unavailable, match="older than compute capability"):
        engine_named("cuda")


def test_cudas_errors_are_told_apart(machine):
    gpu = engine_named("cuda").devices[0]
    machine.status = 2
    with pytest.raises(OutOfMemory):
        gpu.allocate(1)
    machine.status = 700
    with pytest.raises(Unavailable, match=r"Card 0 failed.*cudaErrorIllegalAddress"):
        gpu.allocate(1)


def test_without_a_driver_the_cause_and_the_remedy_are_given(cupy, monkeypatch):
    def no_driver():
        raise cupy.cuda.runtime.CUDARuntimeError(35)

    monkeypatch.setattr(cupy.cuda.runtime, "getDeviceCount", no_driver)
    with pytest.raises(Unavailable, match=r"cudaErrorInsufficientDriver.*nvidia-smi.*--backend cpu"):
        engine_named("cuda")
