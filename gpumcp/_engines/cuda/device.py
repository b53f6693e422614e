"""The thin layer in which a GPU and the emulator differ: allocate, copy, launch and wait."""

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from gpumcp._arrays import Array
from gpumcp._errors import GpumcpError


class Unavailable(GpumcpError):
    """A backend cannot run on this machine; the message says why, and what would mend it."""


class OutOfMemory(Exception):
    pass


class Device(Protocol):
    """Between `open` and `close` a device belongs to one thread. A copy waits for the launches before it."""

    name: str
    warps: int  # realizations that are worth running at once; known once it has been opened

    def open(self, check: Callable[[], None] = ...) -> None:
        """Compile and load the kernels. Calls `check` while it waits, and gives up if that raises."""
        ...

    def close(self) -> None: ...

    def free_memory(self) -> int: ...

    def allocate(self, size: int, gaps: Sequence[tuple[int, int]] = ()) -> int:
        """An address, or OutOfMemory. `gaps` are ranges within that no kernel may touch."""
        ...

    def free(self, address: int) -> None: ...

    def write(self, address: int, data: Array) -> None: ...

    def read(self, address: int, size: int) -> Array:
        """As bytes."""
        ...

    def launch(self, entry: str, blocks: int, arguments: tuple[np.generic, ...]) -> None:
        """Start a kernel with a warp for each block. Arguments are NumPy scalars, so their widths are explicit."""
        ...

    def wait(self, check: Callable[[], None]) -> None:
        """Sleep until the launches have ended, which leaves the core to the CPU engine. `check` is as in `open`."""
        ...
