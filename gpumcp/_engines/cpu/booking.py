"""Taking seats, and what that does to the prices."""

import numpy as np

from gpumcp._engines.cpu.goal import class_of
from gpumcp._engines.cpu.state import FULL_BIT, CpuState
from gpumcp._engines.cpu.ties import strike_out
from gpumcp._engines.layout.state import CLASS_SHIFT, NEW
from gpumcp._engines.layout.structs import Pointer
from gpumcp._engines.layout.tables import LISTED, SCALE_BITS, STEP_CAP, UNREACHABLE, Stack, Tables
from gpumcp._engines.native.compiler import compiled, inlined, is_plain, signed
from gpumcp._engines.native.pointers import advanced, prefetch
from gpumcp._engines.rules import DIGEST_MULTIPLIER
from gpumcp._scenario.network import BLOCK

_NO_SEAT = 1 << 60  # the price of a full flight under seats; several of them still add up within 64 bits
_MULTIPLIER = np.uint64(DIGEST_MULTIPLIER)


@inlined
def stir(hashed: np.uint64, value: int) -> np.uint64:
    hashed = ((hashed ^ np.uint64(value)) + np.uint64(1)) * _MULTIPLIER
    return hashed ^ hashed >> np.uint64(32)


@inlined
def step_of(price: int, shift: int, seats: int) -> int:
    return min(price >> shift, STEP_CAP) if seats > 0 else UNREACHABLE


@inlined
def handful(tables: Tables, state: CpuState, flight: int) -> int:
    """Bookings count this many down in `spare`, which is in the cache. Only then are they taken off `seats`."""
    return min(state.seats[flight], 1 if tables.by_seats else FULL_BIT)


@inlined
def set_price(state: CpuState, stack: Stack, boarded: int, flight: int, price: int) -> None:
    state.price[stack.price_at + boarded + flight] = price
    state.step[stack.step_at + boarded + flight] = step_of(price, stack.shift, state.seats[flight])


@inlined
def price_seats(tables: Tables, state: CpuState, stack: Stack, flight: int, seats: int) -> None:
    landing = signed(tables.landing_of[flight])
    price = int(stack.per_seat / max(seats, 1))  # Quicker than an integer division, and equal under 2**53.
    state.price[stack.price_at + flight] = price if seats > 0 else _NO_SEAT * (flight != tables.flights)
    state.taken[landing] = 0xFFFF - seats
    at, shift, scales = stack.step_at, signed(stack.shift), signed(stack.scales)
    while True:
        state.step[at + flight] = state.landing_step[at + landing] = step_of(price, shift, seats)
        at, shift, scales = at + tables.row_count, shift - SCALE_BITS, scales - 1
        if scales == 0:
            break


@compiled
def reprice(tables: Tables, state: CpuState, flight: int) -> None:
    """Set a flight's prices and steps in every stack, from its free seats."""
    for number in range(tables.stack_count):
        stack = tables.stacks[number]
        if stack.per_seat:
            price_seats(tables, state, stack, flight, signed(state.seats[flight]))
        elif state.seats[flight] == 0 or state.status == NEW:
            price = stack.per_metre * tables.schedule[flight].length
            waited = tables.span - tables.schedule[flight].departure
            set_price(state, stack, signed(stack.stay), flight, price)
            set_price(state, stack, signed(stack.first), flight, price + stack.per_minute * waited)
            set_price(state, stack, 0, flight, price + stack.per_change)
            finish = stack.per_minute * tables.schedule[flight].arrival >> stack.shift
            step = min(state.step[stack.step_at + flight] + finish, UNREACHABLE)
            state.landing_step[stack.step_at + tables.landing_of[flight]] = step
    state.spare[flight] = handful(tables, state, flight) - 1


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


@inlined
def strike_nonstop(tables: Tables, state: CpuState, flight: int) -> None:
    """Lists of nonstop flights lose a full one at once, so they need no check when they are drawn."""
    pair = signed(tables.pair_of[flight])
    for index in range(pair * tables.class_count, (pair + (pair >= 0)) * tables.class_count):
        request = state.requests[index]
        if request.form == LISTED and request.width == 1:
            strike_out(tables, state, request)


@compiled
def end_handful(tables: Tables, state: CpuState, flight: int) -> None:
    state.seats[flight] -= handful(tables, state, flight)
    if state.seats[flight] == 0:
        state.flights_left -= 1
        state.fills += 1
        inbound_of(tables, state, flight)[0] -= 1
        outdate_labels(tables, state, flight)
    reprice(tables, state, flight)
    if state.seats[flight] == 0:
        strike_nonstop(tables, state, flight)


@inlined
def take_seat(tables: Tables, state: CpuState, flight: int) -> None:
    if is_plain() and tables.by_seats and state.seats[flight] > 1:
        state.seats[flight] -= 1
        price_seats(tables, state, tables.stacks[0], flight, signed(state.seats[flight]))
        return
    left = state.spare[flight] - 1
    state.spare[flight] = left
    if left & FULL_BIT:
        end_handful(tables, state, flight)


@inlined
def close_handfuls(tables: Tables, state: CpuState) -> None:
    for flight in range(tables.flights):
        state.seats[flight] -= handful(tables, state, flight) - (state.spare[flight] + 1) % 256


@inlined
def book(tables: Tables, state: CpuState, index: int, t: int, path: Pointer[int], width: int) -> None:
    """`path` holds up to `width` flights; a shorter itinerary is padded with the flight `nowhere`."""
    number, queued, flight = class_of(tables, index), advanced(state.queue, state.queue_used), signed(path[0])
    hashed, count = stir(np.uint64(0), t), 0
    while True:
        hashed, queued[2 + count], count = stir(hashed, flight), flight, count + 1
        take_seat(tables, state, flight)
        if count == width or path[count] == tables.flights:
            break
        prefetch(tables.schedule, flight)
        prefetch(tables.nodes, flight)
        flight = signed(path[count])
        prefetch(tables.schedule, flight)
    if count > 1 or tables.itemized:
        queued[0], queued[1] = index, count
        state.queue_used += 2 + count
    state.digest += stir(hashed, 0)
    state.totals[number].served += 1
    state.seats_left -= count
    state.last_t = t
    state.requests[index].passengers += 1
    if state.log_size:
        logged = advanced(state.log, state.log_used)
        logged[0] = -t
        for at in range(count):
            logged[1 + at] = queued[2 + at]
        logged[1] |= number << CLASS_SHIFT
        state.log_used += 1 + count
