"""Picking one of the tied itineraries by its rank: from a search's labels, or from what a request remembers."""

import numpy as np

from gpumcp._engines.cpu.draws import philox, unit
from gpumcp._engines.cpu.goal import (
    Successors,
    arrives,
    candidates,
    finish_cost,
    flight_at,
    label_index,
    label_of,
    limit_of,
    onward_of,
    successors,
)
from gpumcp._engines.cpu.state import CHUNK, FULL_BIT, CpuState, Goal
from gpumcp._engines.layout.structs import Pointer
from gpumcp._engines.layout.tables import (
    GRAPH,
    LISTED,
    LONG_LIST,
    PRICED,
    UNKNOWN,
    WIDEST_LIST,
    Request,
    Tables,
)
from gpumcp._engines.native.compiler import compiled, inlined, is_plain, signed
from gpumcp._engines.native.lanes import lowest_bit, select
from gpumcp._engines.native.pointers import advanced
from gpumcp._engines.rules import RANKED_TIES
from gpumcp._scenario.network import BLOCK
from gpumcp._scenario.streams import PURPOSES, TIE


@inlined
def is_tie(tables: Tables, goal: Goal, around: Successors, cost: int, flight: int) -> bool:
    """Whether a way with this cost begins with a candidate."""
    needed = cost - goal.price[around.boarded + flight]
    if arrives(tables, goal, flight):
        return finish_cost(tables, goal, flight) == needed
    return label_index(goal, around.below + flight) > 0 and label_of(goal, around.below + flight).cost == needed


@inlined
def next_tie(tables: Tables, state: CpuState, place: int, previous: int) -> int:
    """The next place after `previous` on a cheapest way from a labelled one. There must be one."""
    goal = state.goal[0]
    cost, passed = label_of(goal, place).cost, flight_at(tables, previous)
    around, limit = successors(tables, goal, place), limit_of(cost, goal.shift)
    block, wanted = (
        (around.first, -1) if passed == onward_of(tables, place) else (passed // BLOCK, -2 << passed % BLOCK)
    )
    while True:
        pending = candidates(goal, around, block, limit) & wanted
        while pending:
            if is_tie(tables, goal, around, cost, BLOCK * block + lowest_bit(pending)):
                return around.below + BLOCK * block + lowest_bit(pending)
            pending &= pending - 1
        block, wanted = block + 1, -1


@compiled
def choose(tables: Tables, state: CpuState, draw: int, tie_unit: float) -> int:
    """Write the chosen itinerary of the last search to `state.path`, and return its number of flights."""
    goal, place, count, rank, ranked = state.goal[0], tables.root, 0, 0.0, False
    while count == 0 or not arrives(tables, goal, state.path[count - 1]):
        label = label_of(goal, place)
        if not ranked:
            if count:
                tie_unit = unit(philox(state.seed, state.realization, TIE + count * PURPOSES, draw)[0])
            rank, ranked = np.floor(tie_unit * label.ways), label.ways <= RANKED_TIES
        tied = signed(label.first_tie)
        while True:
            ways = 1.0 if arrives(tables, goal, flight_at(tables, tied)) else label_of(goal, tied).ways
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
    root, path = tables.root, state.path
    width, ways = signed(label_of(goal, root).depth), label_of(goal, root).ways
    crowded = tables.stacks[goal.stack].graphs != 0 and width > 1 and ways > state.graph_ties  # A graph is smaller.
    if crowded or width > WIDEST_LIST or ways * width > state.longest_list:
        return False
    ties, last = int(ways), 0
    long = signed(is_long(ties * width))
    request.start = reserve(tables, state, CHUNK * long + ties * width) + CHUNK * long
    request.form, request.count, request.width = LISTED, ties, width
    listed = advanced(state.pool, request.start)
    listed[-long] = state.fills
    pad(tables, listed, ties * width)
    path[0] = label_of(goal, root).first_tie
    for tie in range(ties):
        if tie:
            while path[last] == label_of(goal, path[last - 1] if last else root).last_tie:
                last -= 1
            path[last] = next_tie(tables, state, path[last - 1] if last else root, signed(path[last]))
        while not arrives(tables, goal, flight_at(tables, path[last])):
            path[last + 1] = label_of(goal, path[last]).first_tie
            last += 1
        for at in range(width):
            listed[tie * width + at] = flight_at(tables, path[at]) if at <= last else tables.flights
    return True


@inlined
def forget(tables: Tables, state: CpuState, index: int) -> None:
    """Under seats: go back from a request's priced ties to its nonstop flights. Its next draw will need a search."""
    request, given = state.requests[index], tables.requests[index]
    request.form, request.start, request.count, request.width = given.form, given.start, given.count, 1


@inlined
def reserve(tables: Tables, state: CpuState, size: int) -> int:
    """The start of new room in the pool. A full pool starts afresh, and every request forgets its ties."""
    size += -size % CHUNK
    if state.pool_used + size > state.pool_size:
        for member in range(state.member_count):
            other = state.requests[state.members[member]]
            other.form = UNKNOWN if other.form == LISTED or other.form == GRAPH else other.form
            if other.form == PRICED:
                forget(tables, state, signed(state.members[member]))
        state.pool_used = 0
    state.pool_used += size
    return state.pool_used - size


@inlined
def pad(tables: Tables, flights: Pointer[int], count: int) -> None:
    for entry in range(count, count + -count % CHUNK):
        flights[entry] = tables.flights


@inlined
def all_have_seats(state: CpuState, flights: Pointer[int], count: int) -> bool:
    """They must be padded."""
    spare, joined = state.spare, np.uint8(0)
    for chunk in range(0, count, CHUNK):
        for entry in range(CHUNK):
            joined = np.uint8(joined | spare[flights[chunk + entry]])
    return signed(joined) < FULL_BIT


@inlined
def check_list(tables: Tables, state: CpuState, request: Request) -> None:
    """Rid a request's list of the itineraries that have a full flight."""
    listed, size = advanced(state.pool, request.start), signed(request.count) * signed(request.width)
    if is_long(size):
        if listed[-1] == state.fills:
            return
        listed[-1] = state.fills
    if not all_have_seats(state, listed, size):
        strike_out(tables, state, request)


@inlined
def keep_intact(spare: Pointer[int], listed: Pointer[int], count: int, width: int) -> int:
    kept = 0
    for tie in range(count):
        joined = 0
        for at in range(width):
            flight = listed[kept * width + at] = listed[tie * width + at]
            joined |= spare[flight]
        kept += joined < FULL_BIT
    return kept


@compiled
def strike_out(tables: Tables, state: CpuState, request: Request) -> None:
    """A request with none left needs a search."""
    listed, count, width = advanced(state.pool, request.start), signed(request.count), signed(request.width)
    spare = state.spare  # The commonest width is compiled apart, without the inner loop.
    kept = keep_intact(spare, listed, count, 2) if width == 2 else keep_intact(spare, listed, count, width)
    pad(tables, listed, kept * width)
    request.count, request.form = kept, select(kept > 0, LISTED, UNKNOWN)
