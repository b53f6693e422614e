"""The thin layer in which a GPU and the emulator differ: allocate, copy and launch."""

from collections.abc import Sequence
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
    warps: int  # realizations that are worth running at once

    def open(self) -> None: ...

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

    def launch(self, blocks: int, arguments: tuple[np.generic, ...]) -> None:
        """Start the kernel with a warp for each block. Arguments are NumPy scalars, so their widths are explicit."""
        ...
