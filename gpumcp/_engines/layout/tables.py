"""What all realizations on one basis share, read-only.

Costs are exact 64-bit integers. Searches are steered by *bounds*: 16-bit lower bounds on `cost >> shift`. A poor bound
costs time and never changes a result. Under seats, the costs of large vehicles span more than 16 bits can tell apart,
so there may be several *scales* of bounds, each SCALE_BITS finer than the one before.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpumcp import _bins
from gpumcp._arrays import Array
from gpumcp._day.day import Flights
from gpumcp._engines.layout.structs import Block, Pointer, Struct
from gpumcp._scenario.costs import SEAT_SCALE
from gpumcp._scenario.network import BLOCK
from gpumcp._scenario.problem import Basis
from gpumcp._scenario.settings import COSTS

UNREACHABLE = 0xFFFF  # as a bound; as a step, a flight without a free seat
ANY = UNREACHABLE - 1  # the budget that admits every cost
STEP_CAP = 17_000
BOUND_CAP = ANY - STEP_CAP  # so that a step and a bound never add up to UNREACHABLE
DROPPED = 0xFFFF  # in Pair.ties
STEP_INPUTS = 4
SCALE_BITS = 5

# A search's first budget exceeds the least estimate by what bounds lose to rounding and, under seats, to ageing.
LENGTH_SLACK = 2
SEATS_SLACK_SHIFT = 7
VISIT = 16  # the work of visiting a node, beside one for each block

LENGTH, DURATION, SEATS = range(len(COSTS))

# The successors of a flight, or after the padded flights of a city: its departures. Searches read these at random, so
# they are kept small and apart from the rest of a flight.
NODE = Struct("Node", word_start=np.uint32, first_block=np.uint16, blocks=np.uint16)

# Times count from the first departure.
FLIGHT = Struct("Flight", carrier=np.int32, departure=np.int32, arrival=np.int32, length=np.int32)

# Under length and duration, `ties` itineraries of `width` flights lie at `State.pool + start`, padded with the flight
# `nowhere`. Under seats, `ties` nonstop flights lie at `Tables.nonstops + start`, and one with `width` free seats
# beats any connection, if that is not 0. A width of 0 under length marks the CPU's graph of `ties` flights.
PAIR = Struct(
    "Pair",
    start=np.int32,
    passengers=np.uint32,
    ties=np.uint16,
    width=np.uint16,
    origin=np.uint16,
    destination=np.uint16,
)

# One instruction of a sweep: row = min(parent's row, each input's row plus its step), and `finish` for `city`.
STEP = Struct(
    "Step",
    row=np.int32,
    parent=np.int32,
    input0=np.int32,
    input1=np.int32,
    input2=np.int32,
    input3=np.int32,
    city=np.int32,
    finish=np.int32,
)

TABLES = Struct(
    "Tables",
    cost=np.int64,
    shift=np.int64,  # of scale 0
    scales=np.int64,
    flights=np.int64,  # also the number of the flight `nowhere`, which no mask holds
    padded=np.int64,  # flights, rounded up to whole blocks with `nowhere` among them
    rows=np.int64,  # of a sweep: the padded flights, then partial sets of successors
    first_leg=np.int64,  # what to add to a flight for its entry in `step` and `cost` as the first leg
    span=np.int64,  # minutes
    groups=np.int64,  # of BLOCK destinations, which are swept together
    carriers=np.int64,
    pair_count=np.int64,
    step_count=np.int64,
    longest_chain=np.int64,
    total_weight=np.int64,
    narrow=np.int64,  # 1 when two counts of connection use share a word, else 0
    has_fares=np.int64,
    nodes=Pointer(NODE),
    lands_in=Pointer(np.uint16),  # each flight's city
    schedule=Pointer(FLIGHT),
    words=Pointer(np.uint32),
    steps=Pointer(STEP),
    pairs=Pointer(PAIR),
    weight=Pointer(np.int64),
    fare=Pointer(np.int32),  # of each pair, in cents; empty on a day without fares
    nonstops=Pointer(np.int32),
    t_grid=Pointer(np.int64),
)


@dataclass(frozen=True, eq=False)
class SweepPlan:
    steps: Array  # of STEP, with `finish` still in minutes
    rows: int
    longest_chain: int


class Tables:
    def __init__(self, basis: Basis, plan: SweepPlan) -> None:
        flights, demand = basis.day.flights, basis.demand
        cost = COSTS.index(basis.scenario.cost)
        start = int(flights.departure.min())
        span = int(flights.arrival.max()) - start
        shift = _shift(cost, flights, plan.longest_chain, span)
        narrow = int(flights.seats.max() <= 0xFFFF)
        steps = plan.steps.copy()
        steps["finish"] = steps["finish"] >> shift if cost == DURATION else 0
        column = _columns(basis)
        steps["city"] = column[steps["city"]]
        pairs, nonstops = _pairs(basis, cost)
        pairs["destination"] = column[demand.destination]
        nodes, words = _nodes(basis)
        arrays: dict[str, Array] = {
            "nodes": nodes,
            "lands_in": column[basis.destination_city],
            "schedule": _schedule(flights, start),
            "words": words,
            "steps": steps,
            "pairs": pairs,
            "weight": demand.weight,
            "fare": np.zeros(0) if demand.fare_cents is None else demand.fare_cents,
            "nonstops": nonstops,
            "t_grid": _bins.T_GRID,
        }
        self.scalars: dict[str, Any] = {
            "cost": cost,
            "shift": shift,
            "scales": _scales(flights, shift) if cost == SEATS else 1,
            "flights": len(flights),
            "padded": padded(len(flights)),
            "rows": plan.rows,
            "first_leg": plan.rows if cost == DURATION else 0,
            "span": span,
            "groups": int(pairs["destination"].max()) // BLOCK + 1,
            "carriers": len(basis.day.carriers),
            "pair_count": len(demand),
            "step_count": len(steps),
            "longest_chain": plan.longest_chain,
            "total_weight": int(demand.weight.sum()),
            "narrow": narrow,
            "has_fares": demand.fare_cents is not None,
        }
        self.node_count, self.slots = len(nodes), basis.network.slots
        self.block = Block(TABLES, {name: len(array) for name, array in arrays.items()})
        self.memory = self.block.allocate()
        for name, array in arrays.items():
            self.block.array(self.memory, name)[:] = array
        self.memory[: TABLES.dtype.itemsize] = self.header(self.memory.ctypes.data)

    def header(self, address: int) -> Array:
        return self.block.header(address, **self.scalars)


def padded(flights: int) -> int:
    return (flights // BLOCK + 1) * BLOCK


def _columns(basis: Basis) -> Array:
    """Numbers for the cities as destinations. Those that run out of seats at about the same time share their sweeps."""
    demand, cities = basis.demand, len(basis.day.cities.name)
    wanted = np.bincount(demand.destination, demand.weight, minlength=cities)
    seats = np.bincount(basis.destination_city, basis.day.flights.seats, minlength=cities)
    return np.argsort(np.argsort(-wanted / (seats + 1), kind="stable"))


def _shift(cost: int, flights: Flights, longest_chain: int, span: int) -> int:
    """A scale that keeps nearly every cheapest itinerary under BOUND_CAP, past which a search prunes nothing."""
    dearest_step = {
        LENGTH: max(2 * int(flights.length_m.max()), longest_chain * int(flights.length_m.mean()) // 3),
        DURATION: span,
        SEATS: SEAT_SCALE * max(1, 256 // max(int(flights.seats.max()), 1)),  # Small vehicles leave bits to spare.
    }[cost]
    return (dearest_step // STEP_CAP).bit_length()


def _scales(flights: Flights, shift: int) -> int:
    """Enough for the step of a typical empty flight to be 64 or more."""
    typical = SEAT_SCALE // max(int(np.median(flights.seats)), 1)
    return 1 + max(0, -(-(shift + 7 - typical.bit_length()) // SCALE_BITS))


def _schedule(flights: Flights, start: int) -> Array:
    times = {"departure": flights.departure - start, "arrival": flights.arrival - start}
    rows = FLIGHT.rows(len(flights), carrier=flights.carrier, length=flights.length_m, **times)
    return np.concatenate([rows, FLIGHT.rows(padded(len(flights)) - len(flights))], dtype=FLIGHT.dtype)


def _nodes(basis: Basis) -> tuple[Array, Array]:
    flights, network = basis.day.flights, basis.network
    edges = np.searchsorted(basis.origin_city, np.arange(len(basis.day.cities.name) + 1))
    low, high = edges[:-1], edges[1:]
    blocks = np.where(high > low, (high - 1) // BLOCK - low // BLOCK + 1, 0)
    word_start = np.cumsum(blocks) - blocks
    city_words = np.zeros(blocks.sum(), dtype=np.uint32)
    flight, city = np.arange(len(flights)), basis.origin_city
    word = word_start[city] + flight // BLOCK - low[city] // BLOCK
    np.add.at(city_words, word, np.uint32(1) << (flight % BLOCK).astype(np.uint32))
    parts = [
        NODE.rows(
            len(flights),
            word_start=network.word_start[:-1],
            first_block=network.first_block,
            blocks=np.diff(network.word_start),
        ),
        NODE.rows(padded(len(flights)) - len(flights)),
        NODE.rows(len(low), word_start=word_start + len(network.words), first_block=low // BLOCK, blocks=blocks),
    ]
    return np.concatenate(parts, dtype=NODE.dtype), np.concatenate([network.words, city_words])


def _pairs(basis: Basis, cost: int) -> tuple[Array, Array]:
    demand = basis.demand
    pairs = PAIR.rows(len(demand), origin=demand.origin)
    if cost != SEATS:
        return pairs, np.zeros(0, dtype=np.int32)
    route = basis.origin_city.astype(np.int64) << 16 | basis.destination_city
    nonstops = np.argsort(route, kind="stable")
    wanted = demand.origin.astype(np.int64) << 16 | demand.destination
    pairs["start"] = np.searchsorted(route[nonstops], wanted)
    count = np.searchsorted(route[nonstops], wanted, side="right") - pairs["start"]
    pairs["ties"] = np.where(count < DROPPED, count, 0)  # A pair without a list is searched each time.
    return pairs, nonstops
