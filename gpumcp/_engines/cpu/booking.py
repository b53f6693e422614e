"""Taking seats, and what that does to the prices."""

import numpy as np

from gpumcp._engines.cpu.goal import class_of
from gpumcp._engines.cpu.state import CpuState
from gpumcp._engines.layout.state import CLASS_SHIFT, NEW
from gpumcp._engines.layout.structs import Pointer
from gpumcp._engines.layout.tables import SCALE_BITS, STEP_CAP, UNREACHABLE, Stack, Tables
from gpumcp._engines.native.compiler import compiled, inlined, signed
from gpumcp._engines.native.lanes import select
from gpumcp._engines.native.pointers import advanced
from gpumcp._engines.rules import DIGEST_MULTIPLIER
from gpumcp._scenario.network import BLOCK

_MULTIPLIER = np.uint64(DIGEST_MULTIPLIER)


@inlined
def stir(hashed: np.uint64, value: int) -> np.uint64:
    hashed = ((hashed ^ np.uint64(value)) + np.uint64(1)) * _MULTIPLIER
    return hashed ^ hashed >> np.uint64(32)


@inlined
def step_of(state: CpuState, flight: int, price: int, shift: int) -> int:
    return min(price >> shift, STEP_CAP) if state.seats[flight] else UNREACHABLE


@inlined
def handful(tables: Tables, state: CpuState, flight: int) -> int:
    """Bookings count this many down in `has_seat`, which is in the cache. Only then are they taken off `seats`."""
    return min(state.seats[flight], 1 if tables.by_seats else 255)


@inlined
def set_price(state: CpuState, stack: Stack, boarded: int, flight: int, price: int) -> None:
    state.price[stack.price_at + boarded + flight] = price
    state.step[stack.step_at + boarded + flight] = step_of(state, flight, price, stack.shift)


@compiled
def reprice(tables: Tables, state: CpuState, flight: int) -> None:
    """Set a flight's prices and steps in every stack, from its free seats."""
    seats = state.seats[flight]
    for number in range(tables.stack_count):
        stack = tables.stacks[number]
        if stack.per_seat:
            price = int(stack.per_seat / max(seats, 1))  # Quicker than an integer division, and equal under 2**53.
            set_price(state, stack, 0, flight, price)
            for scale in range(1, stack.scales):
                step = step_of(state, flight, price, stack.shift - SCALE_BITS * scale)
                state.step[stack.step_at + scale * tables.row_count + flight] = step
        elif seats == 0 or state.status == NEW:
            price = stack.per_metre * tables.schedule[flight].length
            waited = tables.span - tables.schedule[flight].departure
            set_price(state, stack, signed(stack.stay), flight, price)
            set_price(state, stack, signed(stack.first), flight, price + stack.per_minute * waited)
            set_price(state, stack, 0, flight, price + stack.per_change)
    state.has_seat[flight] = handful(tables, state, flight)


@inlined
def outdate_labels(tables: Tables, state: CpuState, flight: int) -> None:
    """Those of each set that may count on a flight which is now full."""
    for number in range(state.label_set_count):
        kept, numbers = state.label_sets[number], advanced(state.numbers, number * (tables.root + 1))
        for place in range(flight, tables.root, tables.padded):
            if numbers[place] > kept.base or tables.alights_in[flight] == kept.destination:
                kept.stack = -1


@inlined
def inbound_of(tables: Tables, state: CpuState, flight: int) -> Pointer[int]:
    """The last count takes the flights that land in no destination."""
    return advanced(state.inbound, min(signed(tables.alights_in[flight]), BLOCK * tables.groups))


@compiled
def end_handful(tables: Tables, state: CpuState, flight: int) -> None:
    state.seats[flight] -= handful(tables, state, flight)
    if state.seats[flight] == 0:
        state.flights_left -= 1
        state.fills += 1
        inbound_of(tables, state, flight)[0] -= 1
        outdate_labels(tables, state, flight)
    reprice(tables, state, flight)


@inlined
def take_seats(tables: Tables, state: CpuState, flight: int, seats: int) -> None:
    """One, or none."""
    left = state.has_seat[flight] - seats
    state.has_seat[flight] = left
    if left < seats:
        end_handful(tables, state, flight)


@inlined
def close_handfuls(tables: Tables, state: CpuState) -> None:
    for flight in range(tables.flights):
        state.seats[flight] -= handful(tables, state, flight) - state.has_seat[flight]


@inlined
def book(tables: Tables, state: CpuState, index: int, path: Pointer[int], width: int) -> None:
    """`path` holds up to `width` flights; a shorter itinerary is padded with the flight `nowhere`."""
    t, number, itemized = state.t, class_of(tables, index), tables.itemized
    # Most itineraries have one flight or two, at random, so those two are taken without a branch.
    first, queued = signed(path[0]), advanced(state.queue, state.queue_used)
    count = 1 + (signed(width > 1) & signed(path[1] != tables.flights))
    second = signed(path[count - 1])
    hashed = stir(stir(np.uint64(0), t), first)
    hashed = np.uint64(select(count > 1, signed(stir(hashed, second)), signed(hashed)))
    take_seats(tables, state, first, 1)
    take_seats(tables, state, second, count - 1)
    queued[2], queued[3] = first, second
    while width > 2 and count < width and path[count] != tables.flights:
        hashed, queued[2 + count] = stir(hashed, path[count]), path[count]
        take_seats(tables, state, signed(path[count]), 1)
        count += 1
    queued[0], queued[1] = index, count
    state.queue_used += select(count + itemized > 1, 2 + count, 0)
    state.digest += stir(hashed, 0)
    state.totals[number].served += 1
    state.seats_left -= count
    state.last_t = t
    state.requests[index].passengers += 1
    if state.log_size:
        logged = advanced(state.log, state.log_used)
        logged[0] = -t
        for at in range(count):
            logged[1 + at] = path[at]
        logged[1] |= number << CLASS_SHIFT
        state.log_used += 1 + count
