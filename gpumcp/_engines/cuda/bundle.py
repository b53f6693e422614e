"""Finished realizations of one scenario, whose use of connections is summed on the device.

They are delivered together with that sum or not at all, so a checkpoint never holds one without the other. If the
device fails first, they are run again.
"""

import time
from typing import NamedTuple

import numpy as np

from gpumcp._arrays import Array
from gpumcp._engines.contract import Job, Mismatch, Use
from gpumcp._engines.cuda.device import Device
from gpumcp._engines.cuda.state import WarpLayout
from gpumcp._engines.cuda.waves import WARP
from gpumcp._engines.job_queue import Post, Ticket
from gpumcp._engines.layout.reading import read_outcome

MOST_BUNDLED = 64
_LONGEST_WAIT_S = 2.0


class Finished(NamedTuple):
    """A realization as it was copied from the device."""

    ticket: Ticket
    memory: Array
    log: list[Array]


class Parcel(NamedTuple):
    """What was copied while the device stood still, to be read while it works again."""

    layout: WarpLayout
    finished: list[Finished]
    total: Array  # the sum of their use
    alone: bool  # whether it is one realization, whose outcome is to hold its own use
    counts: bool  # False for one that only serves an audit

    def hand_over(self, post: Post) -> None:
        counts = self.total.view(np.uint16 if self.layout.narrow else np.uint32)
        slots = _nonzero(counts)
        use = Use(slots, counts[slots].astype(np.int64))
        own = use if self.alone else None
        outcomes = [read_outcome(self.layout, each.ticket.job, each.memory, each.log, own) for each in self.finished]
        if self.alone:
            post.compare(self.finished[0].ticket, outcomes[0])
        changes = sum(int(outcome.class_legs.sum() - outcome.served[-1]) for outcome in outcomes)
        if use.passengers.sum() != changes and not outcomes[0].job.light:
            raise Mismatch(post.processor, "its use of connections does not add up to its bookings")
        if self.counts:
            post.deliver([each.ticket for each in self.finished], outcomes, None if self.alone else use)


def _nonzero(counts: Array) -> Array:
    """np.flatnonzero, through booleans (several times quicker) and in pieces (no large temporary)."""
    piece = 1 << 18
    return np.concatenate(
        [np.flatnonzero(counts[at : at + piece] != 0) + at for at in range(0, len(counts) + 1, piece)]
    )


class Bundle:
    """`address` is that of the sum, which has a count for each slot of a connection."""

    def __init__(self, device: Device, layout: WarpLayout, job: Job, address: int) -> None:
        self.address = address
        self.finished: list[Finished] = []
        self._device, self._layout = device, layout
        self._since = 0.0
        largest_count = 2**16 - 1 if layout.narrow else 2**32 - 1
        self._room = min(largest_count // max(int(job.problem.day.flights.seats.max()), 1), MOST_BUNDLED)

    def add(self, finished: Finished, state_address: int) -> None:
        layout = self._layout
        if not self.finished:
            self._since = time.monotonic()
            self._device.write(self.address, np.zeros(layout.sum_bytes, np.uint8))
        if layout.use_words:
            use, wraps = (np.uint64(state_address + layout.block.regions[name].start) for name in ("use", "wraps"))
            arguments = np.uint64(self.address), np.int64(layout.narrow), use, np.int64(layout.use_words), wraps
            self._device.launch("add_use", min(4 * self._device.warps, -(-layout.use_words // WARP)), arguments)
        self.finished.append(finished)

    @property
    def due(self) -> bool:
        return bool(self.finished) and (
            len(self.finished) >= self._room or time.monotonic() - self._since > _LONGEST_WAIT_S
        )

    def close(self, *, alone: bool = False, counts: bool = True) -> Parcel:
        finished, self.finished = self.finished, []
        return Parcel(self._layout, finished, self._device.read(self.address, self._layout.sum_bytes), alone, counts)
