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
import pytest

from gpumcp._cli.main import main
from gpumcp._engines.cuda.emulator import Emulator
from tests.engines.devices import hold_the_cpu_until_a_device_delivers

TO_DEVICE, TO_HOST, MAJOR = 1, 2, 75  # from driver_types.h
ARGUMENTS = {"advance": (np.uint64, np.int64), "add_use": (np.uint64, np.int64) * 2 + (np.uint64,)}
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
    """A card has `major`, and may have `malloc_status`, `fails_at` (the number of a launch) and `awaited`.

    Cards that have `together` wait for each other at their first launch, so that none ends the run alone.
    """
    from cupy_backends.cuda.api import runtime

    here = threading.local()
    meeting = threading.Barrier(max(1, sum("together" in card for card in cards)), timeout=200)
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
        if cards[current()].get("failed"):
            raise runtime.CUDARuntimeError(700)
        if kind == TO_DEVICE:
            emulators[current()].write(dst, np.frombuffer(ctypes.string_at(src, size), np.uint8))
        else:
            assert kind == TO_HOST
            ctypes.memmove(dst, emulators[current()].read(src, size).tobytes(), size)

    def launch(device, name, blocks, threads, pointers):
        card, kinds = cards[device], ARGUMENTS[name.decode()]
        card["launches"] += 1
        card["threads"].add(threading.current_thread().name)
        if card["launches"] == 1 and "together" in card:
            meeting.wait()
        if threads != 32:
            return 1
        if card["launches"] == card.get("fails_at"):  # As on a GPU, the launch itself succeeds.
            card["failed"] = True
        values = [np.frombuffer(ctypes.string_at(pointers[k], 8), kind)[0] for k, kind in enumerate(kinds)]
        emulators[device].launch(name.decode(), blocks, tuple(values))
        return 0

    def properties(device):
        return {"name": b"Card", "major": cards[device]["major"], "minor": 0, "multiProcessorCount": 2}

    def attribute(attrib, device, _):
        return cards[device]["major"] if attrib == MAJOR else 0

    def query(stream):
        here.asked = not getattr(here, "asked", False)
        return 700 if cards[current()].get("failed") else 600 * here.asked

    stand_ins = {
        "getDeviceCount": lambda: len(cards),
        "getDeviceProperties": properties,
        "setDevice": set_device,
        "memGetInfo": lambda: (10**9, 2 * 10**9),
        "malloc": malloc,
        "free": lambda ptr: emulators[current()].free(ptr),
        "memcpy": memcpy,
        "streamQuery": query,
    }
    for name, stand_in in stand_ins.items():
        setattr(runtime, name, held_to(getattr(runtime, name), stand_in))
    number = ctypes.c_int
    callbacks = {
        "getDevice": ctypes.CFUNCTYPE(number, number)(lambda _: getattr(here, "device", 0)),
        "getDeviceCount": ctypes.CFUNCTYPE(number, number)(lambda _: len(cards)),
        "setDevice": ctypes.PYFUNCTYPE(ctypes.py_object, number, number)(lambda device, _: set_device(device)),
        "deviceGetAttribute": ctypes.CFUNCTYPE(number, number, number, number)(attribute),
        "_ensure_context": ctypes.PYFUNCTYPE(ctypes.py_object)(current),
    }
    for name, callback in callbacks.items():  # CuPy's compiled modules take these when they are imported.
        ctypes.pythonapi.PyCapsule_SetPointer(ctypes.py_object(runtime.__pyx_capi__[name]), callback)
    callbacks["launch"] = LAUNCH(launch)
    ctypes.c_void_p.in_dll(driver, "launched").value = ctypes.cast(callbacks["launch"], ctypes.c_void_p).value
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(callbacks))  # They must outlive every thread.


if __name__ == "__main__":
    cards = json.loads(sys.argv[2])
    install(ctypes.CDLL(sys.argv[1], ctypes.RTLD_GLOBAL), cards)
    if any(card.get("awaited") for card in cards):
        hold_the_cpu_until_a_device_delivers(pytest.MonkeyPatch())
    status = main(sys.argv[3:])
    print(json.dumps(cards, default=sorted))
    sys.exit(status)
