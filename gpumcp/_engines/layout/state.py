"""All that one realization owns."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpumcp import _bins
from gpumcp._arrays import Array
from gpumcp._engines.contract import Job
from gpumcp._engines.layout.packing import PackedTables
from gpumcp._engines.layout.structs import F64, I32, I64, U8, U16, U32, U64, Block, Pointer, Struct
from gpumcp._engines.layout.tables import Request
from gpumcp._scenario.network import BLOCK

NEW, RUNNING, FINISHED = range(3)
BATCH = 256  # draws that the CPU prepares at once
CLASS_SHIFT = 32  # In the log, the entry of a booking's first flight holds its class from this bit on.
_LARGEST_POOL = 1 << 26
_LIST_OF_TRAINS, _POOL_OF_TRAINS = 16, 4  # Rides have many segments, and the trains of a whole day often tie.


class Totals(Struct):
    """Over the bookings of one class."""

    served: I64
    legs: I64
    length: I64
    duration: I64


class State(Struct):
    # Set by the host.
    tables: I64  # their address
    seed: U64
    realization: I64
    last_agent: I64  # the horizon, or else the end of the grid of t
    first_seats: I64
    log_size: I64
    pool_size: I64
    longest_list: I64  # flights in one request's remembered itineraries
    refresh_debt: I64  # for each layer, the wasted work on a group of destinations that triggers its refresh
    search_debt: I64  # the wasted work within one search that does so
    # Progress.
    status: I64
    work: I64  # in this call, in units of about one block scanned
    draw: I64
    t: I64
    epoch_weight: I64
    dropped_weight: I64
    skip_scale: F64
    member_count: I64
    guide_shift: I64
    fills: I64  # grows whenever a flight loses its last seat
    pool_used: I64
    log_used: I64
    searches: I64  # this and the next are only for profiling
    refreshes: I64
    # Tallies.
    digest: U64
    seats_left: I64
    flights_left: I64
    last_t: I64
    grid_at: I64
    # The arrays before `log` are the outcome, which is copied from a GPU in one piece.
    curves: Pointer[I64]  # for each point of the grid: seats left, flights left, and served in each class
    totals: Pointer[Totals]
    legs: Pointer[U32]
    carriers: Pointer[U32]
    length: Pointer[U32]
    duration: Pointer[U32]
    carrier_pairs: Pointer[U32]
    revenue: Pointer[I64]
    reachable: Pointer[U8]  # for each request, at t = 0
    seats: Pointer[I32]
    requests: Pointer[Request]
    log: Pointer[I64]  # for each booking: -t, then its flights
    unaccounted: Pointer[I32]  # each flight's seats at the start, less the passengers who were tallied one by one
    enough: Pointer[U16]  # under seats: with this many free, a request's nonstop is its choice; 0 if not known
    price: Pointer[I64]  # [stack, way of boarding, flight]
    step: Pointer[U16]  # [stack, scale or way of boarding, flight]
    bound: Pointer[U16]  # [stack, scale, destination, place]
    debt: Pointer[I64]  # [stack, scale, group]
    fresh: Pointer[U16]  # the work of a refresh: [one of two layers, row, destination within the group]
    path: Pointer[I32]
    pool: Pointer[I32]
    members: Pointer[I32]  # the requests of this epoch
    cumulative: Pointer[I64]  # their weights, summed
    guide: Pointer[I32]  # for the leading bits of a random word, the first member that it can select


@dataclass(frozen=True)
class Tuning:
    """Settings that trade time for memory or latency, and never change a result."""

    pool_per_flight: int = 256  # room for remembered ties, in words
    longest_list: int = 1024
    graph_ties: int = 250
    label_bytes: int = 64 << 20  # for more sets of labels on a day with trips, where ties can be too many to remember
    debt_per_instruction: float = 8.0  # wasted work that triggers a refresh, for each of its instructions
    search_share: float = 0.08  # the share of that which is enough, if one search wastes it
    stretch: int = 2_000_000  # between returns to Python: work on a CPU, clock cycles on a GPU


class StateLayout:
    struct: type[State] = State

    def __init__(self, tables: PackedTables, tuning: Tuning, *, logged: bool) -> None:
        size, stacks = tables.scalars, tables.stacks.rows
        depth = size["longest_chain"] + 2
        longest_list = min(tuning.longest_list * (_LIST_OF_TRAINS if size["has_onward"] else 1), 0xFFFF)
        pool_size = tuning.pool_per_flight * size["flights"] * (_POOL_OF_TRAINS if size["has_onward"] else 1)
        pool_size = min(max(pool_size * np.count_nonzero(stacks["per_seat"] == 0), longest_list + 1), _LARGEST_POOL)
        log_size = max(1 << 17, 4 * BATCH * depth) if logged else 0
        fresh_rows = size["row_count"] * (2 if stacks["drop"].any() else 1)
        self._settings = {
            "log_size": log_size,
            "pool_size": 0 if stacks["per_seat"].all() else pool_size,
            "longest_list": longest_list,
            "refresh_debt": int(tuning.debt_per_instruction * size["instruction_count"]),
            "search_debt": int(tuning.debt_per_instruction * tuning.search_share * size["instruction_count"]),
        }
        self._lengths = {
            "curves": (2 + size["class_count"]) * len(_bins.T_GRID),
            "totals": size["class_count"],
            "legs": _bins.LEG_BINS,
            "carriers": _bins.LEG_BINS,
            "length": _bins.LENGTH_BINS,
            "duration": _bins.DURATION_BINS,
            "carrier_pairs": size["carriers"] ** 2,
            "revenue": size["carriers"],
            "log": log_size,
            "enough": size["request_count"] * size["by_seats"],
            **tables.stacks.lengths,
            "fresh": fresh_rows * BLOCK,
            "path": depth,
            "pool": self._settings["pool_size"],
            "guide": max(2, 1 << (size["request_count"] - 1).bit_length()),
            **dict.fromkeys(("seats", "unaccounted"), size["padded"]),
            **dict.fromkeys(("reachable", "requests", "members", "cumulative"), size["request_count"]),
        }

    @cached_property
    def block(self) -> Block:
        return Block(self.struct, self._lengths)

    def start(self, address: int, tables_address: int, job: Job) -> tuple[Array, Array]:
        """The header and the seats, which are all that a job needs to start in memory that may hold anything."""
        seats = job.problem.seats(job.seed, job.realization)
        given = {"seed": job.seed, "realization": job.realization, "first_seats": seats.sum(dtype=np.int64)}
        given["last_agent"] = job.problem.horizon or _bins.LAST_T
        return self.block.header(address, tables=tables_address, **given, **self._settings), seats
