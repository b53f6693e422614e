"""Picking one of the tied itineraries by its rank: from a search's labels, or from what a request remembers."""

import numpy as np

from gpumcp._engines.cpu.booking import step_of
from gpumcp._engines.cpu.draws import philox, unit
from gpumcp._engines.cpu.goal import (
    Successors,
    arrives,
    candidates,
    finish_cost,
    flight_at,
    labels_of,
    least_estimate,
    limit_of,
    onward_of,
    successors,
)
from gpumcp._engines.cpu.state import CpuState, Goal
from gpumcp._engines.layout.structs import Pointer
from gpumcp._engines.layout.tables import GRAPH, LISTED, LONG_LIST, UNKNOWN, UNREACHABLE, WIDEST_LIST, Request, Tables
from gpumcp._engines.native.compiler import compiled, inlined, is_plain, signed
from gpumcp._engines.native.lanes import lowest_bit
from gpumcp._engines.native.pointers import advanced
from gpumcp._engines.rules import RANKED_TIES
from gpumcp._scenario.network import BLOCK
from gpumcp._scenario.streams import PURPOSES, TIE


@inlined
def is_tie(tables: Tables, state: CpuState, goal: Goal, around: Successors, cost: int, flight: int) -> bool:
    """Whether a way with this cost begins with a candidate."""
    needed, label = cost - goal.price[around.boarded + flight], labels_of(state, goal)[around.below + flight]
    if arrives(tables, goal, flight):
        return finish_cost(tables, goal, flight) == needed
    return label.stamp == goal.stamp and label.cost == needed


@inlined
def next_tie(tables: Tables, state: CpuState, place: int, previous: int) -> int:
    """The next place after `previous` on a cheapest way from a labelled one. There must be one."""
    goal = state.goal[0]
    cost, passed = labels_of(state, goal)[place].cost, flight_at(tables, previous)
    around, limit = successors(tables, goal, place), limit_of(cost, goal.shift)
    block, wanted = (
        (around.first, -1) if passed == onward_of(tables, place) else (passed // BLOCK, -2 << passed % BLOCK)
    )
    while True:
        pending = candidates(goal, around, block, limit) & wanted
        while pending:
            if is_tie(tables, state, goal, around, cost, BLOCK * block + lowest_bit(pending)):
                return around.below + BLOCK * block + lowest_bit(pending)
            pending &= pending - 1
        block, wanted = block + 1, -1


@compiled
def choose(tables: Tables, state: CpuState, draw: int, tie_unit: float) -> int:
    """Write the chosen itinerary of the last search to `state.path`, and return its number of flights."""
    goal, place, count, rank, ranked = state.goal[0], tables.root, 0, 0.0, False
    while count == 0 or not arrives(tables, goal, state.path[count - 1]):
        label = labels_of(state, goal)[place]
        if not ranked:
            if count:
                tie_unit = unit(philox(state.seed, state.realization, TIE + count * PURPOSES, draw)[0])
            rank, ranked = np.floor(tie_unit * label.ways), label.ways <= RANKED_TIES
        tied = signed(label.first_tie)
        while True:
            ways = 1.0 if arrives(tables, goal, flight_at(tables, tied)) else labels_of(state, goal)[tied].ways
            if rank < ways:
                break
            rank -= ways
            if tied == label.last_tie:
                break
            tied = next_tie(tables, state, place, tied)
        state.path[count] = flight_at(tables, tied)
        place, count = tied, count + 1
    return count


@inlined
def is_long(flights: int) -> bool:
    """Whether a list is checked only after a flight has filled. Among flights, that happens too often to be of use."""
    return not is_plain() and flights > LONG_LIST


@compiled
def remember(tables: Tables, state: CpuState, request: Request) -> bool:
    """List the tied itineraries of the last search in the pool, unless they are too many.

    Only the seats cost changes, so under any other, those that keep a free seat stay the request's only cheapest ones.
    """
    goal = state.goal[0]
    root, labels, path = tables.root, labels_of(state, goal), state.path
    width, ways = signed(labels[root].depth), labels[root].ways
    crowded = tables.stacks[goal.stack].graphs != 0 and width > 1 and ways > state.graph_ties  # A graph is smaller.
    if crowded or width > WIDEST_LIST or ways * width > state.longest_list:
        return False
    ties = int(ways)
    long = signed(is_long(ties * width))
    request.start = reserve(state, long + ties * width) + long
    request.form, request.count, request.width = LISTED, ties, width
    listed = advanced(state.pool, request.start)
    listed[-long] = state.fills
    last = 0
    path[0] = labels[root].first_tie
    for tie in range(ties):
        if tie:
            while path[last] == labels[path[last - 1] if last else root].last_tie:
                last -= 1
            path[last] = next_tie(tables, state, path[last - 1] if last else root, signed(path[last]))
        while not arrives(tables, goal, flight_at(tables, path[last])):
            path[last + 1] = labels[path[last]].first_tie
            last += 1
        for at in range(width):
            listed[tie * width + at] = flight_at(tables, path[at]) if at <= last else tables.flights
    return True


@inlined
def reserve(state: CpuState, size: int) -> int:
    """The start of new room in the pool. A full pool starts afresh, and every request forgets its ties."""
    if state.pool_used + size > state.pool_size:
        for member in range(state.member_count):
            other = state.requests[state.members[member]]
            other.form = UNKNOWN if other.form == LISTED or other.form == GRAPH else other.form
        state.pool_used = 0
    state.pool_used += size
    return state.pool_used - size


@inlined
def all_have_seats(state: CpuState, flights: Pointer[int], count: int) -> bool:
    """Two at a time. The early exit also keeps the compiler from building vectors byte by byte, which is slower."""
    has_seat = state.has_seat
    for entry in range(0, count - 1, 2):
        if not signed(has_seat[flights[entry]]) * signed(has_seat[flights[entry + 1]]):
            return False
    return count == 0 or has_seat[flights[count - 1]] != 0


@inlined
def strike_out(state: CpuState, request: Request) -> int:
    """Remove the request's remembered itineraries that have a full flight, and return how many are left."""
    listed, has_seat = advanced(state.pool, request.start), state.has_seat
    ties, width = signed(request.count), signed(request.width)
    if is_long(ties * width):
        if listed[-1] == state.fills:
            return ties
        listed[-1] = state.fills
    if all_have_seats(state, listed, ties * width):
        return ties
    kept = 0
    for tie in range(ties):
        intact = 1
        for at in range(width):
            flight = listed[tie * width + at]
            listed[kept * width + at] = flight
            intact &= has_seat[flight] != 0
        kept += intact
    request.count = kept
    return kept


@inlined
def choose_nonstop(tables: Tables, state: CpuState, index: int, tie_unit: float) -> int:
    """Under seats: one of the emptiest nonstop flights, if no connection can be as cheap; else -1."""
    request = state.requests[index]
    nonstops, seats = advanced(tables.nonstops, request.start), state.seats
    most = ties = chosen = 0
    for entry in range(signed(request.count)):
        free = signed(seats[nonstops[entry]])
        ties = 1 if free > most else ties + (free == most)
        chosen = entry if free > most else chosen
        most = max(most, free)
    if not 0 < state.enough[index] <= most:
        return -1
    rank = int(tie_unit * ties)
    while rank:
        chosen += 1
        rank -= seats[nonstops[chosen]] == most
    return nonstops[chosen]


@inlined
def bound_connections(tables: Tables, state: CpuState, index: int) -> None:
    """Under seats: renew the seats that `choose_nonstop` asks for, by a look at the origin without its nonstops."""
    goal, request = state.goal[0], state.requests[index]
    nonstops, per_seat = advanced(tables.nonstops, request.start), tables.stacks[goal.stack].per_seat
    for entry in range(signed(request.count)):
        goal.step[nonstops[entry]] = UNREACHABLE
    least, too_dear = least_estimate(tables, goal, tables.root), min(goal.max_cost, per_seat) + 1
    enough = 1 + int(per_seat / (too_dear if least == UNREACHABLE else min(max(least << goal.shift, 1), too_dear)))
    state.enough[index] = enough if enough <= 0xFFFF else 0
    for entry in range(signed(request.count)):
        goal.step[nonstops[entry]] = step_of(state, nonstops[entry], goal.price[nonstops[entry]], goal.shift)
