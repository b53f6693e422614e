"""Taking seats, and the tallies."""

from typing import Any

import numpy as np

from gpumcp._bins import DURATION_BIN_MIN, DURATION_BINS, GRID_POINTS, LEG_BINS, LENGTH_BIN_M, LENGTH_BINS
from gpumcp._engines.cpu.bounds import shift_of
from gpumcp._engines.layout.tables import LENGTH, SEATS, STEP_CAP, UNREACHABLE
from gpumcp._engines.native.compiler import compiled, inlined, signed
from gpumcp._engines.native.pointers import advanced, prefetch
from gpumcp._engines.rules import DIGEST_MULTIPLIER, LENGTH_BITS
from gpumcp._scenario.costs import SEAT_SCALE
from gpumcp._scenario.network import BLOCK

_MULTIPLIER = np.uint64(DIGEST_MULTIPLIER)


@inlined
def stir(hashed: Any, value: int) -> Any:
    hashed = ((hashed ^ np.uint64(value)) + np.uint64(1)) * _MULTIPLIER
    return hashed ^ hashed >> np.uint64(32)


@inlined
def step_of(state: Any, flight: int, cost: int, shift: int) -> int:
    return min(cost >> shift, STEP_CAP) if state.seats[flight] else UNREACHABLE


@inlined
def handful(tables: Any, state: Any, flight: int) -> int:
    """Bookings count this many down in `has_seat`, which is in the cache. Only then are they taken off `seats`."""
    return min(state.seats[flight], 1 if tables.cost == SEATS else 255)


@inlined
def price(tables: Any, state: Any, flight: int) -> None:
    """Set a flight's cost and step from its free seats. A duration is counted as (span - departure) + arrival."""
    if tables.cost == SEATS:
        # Quicker than an integer division, and equal to it: SEAT_SCALE is under 2**53.
        cost = int(SEAT_SCALE / max(state.seats[flight], 1))
    elif tables.cost == LENGTH:
        cost = tables.schedule[flight].length
    else:
        cost, as_first = 0, tables.span - tables.schedule[flight].departure
        state.cost[tables.first_leg + flight] = as_first
        state.step[tables.first_leg + flight] = step_of(state, flight, as_first, tables.shift)
    state.cost[flight] = cost
    state.step[flight] = step_of(state, flight, cost, tables.shift)
    for scale in range(1, tables.scales):
        state.step[scale * tables.rows + flight] = step_of(state, flight, cost, shift_of(tables, scale))
    state.has_seat[flight] = handful(tables, state, flight)


@inlined
def take_seat(tables: Any, state: Any, flight: int) -> None:
    state.has_seat[flight] -= 1
    if state.has_seat[flight] == 0:
        state.seats[flight] -= handful(tables, state, flight)
        state.flights_left -= state.seats[flight] == 0
        price(tables, state, flight)


@inlined
def close_handfuls(tables: Any, state: Any) -> None:
    for flight in range(tables.flights):
        state.seats[flight] -= handful(tables, state, flight) - state.has_seat[flight]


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
def slot_of(tables: Any, flight: int, successor: int) -> int:
    node = tables.nodes[flight]
    return BLOCK * (signed(node.word_start) - signed(node.first_block)) + successor


@inlined
def split_fare(tables: Any, state: Any, fare: int, path: Any, legs: int, length: int) -> None:
    shift = flown = paid = 0
    while length >> shift >> LENGTH_BITS:
        shift += 1
    for leg in range(legs - 1):
        flight = tables.schedule[path[leg]]
        flown += flight.length
        so_far = fare * (flown >> shift) // (length >> shift)
        state.revenue[flight.carrier] += np.uint64(so_far - paid)
        paid = so_far
    state.revenue[tables.schedule[path[legs - 1]].carrier] += np.uint64(fare - paid)


@inlined
def tally_booking(tables: Any, state: Any, index: int, path: Any, legs: int) -> None:
    schedule = tables.schedule
    first = schedule[path[0]]
    length, carriers = signed(first.length), 1
    state.unaccounted[path[0]] -= 1
    for leg in range(1, legs):
        flight = schedule[path[leg]]
        length += flight.length
        state.unaccounted[path[leg]] -= 1
        new = True
        for earlier in range(leg):
            new &= schedule[path[earlier]].carrier != flight.carrier
        carriers += new
        if state.use_words:
            slot = slot_of(tables, path[leg - 1], path[leg])
            state.use[slot >> tables.narrow] += 1 << 16 * (slot & tables.narrow)
    last = schedule[path[legs - 1]]
    state.carrier_pairs[first.carrier * tables.carriers + last.carrier] += legs == 2
    tally(state, legs, carriers, length, last.arrival - first.departure, 1)
    if tables.has_fares:
        split_fare(tables, state, signed(tables.fare[index]), path, legs, length)


@compiled
def tally_nonstops(tables: Any, state: Any) -> None:
    """Most bookings are nonstop. Without fares they skip the queue, and are the seats that it did not account for."""
    for flight in range(tables.flights):
        row = tables.schedule[flight]
        tally(state, 1, 1, row.length, row.arrival - row.departure, state.unaccounted[flight] - state.seats[flight])


@compiled
def tally_batch(tables: Any, state: Any) -> None:
    """Bookings wait in a queue until their batch is over, so that their cache misses overlap."""
    queue, at = state.queue, 0
    while at < state.queue_used:
        legs = queue[at + 1]
        if state.use_words and legs > 1:
            prefetch(state.use, slot_of(tables, queue[at + 2], queue[at + 3]) >> tables.narrow)
        prefetch(tables.fare, queue[at] * tables.has_fares)
        prefetch(state.unaccounted, queue[at + 2])
        prefetch(state.unaccounted, queue[at + 1 + legs])
        at += 2 + legs
    at = 0
    while at < state.queue_used:
        tally_booking(tables, state, queue[at], advanced(queue, at + 2), queue[at + 1])
        at += 2 + queue[at + 1]
    state.queue_used = 0


@inlined
def book(tables: Any, state: Any, index: int, path: Any, width: int, t: int) -> None:
    """`path` holds up to `width` flights; a shorter itinerary is padded with the flight `nowhere`."""
    hashed, legs, queued = stir(np.uint64(0), t), 0, advanced(state.queue, state.queue_used)
    while legs < width and path[legs] != tables.flights:
        flight = path[legs]
        hashed = stir(hashed, flight)
        take_seat(tables, state, flight)
        prefetch(tables.nodes, flight if width > 1 else 0)
        prefetch(tables.schedule, flight if width + tables.has_fares > 1 else 0)
        queued[2 + legs] = flight
        legs += 1
    queued[0], queued[1] = index, legs
    state.queue_used += 2 + legs if legs + tables.has_fares > 1 else 0
    state.digest += stir(hashed, 0)
    state.served += 1
    state.seats_left -= legs
    state.last_t = t
    state.pairs[index].passengers += 1
    if state.log_size:
        state.log[state.log_used] = -t
        for leg in range(legs):
            state.log[state.log_used + 1 + leg] = path[leg]
        state.log_used += 1 + legs
