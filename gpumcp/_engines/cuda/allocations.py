"""The memory that a run holds on one device."""

import contextlib

from gpumcp._engines.cuda.device import Device, OutOfMemory
from gpumcp._engines.layout.structs import Block
from gpumcp._errors import GpumcpError

_SHARE = 0.9  # of what is free at the start; a display needs some too


class Allocations:
    def __init__(self, device: Device) -> None:
        self._device = device
        self._budget = int(_SHARE * device.free_memory())
        self._used = 0
        self._sizes: dict[int, int] = {}
        self._spare: dict[Block, list[int]] = {}

    def take(self, wanted: Block | int, *, needed: bool = False) -> int:
        """The address of a block or of that many bytes, or OutOfMemory. What is `needed` may exceed the budget."""
        if isinstance(wanted, Block) and self._spare.get(wanted):
            return self._spare[wanted].pop()
        size, gaps = (wanted.size, wanted.gaps()) if isinstance(wanted, Block) else (wanted, [])
        self.free_spares()
        if self._used + size > self._budget and not needed:
            raise OutOfMemory(size)
        try:
            address = self._device.allocate(size, gaps)
        except OutOfMemory:
            self._budget = self._used  # Go on with what fitted.
            raise OutOfMemory(size) from None
        self._sizes[address] = size
        self._used += size
        return address

    def spare(self, block: Block, address: int) -> None:
        """Keep it for the next realization, since a GPU is slow to allocate."""
        self._spare.setdefault(block, []).append(address)

    def free_spares(self) -> None:
        while self._spare:
            for address in self._spare.popitem()[1]:
                self.free(address)

    def free(self, address: int) -> None:
        self._used -= self._sizes.pop(address)
        self._device.free(address)

    def free_all(self) -> None:
        with contextlib.suppress(GpumcpError):  # A device that has failed cannot free either.
            for address in list(self._sizes):
                self.free(address)
