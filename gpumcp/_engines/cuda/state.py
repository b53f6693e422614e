"""What a realization owns on a GPU, beyond the state that the CPU has too."""

import numpy as np

from gpumcp._engines.contract import Job
from gpumcp._engines.cuda.waves import SLICE, WARP, device_tables
from gpumcp._engines.layout.state import State, StateLayout, Tuning
from gpumcp._engines.layout.structs import F64, I32, I64, U8, U16, U32, Pointer, Struct

GUIDED = 4  # members for each entry of the guide, at most
USE_BITS = 4  # of a count of connection use. Most connections are never used, and few by more than 15 passengers.


class Label(Struct):
    """The exact result for a place: the cost after it, and the ways that tie for it."""

    cost: I64
    ways: F64
    depth: I32  # the flights of the longest way
    first_tie: I32  # the place that the first way begins with


class Frame(Struct):
    """A place whose scan waits for a successor, with its own `Node` and that successor's step."""

    place: I32
    limit: U16
    step: U16
    word_start: U32
    first_block: U16
    blocks: U16


class WarpState(State):
    use_words: I64  # 0 if the use of connections is not kept
    prepared: I64  # stages of the set-up that are done
    stamp: I64  # of the last search
    has_seat: Pointer[U8]  # of each flight: 0 if not; small enough for the first-level cache
    inbound: Pointer[I32]  # for each destination, the flights with a free seat that land there
    labels: Pointer[Label]  # of each place
    stamps: Pointer[U16]  # of each place: the search that its label belongs to
    frames: Pointer[Frame]  # [depth, lane]
    use: Pointer[U32]  # of each connection, in USE_BITS
    wraps: Pointer[I64]  # how often a count of `use` has wrapped around, and then the slot of each


class WarpLayout(StateLayout):
    struct = WarpState

    def __init__(self, job: Job, tuning: Tuning) -> None:
        tables = device_tables(job.problem.basis)
        super().__init__(tables, tuning, logged=job.itineraries)
        size, seats = tables.scalars, job.problem.day.flights.seats.sum(dtype=np.int64)
        self.narrow = int(job.problem.day.flights.seats.max() <= 0xFFFF)  # 1 if a sum of `use` has counts of 16 bits
        self.sum_bytes = 0 if job.light else 4 * tables.slots >> self.narrow
        self.use_words = self._settings["use_words"] = 0 if job.light else tables.slots * USE_BITS // 32
        self._lengths |= {
            "use": self.use_words,
            "wraps": 1 + (0 if job.light else seats // (2**USE_BITS - 1)),
            "has_seat": size["padded"],
            "inbound": SLICE * size["groups"],
            "labels": size["root"],
            "stamps": size["root"],
            "frames": WARP * (size["longest_chain"] + 2),
            "path": WARP * size["longest_chain"],
            "debt": WARP * size["debt_count"],
            "fresh": self._lengths["fresh"] // 32 * SLICE,
            "guide": max(2, self._lengths["guide"] // GUIDED),
        }
