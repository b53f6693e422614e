"""The kernels on the host: their unchanged text, compiled with `kernels/emulator` and run as a process of its own."""

import contextlib
import hashlib
import logging
import os
import platform
import select
import shlex
import shutil
import signal
import struct
import subprocess
import tempfile
import threading
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from gpumcp._arrays import Array
from gpumcp._engines.cache import cache_folder
from gpumcp._engines.compiling import compiling
from gpumcp._engines.cuda.device import OutOfMemory, Unavailable
from gpumcp._engines.cuda.source import ENTRIES, KERNELS, kernel_source
from gpumcp._engines.cuda.waves import WARP
from gpumcp._errors import GpumcpError
from gpumcp._memory import available_memory

ORDERS = ("forward", "backward", "shuffled")
_ALLOCATE, _FREE, _WRITE, _READ, _STEPS, _LAUNCH = range(6)
_FLAGS = ("-std=c++17", "-O2", "-ffp-contract=off", "-fno-strict-aliasing")
_POLL_S = 0.05
_building = threading.Lock()


def find_compiler() -> list[str]:
    for command in (*filter(None, [os.environ.get("CXX", "").strip()]), "g++", "clang++", "c++"):
        if shutil.which(shlex.split(command)[0]):
            return shlex.split(command)
    raise Unavailable("The emulator needs a C++17 compiler. Install g++, or name one in CXX.")


def build(source: str, flags: Sequence[str], check: Callable[[], None]) -> Path:
    """The emulator's program for this kernel text, from the cache, or compiled now if it is missing or damaged."""
    command = [*find_compiler(), *_FLAGS, *flags]
    text = f'#include "cuda.h"\n{source}\n#include "device.h"\n'
    headers = [path.read_text(encoding="utf-8") for path in sorted((KERNELS / "emulator").glob("*.h"))]
    key = hashlib.sha256(repr((command, text, headers, platform.machine(), platform.libc_ver())).encode())
    folder = cache_folder("emulator")
    if folder is None:
        raise Unavailable("The emulator needs a writable folder for its program. Set GPUMCP_CACHE_DIR.")
    stem = key.hexdigest()[:16]
    for program in folder.glob(f"{stem}-*"):
        with contextlib.suppress(OSError):
            if program.name == _name(stem, program) and os.access(program, os.X_OK):
                return program
            program.unlink()
    logging.getLogger("gpumcp").info("Compiling the kernels for the emulator.")
    with compiling(), tempfile.TemporaryDirectory(dir=folder) as scratch:
        draft = Path(scratch, "program")
        _compile([*command, "-iquote", str(KERNELS / "emulator"), "-x", "c++", "-", "-o", str(draft)], text, check)
        return draft.replace(folder / _name(stem, draft))


def _name(stem: str, program: Path) -> str:
    """A program is named after its content too, so that damage shows."""
    return f"{stem}-{hashlib.sha256(program.read_bytes()).hexdigest()[:16]}"


def _compile(command: list[str], text: str, check: Callable[[], None]) -> None:
    with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as errors:
        given.write(text.encode())
        given.seek(0)
        with subprocess.Popen(command, stdin=given, stdout=errors, stderr=errors, start_new_session=True) as compiler:
            try:
                while compiler.returncode is None:
                    check()
                    with contextlib.suppress(subprocess.TimeoutExpired):
                        compiler.wait(_POLL_S)
            finally:
                if compiler.returncode is None:
                    os.killpg(compiler.pid, signal.SIGTERM)
        if compiler.returncode:
            errors.seek(0)
            report = errors.read(4000).decode(errors="replace")
            raise Unavailable(f"{command[0]} could not compile the emulator:\n{report}")


class Emulator:
    """`flags` go to the compiler, and `order` is the one in which lanes take their turns."""

    name = "CUDA emulator on the CPU"

    def __init__(
        self, *, warps: int = 2, order: str = "forward", flags: Sequence[str] = (), source: str | None = None
    ) -> None:
        find_compiler()
        self.warps = warps
        self.steps = 0  # warp-wide steps until the last `wait`
        self._order, self._flags, self._source = order, flags, source or kernel_source()

    def open(self, check: Callable[[], None] = lambda: None) -> None:
        with _building:
            command = [str(build(self._source, self._flags, check)), str(ORDERS.index(self._order))]
        self._steps_before = self.steps
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        # Detached from the terminal, so that Ctrl-C reaches only the host. It ends when its input does.
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=self._errors, start_new_session=True
        )

    def close(self) -> None:
        self._process.kill()
        with contextlib.suppress(BrokenPipeError), self._errors, self._process:
            pass

    def free_memory(self) -> int:
        return (available_memory() or 4 << 30) // 2

    def allocate(self, size: int, gaps: Sequence[tuple[int, int]] = ()) -> int:
        address = self._number(self._ask(_ALLOCATE, size, len(gaps), data=np.array(gaps, np.uint64).tobytes(), reply=8))
        if not address:
            raise OutOfMemory
        return address

    def free(self, address: int) -> None:
        self._ask(_FREE, address)

    def write(self, address: int, data: Array) -> None:
        self._ask(_WRITE, address, data.nbytes, data=data.tobytes())

    def read(self, address: int, size: int) -> Array:
        return self._ask(_READ, address, size, reply=size)

    def launch(self, entry: str, blocks: int, arguments: tuple[np.generic, ...]) -> None:
        described = [struct.pack("=QQ8s", ord(one.dtype.kind), one.itemsize, one.tobytes()) for one in arguments]
        self._ask(_LAUNCH + ENTRIES.index(entry), blocks, WARP, len(arguments), data=b"".join(described))

    def wait(self, check: Callable[[], None]) -> None:
        self.steps = self._steps_before + self._number(self._ask(_STEPS, reply=8, check=check))

    def _ask(self, *request: int, data: bytes = b"", reply: int = 0, check: Callable[[], None] | None = None) -> Array:
        process = self._process
        assert process.stdin
        assert process.stdout
        with contextlib.suppress(BrokenPipeError):
            process.stdin.write(struct.pack("=4Q", *(*request, 0, 0, 0)[:4]) + data)
            process.stdin.flush()
            while check and not select.select([process.stdout], [], [], _POLL_S)[0]:
                check()
            if len(answer := process.stdout.read(reply)) == reply:
                return np.frombuffer(answer, dtype=np.uint8).copy()
        status = process.wait()
        self._errors.seek(0)
        report = self._errors.read(8000).decode(errors="replace")
        raise GpumcpError(f"The emulator stopped with status {status}. This is a fault in the kernels.\n{report}")

    @staticmethod
    def _number(reply: Array) -> int:
        return int(reply.view(np.uint64)[0])
