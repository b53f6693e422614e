"""Finished realizations of one scenario, whose use of connections is summed on the device.

They are delivered together with that sum or not at all, so a checkpoint never holds one without the other. If the
device fails first, they are run again.
"""

import time
from typing import NamedTuple

import numpy as np

from gpumcp._arrays import Array
from gpumcp._engines.contract import Job, Mismatch
from gpumcp._engines.cuda.device import Device
from gpumcp._engines.job_queue import Post, Ticket
from gpumcp._engines.layout.reading import read_outcome, read_use
from gpumcp._engines.layout.state import StateLayout

MOST_BUNDLED = 64
_LONGEST_WAIT_S = 2.0


class Finished(NamedTuple):
    """A realization as it was copied from the device."""

    ticket: Ticket
    memory: Array
    log: list[Array]


class Parcel(NamedTuple):
    """What was copied while the device stood still, to be read while it works again."""

    layout: StateLayout
    finished: list[Finished]
    total: Array | None  # the sum of their use; None for one realization that was copied with its own
    counts: bool = True  # False for one that only serves an audit

    def hand_over(self, post: Post) -> None:
        outcomes = [
            read_outcome(self.layout, each.ticket.job, each.memory, each.log, use=self.total is None)
            for each in self.finished
        ]
        use = None
        if self.total is None:
            post.compare(self.finished[0].ticket, outcomes[0])
        else:
            use = read_use(self.layout, self.total.view(np.uint32))
            changes = sum(int(outcome.class_legs.sum() - outcome.served[-1]) for outcome in outcomes)
            if use.passengers.sum() != changes and not outcomes[0].job.light:
                raise Mismatch(post.processor, "its use of connections does not add up to its bookings")
        if self.counts:
            post.deliver([each.ticket for each in self.finished], outcomes, use)


class Bundle:
    """`address` is that of the sum, which has the form of one realization's `use`."""

    def __init__(self, device: Device, layout: StateLayout, job: Job, address: int) -> None:
        self.address = address
        self.finished: list[Finished] = []
        self._device, self._layout = device, layout
        self._since = 0.0
        largest_count = 2**16 - 1 if layout.narrow else 2**32 - 1
        self._room = largest_count // max(int(job.problem.day.flights.seats.max()), 1)

    def add(self, finished: Finished, state_address: int) -> None:
        if not self.finished:
            self._since = time.monotonic()
        use = self._layout.block.regions["use"]
        if words := (use.stop - use.start) // 4:
            addresses = np.uint64(self.address), np.uint64(state_address + use.start)
            blocks = min(4 * self._device.warps, -(-words // 32))
            self._device.launch("add_use", blocks, (*addresses, np.int64(words), np.int64(len(self.finished))))
        self.finished.append(finished)

    @property
    def due(self) -> bool:
        return bool(self.finished) and (
            len(self.finished) >= self._room or time.monotonic() - self._since > _LONGEST_WAIT_S
        )

    def close(self) -> Parcel:
        use = self._layout.block.regions["use"]
        parcel = Parcel(self._layout, self.finished, self._device.read(self.address, use.stop - use.start))
        self.finished = []
        return parcel
