"""Keeps one device full of realizations, of any number of scenarios, and collects those that finish."""

import heapq
import time
from dataclasses import dataclass, field

import numpy as np

from gpumcp._arrays import Array
from gpumcp._engines.contract import Job
from gpumcp._engines.cuda.allocations import Allocations
from gpumcp._engines.cuda.bundle import MOST_BUNDLED, Bundle, Finished, Parcel
from gpumcp._engines.cuda.device import Device, OutOfMemory, Unavailable
from gpumcp._engines.cuda.state import WarpLayout, WarpState
from gpumcp._engines.cuda.waves import device_tables
from gpumcp._engines.footprint import log_bytes, tally_bytes
from gpumcp._engines.job_queue import Post, Ticket
from gpumcp._engines.layout.reading import progress
from gpumcp._engines.layout.state import FINISHED, RUNNING, Tuning
from gpumcp._scenario.problem import Basis

_COLLECTED_BYTES = 200_000_000  # after one launch; the other finished realizations wait for the next
_FILLING_S = 0.25  # Building tables is slow, and what has been admitted should not wait for all of them.
_HEADER = WarpState.dtype.itemsize


@dataclass(eq=False)
class _Group:
    """The realizations on the device whose jobs differ only in their index."""

    job: Job
    layout: WarpLayout
    bundle: Bundle
    running: int = 0


@dataclass(eq=False)
class _Slot:
    ticket: Ticket
    group: _Group
    address: int
    log: list[Array] = field(default_factory=list)


class Batch:
    """Block k of a launch runs the realization in slot k. The slots' headers lie together, to be read in one copy.

    Realizations start while the device has room, and while their itineraries, tallies and tables fit `host_bytes`.
    """

    def __init__(self, device: Device, tuning: Tuning, post: Post, host_bytes: int) -> None:
        self._device, self._tuning, self._post, self._host_left = device, tuning, post, host_bytes
        self._memory = Allocations(device)
        self._slots: dict[int, _Slot] = {}
        self._vacant = list(range(device.warps))  # a heap
        self._groups: dict[Job, _Group] = {}
        self._tables: dict[Basis, int] = {}  # their addresses
        self._headers = 0
        self._waiting: Ticket | None = None  # for room
        self._parcels: list[Parcel] = []

    def run(self) -> None:
        """Until the run ends, which raises Stopped."""
        try:
            while True:
                self._post.check()
                self._fill()
                blocks = max(self._slots, default=-1) + 1
                if blocks:
                    self._device.launch("advance", blocks, (np.uint64(self._headers), np.int64(self._tuning.stretch)))
                while self._parcels:
                    self._parcels.pop(0).hand_over(self._post)
                if blocks:
                    self._device.wait(self._post.check)
                    self._collect(self._device.read(self._headers, blocks * _HEADER).view(WarpState.dtype))
        finally:
            self._memory.free_all()

    def _fill(self) -> None:
        deadline = time.monotonic() + _FILLING_S
        while self._vacant and (time.monotonic() < deadline or not self._slots):
            idle = not (self._slots or self._parcels)
            self._waiting = self._waiting or (self._post.take() if idle else self._post.take_now())
            if not self._waiting or (self._post.wants(self._waiting) and not self._admit(self._waiting)):
                break
            self._waiting = None
        self._memory.free_spares()

    def _admit(self, ticket: Ticket) -> bool:
        """Start a job if there is room for it now."""
        job, alone = ticket.job, not self._slots
        key, basis = job._replace(realization=0), job.problem.basis
        host_bytes = log_bytes(job) + (0 if key in self._groups else tally_bytes(job))
        if host_bytes > self._host_left and not alone:
            return False
        try:
            if not self._headers:
                empty = WarpState.rows(self._device.warps, status=FINISHED)
                self._headers = self._memory.take(empty.nbytes, needed=True)
                self._device.write(self._headers, empty)
            if basis not in self._tables:
                self._upload(basis, needed=alone)
            group = self._groups.get(key) or self._open_group(key, needed=alone)
            address = self._memory.take(group.layout.block, needed=alone)
        except OutOfMemory as shortage:
            if not alone:
                return False
            raise Unavailable(
                f"{self._device.name} has too little free memory for one realization: it cannot give "
                f"{max(shortage.args[0] / 1e6, 1):,.0f} MB more. Stop other programs on it, set `--max-layover`, "
                "or use `--backend cpu`."
            ) from None
        header, seats = group.layout.start(address, self._tables[basis], job)
        index = heapq.heappop(self._vacant)
        self._device.write(address + group.layout.block.regions["seats"].start, seats)
        self._device.write(self._headers + index * _HEADER, header)
        self._slots[index] = _Slot(ticket, group, address)
        group.running += 1
        self._host_left -= log_bytes(job)
        return True

    def _upload(self, basis: Basis, *, needed: bool) -> None:
        tables = device_tables(basis)
        address = self._tables[basis] = self._memory.take(tables.block, needed=needed)
        self._device.write(address, tables.memory)
        self._device.write(address, tables.header(address))
        self._host_left -= _basis_bytes(basis)

    def _open_group(self, job: Job, *, needed: bool) -> _Group:
        layout = WarpLayout(job, self._tuning)
        total = self._memory.take(max(layout.sum_bytes, 1), needed=needed)
        self._groups[job] = _Group(job, layout, Bundle(self._device, layout, job, total))
        self._host_left -= tally_bytes(job)
        return self._groups[job]

    def _collect(self, headers: Array) -> None:
        collected = 0
        columns = headers["status"].tolist(), headers["log_used"].tolist(), progress(headers).tolist()
        for index, slot in list(self._slots.items()):
            status, logged, share = (column[index] for column in columns)
            if not self._post.wants(slot.ticket):
                self._device.write(self._headers + index * _HEADER, WarpState.rows(1, status=FINISHED))
                self._vacate(index)
                continue
            self._post.report(slot.ticket, share)
            if logged:
                address = slot.address + slot.group.layout.block.regions["log"].start
                slot.log.append(self._device.read(address, 8 * logged).view(np.int64))
            if status > RUNNING and collected < _COLLECTED_BYTES:
                collected += self._finish(slot, headers[index : index + 1])
                self._vacate(index)
        self._close_groups()

    def _finish(self, slot: _Slot, header: Array) -> int:
        """Gives the bytes that it takes on the host. The sum of a bundle counts with its first realization."""
        layout, bundle, ticket = slot.group.layout, slot.group.bundle, slot.ticket
        counts, audited = self._post.claim(ticket), ticket.audit is not None
        if not (counts or audited):
            return 0
        alone = audited or ticket.job.itineraries
        if alone and bundle.finished:
            self._parcels.append(bundle.close())
        memory = self._device.read(slot.address, layout.block.regions["log"].start)
        memory[:_HEADER] = header.view(np.uint8)
        taken = len(memory) + (0 if bundle.finished else layout.sum_bytes)
        bundle.add(Finished(ticket, memory, slot.log), slot.address)
        if alone or bundle.due:
            self._parcels.append(bundle.close(alone=alone, counts=counts))
        return taken

    def _vacate(self, index: int) -> None:
        slot = self._slots.pop(index)
        heapq.heappush(self._vacant, index)
        self._memory.spare(slot.group.layout.block, slot.address)
        slot.group.running -= 1
        self._host_left += log_bytes(slot.ticket.job)

    def _close_groups(self) -> None:
        crowded = sum(len(group.bundle.finished) for group in self._groups.values()) > 2 * MOST_BUNDLED
        for group in list(self._groups.values()):
            if group.bundle.finished and (crowded or group.bundle.due or not group.running):
                self._parcels.append(group.bundle.close())
            if not group.running:
                self._memory.free(self._groups.pop(group.job).bundle.address)
                self._host_left += tally_bytes(group.job)
        for basis in self._tables.keys() - {job.problem.basis for job in self._groups}:
            self._memory.free(self._tables.pop(basis))
            self._host_left += _basis_bytes(basis)


def _basis_bytes(basis: Basis) -> int:
    """For the tables of the device and of the CPU, what they are made from, and what adds up the outcomes."""
    return 4 * device_tables(basis).block.size
