"""A stand-in for a GPU that computes nothing, for measuring the host's side alone.

Every realization "runs" for a set number of launches and then gives the state that one real realization left on the
emulator. Copies are real copies in the host's memory. No figure taken with it says anything of a GPU's speed.
"""

import time
from collections.abc import Callable, Sequence

import numpy as np

from gpumcp._arrays import Array
from gpumcp._engines.contract import Job, outcomes_of
from gpumcp._engines.cuda.emulator import Emulator
from gpumcp._engines.cuda.engine import TUNING, CudaEngine
from gpumcp._engines.cuda.state import WarpLayout, WarpState
from gpumcp._engines.layout.state import NEW, RUNNING

_LAUNCHES = (54, 67)  # for a realization; with launches of a tenth of a second, about six seconds


class _Recorder(Emulator):
    def __init__(self) -> None:
        super().__init__(warps=1)
        self.last_read: dict[int, Array] = {}  # by size

    def read(self, address: int, size: int) -> Array:
        self.last_read[size] = super().read(address, size)
        return self.last_read[size]


class ReplayDevice:
    name = "replay of one realization"

    def __init__(self, job: Job, warps: int, launch_s: float) -> None:
        self.warps, self._launch_s = warps, launch_s
        self.running: list[tuple[float, int]] = []  # at each launch: the time, and the slots at work
        self.last_start = 0.0  # when the last job was given to it
        recorder, layout = _Recorder(), WarpLayout(job, TUNING)
        self._block = layout.block
        (outcome,) = outcomes_of(CudaEngine("cuda-emulator", [recorder], trusted=True), [job])
        self._taken, self._use = outcome.flight_passengers, recorder.last_read[layout.sum_bytes].view(np.uint32)
        self._state = recorder.last_read[self._block.regions["log"].start]
        self._finished = recorder.last_read[WarpState.dtype.itemsize].view(WarpState.dtype)[0]
        self._headers, self._left = WarpState.rows(warps), np.zeros(warps, np.int64)
        self._seats: dict[int, Array] = {}
        self._summed: dict[int, int] = {}
        self._addresses = iter(range(1 << 40, 1 << 62, 1 << 40))
        self._chance, self._busy_until = np.random.default_rng(1), 0.0

    def open(self, check: Callable[[], None] = lambda: None) -> None:
        self._first = 0

    def close(self) -> None:
        self._seats.clear()

    def free_memory(self) -> int:
        return 80 * 10**9

    def allocate(self, size: int, gaps: Sequence[tuple[int, int]] = ()) -> int:
        address = next(self._addresses)
        self._first = self._first or address  # The headers come first.
        return address

    def free(self, address: int) -> None:
        self._summed.pop(address, None)

    def write(self, address: int, data: Array) -> None:
        base, offset = divmod(address, 1 << 40)
        if base << 40 == self._first:
            self._headers.view(np.uint8)[offset : offset + data.nbytes] = data.view(np.uint8)
            self._left[offset // WarpState.dtype.itemsize] = self._chance.integers(*_LAUNCHES)
            self.last_start = time.monotonic()
        elif offset == self._block.regions["seats"].start:
            self._seats[base << 40] = data.copy()
        else:
            self._summed.pop(address, None)

    def read(self, address: int, size: int) -> Array:
        if address == self._first:
            return self._headers.view(np.uint8)[:size].copy()
        if address in self._summed:
            return (self._use * np.uint32(self._summed[address])).view(np.uint8)
        state = self._state[:size].copy()
        # The seats that were taken stay the same, so that the host's checks pass under any closure.
        self._block.array(state, "seats")[: len(self._taken)] = self._seats[address] - self._taken
        return state

    def launch(self, entry: str, blocks: int, arguments: tuple[np.generic, ...]) -> None:
        if entry == "add_use":
            self._summed[int(arguments[0])] = self._summed.get(int(arguments[0]), 0) + 1
            return
        running = np.isin(self._headers["status"], (NEW, RUNNING))
        self.running.append((time.monotonic(), int(running.sum())))
        self._left -= running
        self._headers["status"][running] = RUNNING
        self._headers[running & (self._left == 0)] = self._finished
        self._busy_until = time.monotonic() + self._launch_s

    def wait(self, check: Callable[[], None]) -> None:
        time.sleep(max(self._busy_until - time.monotonic(), 0))
