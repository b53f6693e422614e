"""Keeps one device full of realizations, of one scenario or several, and collects those that finish."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from gpumcp._arrays import Array
from gpumcp._engines.contract import Job
from gpumcp._engines.cuda.device import Device, OutOfMemory
from gpumcp._engines.cuda.waves import in_waves
from gpumcp._engines.layout.reading import progress, read_outcome
from gpumcp._engines.layout.state import FINISHED, RUNNING, STATE, StateLayout, Tuning
from gpumcp._engines.layout.structs import Block
from gpumcp._engines.layout.tables import Tables
from gpumcp._engines.planner.plan import plan_sweep
from gpumcp._engines.workers import Post
from gpumcp._errors import GpumcpError
from gpumcp._scenario.problem import Problem

_MEMORY_SHARE = 0.9  # of what is free at the start; a display needs some too
_OPEN_PROBLEMS = 9  # The host keeps the tallies of each scenario that has a realization under way.
_COLLECTED_AT_ONCE = 16


@dataclass
class _Slot:
    job: Job
    layout: StateLayout
    address: int
    log: list[Array] = field(default_factory=list)


class Batch:
    """Block k of a launch runs the realization in slot k. The slots' headers lie together, to be read in one copy."""

    def __init__(self, device: Device, tuning: Tuning) -> None:
        self._device, self._tuning = device, tuning
        self._slots: dict[int, _Slot] = {}
        self._tables: dict[Problem, Tables] = {}
        self._uploaded: dict[Problem, int] = {}  # their addresses, once there was room
        self._sizes: dict[int, int] = {}  # of each allocation
        self._budget = int(_MEMORY_SHARE * device.free_memory())
        self._headers = 0

    def run(self, post: Post) -> None:
        try:
            self._run(post)
        finally:
            with contextlib.suppress(GpumcpError):  # A device that has failed cannot free either.
                for address in list(self._sizes):
                    self._free(address)

    def _run(self, post: Post) -> None:
        waiting = post.take()
        collected: list[tuple[_Slot, Array]] = []
        while True:
            while waiting and self._admit(waiting):
                waiting = post.take()
            blocks = max(self._slots, default=-1) + 1
            if blocks:
                self._device.launch(blocks, (np.uint64(self._headers), np.int64(self._tuning.stretch)))
            for slot, memory in collected:  # while the device works
                post.deliver(read_outcome(slot.layout, slot.job, memory, slot.log))
            if not blocks:
                return
            headers = self._device.read(self._headers, blocks * STATE.dtype.itemsize).view(STATE.dtype)
            collected = list(self._collect(headers))
            post.report(sum(progress(headers[index]) for index in self._slots))

    def _admit(self, job: Job) -> bool:
        """Start a job if there is room for it now."""
        for problem in self._tables.keys() - {job.problem, *(slot.job.problem for slot in self._slots.values())}:
            del self._tables[problem]
            self._free(self._uploaded.pop(problem))
        crowded = job.problem not in self._tables and len(self._tables) >= _OPEN_PROBLEMS
        if crowded or len(self._slots) >= self._device.warps:
            return False
        try:
            self._start(job)
        except OutOfMemory as shortage:
            if self._slots:
                return False
            raise GpumcpError(
                f"{self._device.name} has too little free memory for one realization: it cannot give "
                f"{shortage.args[0] / 1e6:,.0f} MB more. Stop other programs on it, set --max-layover, "
                "or use --backend cpu."
            ) from None
        return True

    def _start(self, job: Job) -> None:
        device = self._device
        if not self._headers:
            empty = STATE.rows(device.warps, status=FINISHED)
            self._headers = self._allocate(empty.nbytes)
            device.write(self._headers, empty)
        if job.problem not in self._tables:
            self._tables[job.problem] = Tables(job.problem, in_waves(plan_sweep(job.problem)))
        tables = self._tables[job.problem]
        if job.problem not in self._uploaded:
            self._uploaded[job.problem] = self._upload(tables)
        layout = StateLayout(tables, self._tuning, logged=job.itineraries)
        address = self._allocate(layout.block.size, layout.block)
        header, seats = layout.start(address, self._uploaded[job.problem], job)
        index = next(index for index in range(device.warps) if index not in self._slots)
        device.write(address + layout.block.regions["seats"].start, seats)
        device.write(self._headers + index * len(header), header)
        self._slots[index] = _Slot(job, layout, address)

    def _upload(self, tables: Tables) -> int:
        address = self._allocate(tables.block.size, tables.block)
        self._device.write(address, tables.memory)
        self._device.write(address, tables.header(address))
        return address

    def _collect(self, headers: Array) -> Iterator[tuple[_Slot, Array]]:
        for index, slot in self._slots.items():
            if used := int(headers["log_used"][index]):
                address = slot.address + slot.layout.block.regions["log"].start
                slot.log.append(self._device.read(address, 8 * used).view(np.int64))
        stopped = [index for index in self._slots if headers["status"][index] > RUNNING]
        for index in stopped[:_COLLECTED_AT_ONCE]:
            slot = self._slots.pop(index)
            memory = self._device.read(slot.address, slot.layout.outcome_size)
            memory[: STATE.dtype.itemsize] = headers[index : index + 1].view(np.uint8)
            self._free(slot.address)
            yield slot, memory

    def _allocate(self, size: int, block: Block | None = None) -> int:
        used = sum(self._sizes.values())
        if used + size > self._budget and self._slots:
            raise OutOfMemory(size)
        try:
            address = self._device.allocate(size, block.gaps() if block else ())
        except OutOfMemory:
            self._budget = used  # Go on with the batch that fitted.
            raise OutOfMemory(size) from None
        self._sizes[address] = size
        return address

    def _free(self, address: int) -> None:
        del self._sizes[address]
        self._device.free(address)
