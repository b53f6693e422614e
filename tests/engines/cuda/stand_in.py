"""Runs a command of gpumcp with the real CuPy on make-believe GPUs, and prints what each of them was asked to do.

CuPy compiles with NVRTC, and loads and launches through stand_in_driver.c. An emulator carries out each launch. CuPy's
runtime is linked statically and refuses such a driver, so its few calls are replaced, each held to its real signature.

    python -m tests.engines.cuda.stand_in DRIVER '[{"major": 9}, {"major": 6}]' run day.h5 ...
"""

import ctypes
import inspect
import json
import re
import sys
import threading

import numpy as np

from gpumcp._cli.main import main
from gpumcp._engines.cuda.emulator import Emulator

ARGUMENTS = {"advance": (np.uint64, np.int64), "add_use": (np.uint64, np.uint64, np.int64, np.int64)}
LAUNCH = ctypes.CFUNCTYPE(
    ctypes.c_int, ctypes.c_int, ctypes.c_char_p, ctypes.c_uint, ctypes.c_uint, ctypes.POINTER(ctypes.c_void_p)
)


def held_to(real, stand_in):
    """Cython puts a function's signature first in its docstring. These take only C integers."""
    parameters = [text.split() for text in re.match(r"\w+\((.*?)\)", real.__doc__)[1].split(",") if text]
    assert [name for _, name in parameters] == list(inspect.signature(stand_in).parameters)

    def call(*arguments):
        assert [type(argument) for argument in arguments] == [int] * len(parameters)
        return stand_in(*arguments)

    return call


def install(driver, cards):
    """A card has `major`, and may have `malloc_status` or `fails_at`, the number of the launch that fails."""
    import cupy

    runtime, here = cupy.cuda.runtime, threading.local()
    emulators = [Emulator() for _ in cards]
    for card, emulator in zip(cards, emulators, strict=True):
        card.update(touched=False, launches=0, threads=set())
        emulator.open()

    def current():
        index = getattr(here, "device", 0)
        cards[index]["touched"] = True
        return index

    def set_device(device):
        here.device = device
        driver.set_device(current())

    def malloc(size):
        if status := cards[current()].get("malloc_status"):
            raise runtime.CUDARuntimeError(status)
        return emulators[current()].allocate(size)

    def memcpy(dst, src, size, kind):
        if kind == runtime.memcpyHostToDevice:
            emulators[current()].write(dst, np.frombuffer(ctypes.string_at(src, size), np.uint8))
        else:
            assert kind == runtime.memcpyDeviceToHost
            ctypes.memmove(dst, emulators[current()].read(src, size).tobytes(), size)

    def launch(device, name, blocks, threads, pointers):
        card, kinds = cards[device], ARGUMENTS[name.decode()]
        card["launches"] += 1
        card["threads"].add(threading.current_thread().name)
        if threads != 32 or card["launches"] == card.get("fails_at"):
            return 719
        values = [np.frombuffer(ctypes.string_at(pointers[k], 8), kind)[0] for k, kind in enumerate(kinds)]
        emulators[device].launch(name.decode(), blocks, tuple(values))
        return 0

    def properties(device):
        return {"name": b"Card", "major": cards[device]["major"], "minor": 0, "multiProcessorCount": 2}

    def attribute(attrib, device):
        return {runtime.cudaDevAttrComputeCapabilityMajor: cards[device]["major"]}.get(attrib, 0)

    stand_ins = {
        "getDeviceCount": lambda: len(cards),
        "getDeviceProperties": properties,
        "deviceGetAttribute": attribute,
        "getDevice": lambda: getattr(here, "device", 0),
        "setDevice": set_device,
        "memGetInfo": lambda: (10**9, 2 * 10**9),
        "malloc": malloc,
        "free": lambda ptr: emulators[current()].free(ptr),
        "memcpy": memcpy,
        "streamQuery": lambda stream: 0,
    }
    for name, stand_in in stand_ins.items():
        setattr(runtime, name, held_to(getattr(runtime, name), stand_in))
    callback = LAUNCH(launch)
    ctypes.c_void_p.in_dll(driver, "launched").value = ctypes.cast(callback, ctypes.c_void_p).value
    return callback


if __name__ == "__main__":
    cards = json.loads(sys.argv[2])
    kept_alive = install(ctypes.CDLL(sys.argv[1], ctypes.RTLD_GLOBAL), cards)
    status = main(sys.argv[3:])
    print(json.dumps(cards, default=sorted))
    sys.exit(status)
