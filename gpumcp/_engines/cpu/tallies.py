"""The tallies of a realization."""

import numpy as np

from gpumcp._bins import DURATION_BINS, GRID_POINTS, LEG_BINS, LENGTH_BINS
from gpumcp._engines.cpu.goal import class_of
from gpumcp._engines.cpu.state import CpuState
from gpumcp._engines.layout.structs import Pointer
from gpumcp._engines.layout.tables import Tables
from gpumcp._engines.native.compiler import compiled, inlined, is_plain, signed
from gpumcp._engines.native.pointers import advanced
from gpumcp._engines.rules import LENGTH_BITS
from gpumcp._scenario.network import BLOCK


@compiled
def record_curves(tables: Tables, state: CpuState, t: int) -> None:
    """Fill in the points of the grid before t."""
    while state.grid_at < GRID_POINTS and tables.t_grid[state.grid_at] < t:
        point = advanced(state.curves, (2 + tables.class_count) * state.grid_at)
        point[0], point[1] = state.seats_left, state.flights_left
        for number in range(tables.class_count):
            point[2 + number] = state.totals[number].served
        state.grid_at += 1
    state.next_stop = min(tables.t_grid[min(state.grid_at, GRID_POINTS - 1)], state.last_agent)


@inlined
def bin_of(value: int, width: int, bins: int) -> int:
    """The last bin starts below 2**32, so the division can be one of 32 bits."""
    return signed(np.uint32(min(max(value, 0), width * (bins - 1))) // np.uint32(width))


@inlined
def tally(
    tables: Tables, state: CpuState, number: int, legs: int, carriers: int, length: int, duration: int, passengers: int
) -> None:
    state.legs[min(legs, LEG_BINS - 1)] += passengers
    state.carriers[min(carriers, LEG_BINS - 1)] += passengers
    state.length[bin_of(length, tables.length_bin_m, LENGTH_BINS)] += passengers
    state.duration[bin_of(duration, tables.duration_bin_min, DURATION_BINS)] += passengers
    totals = state.totals[number]
    totals.legs += legs * passengers
    totals.length += length * passengers
    totals.duration += duration * passengers


@inlined
def slot_of(tables: Tables, flight: int, successor: int) -> int:
    node = tables.nodes[flight]
    return BLOCK * (signed(node.word_start) - signed(node.first_block)) + successor


@inlined
def split_fare(tables: Tables, state: CpuState, fare: int, path: Pointer[int], count: int, length: int) -> None:
    shift = flown = paid = 0
    while length >> shift >> LENGTH_BITS:
        shift += 1
    for at in range(count - 1):
        flight = tables.schedule[path[at]]
        flown += flight.length
        if flight.carrier != tables.schedule[path[at + 1]].carrier:
            so_far = fare * (flown >> shift) // (length >> shift)
            state.revenue[flight.carrier] += so_far - paid
            paid = so_far
    state.revenue[tables.schedule[path[count - 1]].carrier] += fare - paid


@inlined
def tally_booking(tables: Tables, state: CpuState, index: int, path: Pointer[int], count: int) -> None:
    schedule = tables.schedule
    first = schedule[path[0]]
    length, legs, carriers, carrier_pair = signed(first.length), 1, 1, 0
    state.unaccounted[path[0]] -= 1
    for at in range(1, count):
        before, flight = schedule[path[at - 1]], schedule[path[at]]
        length += flight.length
        state.unaccounted[path[at]] -= 1
        aboard = not is_plain() and tables.has_onward != 0 and tables.onward[path[at - 1]] == path[at]
        if aboard and before.carrier == flight.carrier:
            continue
        new = True
        for earlier in range(at):
            new &= schedule[path[earlier]].carrier != flight.carrier
        carriers += new
        if not aboard:
            legs, carrier_pair = legs + 1, before.carrier * tables.carriers + flight.carrier
            state.changes[state.change_count] = slot_of(tables, path[at - 1], path[at])
            state.change_count += state.change_room > 0
    state.carrier_pairs[carrier_pair] += legs == 2
    duration = schedule[path[count - 1]].arrival - first.departure
    tally(tables, state, class_of(tables, index), legs, carriers, length, duration, 1)
    if tables.has_fares:
        split_fare(tables, state, signed(tables.fares[index]), path, count, length)


@compiled
def tally_nonstops(tables: Tables, state: CpuState) -> None:
    """Most bookings are of one flight. Unless they are itemized, they are the seats that no other accounts for."""
    for flight in range(tables.flights):
        row, passengers = tables.schedule[flight], state.unaccounted[flight] - state.seats[flight]
        tally(tables, state, 0, 1, 1, signed(row.length), row.arrival - row.departure, passengers)


@compiled
def tally_batch(tables: Tables, state: CpuState) -> None:
    """Bookings wait in a queue until their batch is over, so that their cache misses overlap."""
    queue, at = state.queue, 0
    while at < state.queue_used:
        index, path, count = signed(queue[at]), advanced(queue, at + 2), signed(queue[at + 1])
        if count == 2:  # It is compiled without loops.
            tally_booking(tables, state, index, path, 2)
        else:
            tally_booking(tables, state, index, path, count)
        at += 2 + count
    state.queue_used = 0
