"""Taking seats, and the tallies."""

from typing import Any

import numpy as np

from gpumcp._bins import DURATION_BIN_MIN, DURATION_BINS, LEG_BINS, LENGTH_BIN_M, LENGTH_BINS, T_GRID
from gpumcp._engines.cpu.compiler import compiled, inlined
from gpumcp._engines.layout.tables import LENGTH, SEATS, STEP_CAP, UNREACHABLE
from gpumcp._engines.rules import DIGEST_MULTIPLIER, SEAT_SCALE
from gpumcp._scenario.network import BLOCK

GRID_POINTS = len(T_GRID)
_MULTIPLIER = np.uint64(DIGEST_MULTIPLIER)


@inlined
def stir(hashed: Any, value: int) -> Any:
    hashed = ((hashed ^ np.uint64(value)) + np.uint64(1)) * _MULTIPLIER
    return hashed ^ hashed >> np.uint64(32)


@inlined
def step_of(tables: Any, state: Any, flight: int, offset: int) -> int:
    return min(state.cost[offset + flight] >> tables.shift, STEP_CAP) if state.seats[flight] else UNREACHABLE


@inlined
def price(tables: Any, state: Any, flight: int) -> None:
    """Set a flight's cost and step from its free seats. A duration is counted as (span - departure) + arrival."""
    if tables.cost == SEATS:
        # Quicker than an integer division, and equal to it: SEAT_SCALE is under 2**53.
        state.cost[flight] = int(SEAT_SCALE / max(state.seats[flight], 1))
    elif tables.cost == LENGTH:
        state.cost[flight] = tables.nodes[flight].length
    else:
        state.cost[flight] = 0
        state.cost[tables.first_leg + flight] = tables.span - tables.nodes[flight].departure
        state.step[tables.first_leg + flight] = step_of(tables, state, flight, tables.first_leg)
    state.step[flight] = step_of(tables, state, flight, 0)


@inlined
def take_seat(tables: Any, state: Any, flight: int) -> None:
    state.seats[flight] -= 1
    if state.seats[flight] == 0 or tables.cost == SEATS:
        state.flights_left -= state.seats[flight] == 0
        price(tables, state, flight)


@inlined
def record_curves(tables: Any, state: Any, t: int) -> None:
    """Fill in the points of the grid before t."""
    while state.grid_at < GRID_POINTS and tables.t_grid[state.grid_at] < t:
        at = 3 * state.grid_at
        state.curves[at], state.curves[at + 1], state.curves[at + 2] = (
            state.served,
            state.seats_left,
            state.flights_left,
        )
        state.grid_at += 1


@inlined
def tally(state: Any, legs: int, carriers: int, length: int, duration: int, passengers: int) -> None:
    state.legs[min(legs, LEG_BINS - 1)] += passengers
    state.carriers[min(carriers, LEG_BINS - 1)] += passengers
    state.length[min(length // LENGTH_BIN_M, LENGTH_BINS - 1)] += passengers
    state.duration[min(max(duration, 0) // DURATION_BIN_MIN, DURATION_BINS - 1)] += passengers
    state.total_duration += duration * passengers


@inlined
def tally_connecting(tables: Any, state: Any, path: Any, legs: int) -> None:
    nodes = tables.nodes
    first = nodes[path[0]]
    length, carriers = np.int64(first.length), 1
    for leg in range(1, legs):
        before, flight = nodes[path[leg - 1]], nodes[path[leg]]
        length += flight.length
        new = True
        for earlier in range(leg):
            new &= nodes[path[earlier]].carrier != flight.carrier
        carriers += new
        slot = BLOCK * (np.int64(before.word_start) - before.first_block) + path[leg]
        state.use[slot >> tables.narrow] += 1 << 16 * (slot & tables.narrow)
    last = nodes[path[legs - 1]]
    state.carrier_pairs[first.carrier * tables.carriers + last.carrier] += legs == 2
    tally(state, legs, carriers, length, last.arrival - first.departure, 1)


@compiled
def tally_nonstops(tables: Any, state: Any) -> None:
    """Most bookings are nonstop. They are only counted for their flight, and enter the distributions at the end."""
    for flight in range(tables.flights):
        node = tables.nodes[flight]
        tally(state, 1, 1, node.length, node.arrival - node.departure, np.int64(state.nonstop_passengers[flight]))


@inlined
def book(tables: Any, state: Any, pair: Any, path: Any, width: int, t: int) -> None:
    """`path` holds up to `width` flights; a shorter itinerary is padded with the flight `nowhere`."""
    hashed, legs = stir(np.uint64(0), t), 0
    while legs < width and path[legs] != tables.flights:
        hashed = stir(hashed, path[legs])
        take_seat(tables, state, path[legs])
        legs += 1
    state.digest += stir(hashed, 0)
    state.served += 1
    state.seats_left -= legs
    state.last_t = t
    pair.passengers += 1
    if legs == 1:
        state.nonstop_passengers[path[0]] += 1
    else:
        tally_connecting(tables, state, path, legs)
    if state.log_size:
        state.log[state.log_used] = -t
        for leg in range(legs):
            state.log[state.log_used + 1 + leg] = path[leg]
        state.log_used += 1 + legs
