"""All that one realization owns."""

from dataclasses import dataclass

import numpy as np

from gpumcp import _bins
from gpumcp._arrays import Array
from gpumcp._engines.contract import Job
from gpumcp._engines.layout.structs import Block, Pointer, Struct
from gpumcp._engines.layout.tables import PAIR, SEATS, Tables
from gpumcp._scenario.network import BLOCK

NEW, RUNNING, FINISHED = range(3)
BATCH = 256  # draws that the CPU prepares at once
GRAPH_FLIGHTS = 2048  # in one graph of ties
_LARGEST_POOL = 1 << 26

# The exact result for a node in the search numbered `stamp`: the cost after it, and the itineraries that tie for it.
LABEL = Struct(
    "Label",
    cost=np.int64,
    ways=np.float64,
    stamp=np.uint32,
    legs=np.int32,  # of the longest one
    first_tie=np.int32,
    last_tie=np.int32,
)

# A node whose scan waits for one of its successors.
FRAME = Struct(
    "Frame",
    cost=np.int64,
    ways=np.float64,
    node=np.int32,
    block=np.int32,
    pending=np.uint32,
    budget=np.int32,
    legs=np.int32,
    first_tie=np.int32,
    last_tie=np.int32,
)

# A row of a sweep for one destination: the bound after it, and the same with its own step.
CELL = Struct("Cell", after=np.uint16, through=np.uint16)

# A flight of a search's ties, with its cost and all after it.
GATHERED = Struct("Gathered", cost=np.int64, flight=np.int64)

STATE = Struct(
    "State",
    # Set by the host.
    tables=np.int64,  # their address
    seed=np.uint64,
    realization=np.int64,
    last_agent=np.int64,  # the horizon, or else the end of the grid of t
    first_seats=np.int64,
    use_words=np.int64,  # 0 if the use of connections is not kept
    log_size=np.int64,
    pool_size=np.int64,
    longest_list=np.int64,  # flights in one pair's remembered itineraries
    graph_ties=np.int64,  # the ties above which the CPU remembers a graph and not a list
    sweep_debt=np.int64,  # the wasted work on a group of destinations that triggers its sweep
    search_debt=np.int64,  # the wasted work within one search that does so
    # Progress.
    status=np.int64,
    work=np.int64,  # in this call, in units of about one block scanned
    prepared=np.int64,  # stages of the set-up that a kernel has done
    draw=np.int64,
    t=np.int64,
    epoch_weight=np.int64,
    dropped_weight=np.int64,
    skip_scale=np.float64,
    member_count=np.int64,
    guide_shift=np.int64,
    stamp=np.int64,
    scale=np.int64,  # of the bounds in use
    pool_used=np.int64,
    forgotten=np.int64,  # how often the pool was full, which tells a kernel's lanes to choose again
    log_used=np.int64,
    queue_used=np.int64,
    searches=np.int64,  # this and the next are only for profiling
    sweeps=np.int64,
    # Tallies.
    digest=np.uint64,
    served=np.int64,
    seats_left=np.int64,
    flights_left=np.int64,
    last_t=np.int64,
    total_duration=np.int64,
    grid_at=np.int64,
    # The arrays from `curves` to `use` are the outcome. A GPU sums `use`, the largest, and does not copy it.
    curves=Pointer(np.int64),  # served, seats left and flights left, for each point of the grid
    legs=Pointer(np.uint32),
    carriers=Pointer(np.uint32),
    length=Pointer(np.uint32),
    duration=Pointer(np.uint32),
    carrier_pairs=Pointer(np.uint32),
    revenue=Pointer(np.uint64),
    reachable=Pointer(np.uint8),  # for each pair, at t = 0
    seats=Pointer(np.int32),
    pairs=Pointer(PAIR),
    use=Pointer(np.uint32),
    log=Pointer(np.int64),  # for each booking: -t, then its flights
    unaccounted=Pointer(np.int32),  # each flight's seats at the start, less its connecting passengers
    has_seat=Pointer(np.uint8),  # 0 if not; small enough for the first-level cache
    cost=Pointer(np.int64),  # of taking each flight
    step=Pointer(np.uint16),  # [scale, flight]: its bound
    bound=Pointer(np.uint16),  # [scale, destination, flight]: on the cost after the flight
    swept=Pointer(np.uint16),  # [row, destination within the group]
    cells=Pointer(CELL),
    debt=Pointer(np.int64),  # [scale, group]
    labels=Pointer(LABEL),
    frames=Pointer(FRAME),
    path=Pointer(np.int32),
    queue=Pointer(np.int32),  # bookings still to tally: the pair, the number of flights, then the flights
    pool=Pointer(np.int32),
    members=Pointer(np.int32),  # the pairs of this epoch
    cumulative=Pointer(np.int64),  # their weights, summed
    guide=Pointer(np.int32),  # for the leading bits of a random word, the first member that it can select
    gathered=Pointer(GATHERED),
    seen=Pointer(np.uint32),  # a bit for each flight that is gathered
    words=Pointer(np.uint64),  # a batch of draws
    waits=Pointer(np.float64),
    tie_units=Pointer(np.float64),
    drawn=Pointer(np.int32),
    unsure=Pointer(np.int32),  # the draws that the guide alone does not decide
)


@dataclass(frozen=True)
class Tuning:
    """Settings that trade time for memory or latency, and never change a result."""

    pool_per_flight: int = 256  # room for remembered ties, in words
    longest_list: int = 1024
    graph_ties: int = 250
    debt_per_step: float = 8.0  # wasted work that triggers a sweep, for each step of the sweep
    search_share: float = 0.08  # the share of that which is enough, if one search wastes it
    stretch: int = 2_000_000  # between returns to Python: work on a CPU, clock cycles on a GPU


class StateLayout:
    def __init__(self, tables: Tables, tuning: Tuning, *, logged: bool, light: bool = False) -> None:
        size = tables.scalars
        self.narrow = size["narrow"]
        depth = size["longest_chain"] + 2
        pool_size = min(max(tuning.pool_per_flight * size["flights"], tuning.longest_list), _LARGEST_POOL)
        pool_size = 0 if size["cost"] == SEATS else pool_size
        log_size = max(1 << 17, 4 * BATCH * depth) if logged else 0
        use_words = 0 if light else tables.slots >> self.narrow
        self._settings = {
            "use_words": use_words,
            "log_size": log_size,
            "pool_size": pool_size,
            "longest_list": tuning.longest_list,
            "graph_ties": tuning.graph_ties,
            "sweep_debt": int(tuning.debt_per_step * size["step_count"]),
            "search_debt": int(tuning.debt_per_step * tuning.search_share * size["step_count"]),
        }
        lengths = {
            "curves": 3 * len(_bins.T_GRID),
            "legs": _bins.LEG_BINS,
            "carriers": _bins.LEG_BINS,
            "length": _bins.LENGTH_BINS,
            "duration": _bins.DURATION_BINS,
            "carrier_pairs": size["carriers"] ** 2,
            "revenue": size["carriers"],
            "use": use_words,
            "log": log_size,
            "bound": size["scales"] * size["groups"] * BLOCK * size["padded"],
            "swept": size["rows"] * BLOCK,
            "cells": size["rows"],
            "debt": size["scales"] * size["groups"],
            "labels": tables.node_count,
            "frames": depth,
            "queue": BATCH * depth,
            "path": depth,
            "gathered": GRAPH_FLIGHTS,
            "seen": size["padded"] // BLOCK,
            "pool": pool_size,
            "guide": max(2, 1 << (size["pair_count"] - 1).bit_length()),
            **dict.fromkeys(("seats", "has_seat", "unaccounted"), size["padded"]),
            "cost": size["rows"] + size["first_leg"],
            "step": size["scales"] * size["rows"] + size["first_leg"],
            **dict.fromkeys(("reachable", "pairs", "members", "cumulative"), size["pair_count"]),
            **dict.fromkeys(("words", "waits", "tie_units", "drawn", "unsure"), BATCH),
        }
        self.block = Block(STATE, lengths)

    def start(self, address: int, tables_address: int, job: Job) -> tuple[Array, Array]:
        """The header and the seats, which are all that a job needs to start in memory that may hold anything."""
        seats = job.problem.seats(job.seed, job.realization)
        given = {"seed": job.seed, "realization": job.realization, "first_seats": seats.sum(dtype=np.int64)}
        given["last_agent"] = job.problem.horizon or _bins.LAST_T
        return self.block.header(address, tables=tables_address, **given, **self._settings), seats
