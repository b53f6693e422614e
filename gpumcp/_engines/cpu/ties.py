"""Picking one of the tied itineraries by its rank: from a search's labels, or from what a pair remembers."""

from typing import Any

import numpy as np

from gpumcp._engines.cpu.booking import step_of
from gpumcp._engines.cpu.bounds import bounds_to, budget_of, shift_of, steps_from
from gpumcp._engines.cpu.draws import philox, unit
from gpumcp._engines.cpu.search import finish_cost, least_estimate, leg_offset, successors
from gpumcp._engines.layout.tables import DROPPED, LENGTH, UNREACHABLE
from gpumcp._engines.native.compiler import compiled, inlined, signed
from gpumcp._engines.native.lanes import add, at_most, load, lowest_bit
from gpumcp._engines.native.pointers import advanced
from gpumcp._engines.rules import RANKED_TIES
from gpumcp._scenario.costs import SEAT_SCALE
from gpumcp._scenario.network import BLOCK
from gpumcp._scenario.streams import PURPOSES, TIE


@inlined
def tie_candidates(tables: Any, state: Any, node: int, destination: int, block: int) -> int:
    """The successors of a labelled node, within one block, whose bounds allow a cheapest way."""
    step = steps_from(tables, state, leg_offset(tables, node))
    estimates = add(load(step, BLOCK * block), load(bounds_to(tables, state, destination), BLOCK * block))
    fitting = at_most(estimates, budget_of(state.labels[node].cost, shift_of(tables, state.scale)))
    return fitting & successors(tables, node)[0][block]


@inlined
def is_tie(tables: Any, state: Any, node: int, destination: int, flight: int) -> bool:
    needed = state.labels[node].cost - state.cost[leg_offset(tables, node) + flight]
    if tables.lands_in[flight] == destination:
        return finish_cost(tables, flight) == needed
    return state.labels[flight].stamp == state.stamp and state.labels[flight].cost == needed


@compiled
def next_tie(tables: Any, state: Any, node: int, destination: int, previous: int) -> int:
    """The next successor after `previous` on a cheapest way from a labelled node. There must be one."""
    block, wanted = previous // BLOCK, -2 << previous % BLOCK
    while True:
        pending = tie_candidates(tables, state, node, destination, block) & wanted
        while pending:
            if is_tie(tables, state, node, destination, BLOCK * block + lowest_bit(pending)):
                return BLOCK * block + lowest_bit(pending)
            pending &= pending - 1
        block, wanted = block + 1, -1


@compiled
def choose(tables: Any, state: Any, origin: int, destination: int, draw: int, tie_unit: float) -> int:
    """Write the chosen itinerary of the last search to `state.path`, and return its number of flights."""
    node, legs, rank, ranked = tables.padded + origin, 0, 0.0, False
    while legs == 0 or tables.lands_in[node] != destination:
        label = state.labels[node]
        if not ranked:
            if legs:
                tie_unit = unit(philox(state.seed, state.realization, TIE + legs * PURPOSES, draw)[0])
            rank, ranked = np.floor(tie_unit * label.ways), label.ways <= RANKED_TIES
        flight = signed(label.first_tie)
        while True:
            ways = 1.0 if tables.lands_in[flight] == destination else state.labels[flight].ways
            if rank < ways:
                break
            rank -= ways
            if flight == label.last_tie:
                break
            flight = next_tie(tables, state, node, destination, flight)
        state.path[legs] = flight
        node, legs = flight, legs + 1
    return legs


@compiled
def remember(tables: Any, state: Any, pair: Any) -> bool:
    """List the tied itineraries of the last search in the pool, unless they are too many.

    Costs do not change under length and duration, so those that keep a free seat stay the pair's only cheapest ones.
    """
    root, destination = tables.padded + signed(pair.origin), signed(pair.destination)
    labels, path = state.labels, state.path
    width = signed(labels[root].legs)
    crowded = tables.cost == LENGTH and width > 1 and labels[root].ways > state.graph_ties  # A graph is smaller.
    if crowded or labels[root].ways * width > state.longest_list:
        return False
    ties = int(labels[root].ways)
    listed = reserve(state, pair, ties * width)
    pair.ties, pair.width = ties, width
    depth = 0
    path[0] = labels[root].first_tie
    for tie in range(ties):
        if tie:
            while path[depth] == labels[path[depth - 1] if depth else root].last_tie:
                depth -= 1
            path[depth] = next_tie(tables, state, path[depth - 1] if depth else root, destination, signed(path[depth]))
        while tables.lands_in[path[depth]] != destination:
            path[depth + 1] = labels[path[depth]].first_tie
            depth += 1
        for leg in range(width):
            listed[tie * width + leg] = path[leg] if leg <= depth else tables.flights
    return True


@inlined
def reserve(state: Any, pair: Any, size: int) -> Any:
    """Room in the pool for a pair. A full pool starts afresh, and every pair forgets its ties."""
    if state.pool_used + size > state.pool_size:
        for member in range(state.member_count):
            other = state.pairs[state.members[member]]
            other.ties = DROPPED if other.ties == DROPPED else 0
        state.pool_used = 0
    pair.start = state.pool_used
    state.pool_used += size
    return advanced(state.pool, pair.start)


@inlined
def all_have_seats(state: Any, flights: Any, count: int) -> bool:
    """Two at a time. The early exit also keeps the compiler from building vectors byte by byte, which is slower."""
    has_seat = state.has_seat
    for entry in range(0, count - 1, 2):
        if not signed(has_seat[flights[entry]]) * signed(has_seat[flights[entry + 1]]):
            return False
    return count == 0 or has_seat[flights[count - 1]] != 0


@inlined
def strike_out(state: Any, pair: Any) -> int:
    """Remove the pair's remembered itineraries that have a full flight, and return how many are left."""
    listed, has_seat, width = advanced(state.pool, pair.start), state.has_seat, signed(pair.width)
    if all_have_seats(state, listed, signed(pair.ties) * width):
        return signed(pair.ties)
    kept = 0
    for tie in range(signed(pair.ties)):
        intact = 1
        for leg in range(width):
            flight = listed[tie * width + leg]
            listed[kept * width + leg] = flight
            intact &= has_seat[flight] != 0
        kept += intact
    pair.ties = kept
    return kept


@inlined
def choose_nonstop(tables: Any, state: Any, pair: Any, tie_unit: float) -> int:
    """Under seats: one of the emptiest nonstop flights, if no connection can be as cheap; else -1."""
    nonstops, seats = advanced(tables.nonstops, pair.start), state.seats
    most = ties = chosen = 0
    for entry in range(signed(pair.ties)):
        free = signed(seats[nonstops[entry]])
        ties = 1 if free > most else ties + (free == most)
        chosen = entry if free > most else chosen
        most = max(most, free)
    if not 0 < pair.width <= most:
        return -1
    rank = int(tie_unit * ties)
    while rank:
        chosen += 1
        rank -= seats[nonstops[chosen]] == most
    return nonstops[chosen]


@inlined
def bound_connections(tables: Any, state: Any, pair: Any) -> None:
    """Under seats: renew the seats that `choose_nonstop` asks for, by a look at the origin without its nonstops."""
    nonstops, step = advanced(tables.nonstops, pair.start), steps_from(tables, state, 0)
    for entry in range(signed(pair.ties)):
        step[nonstops[entry]] = UNREACHABLE
    bound, shift = bounds_to(tables, state, signed(pair.destination)), shift_of(tables, state.scale)
    least = least_estimate(tables, state, tables.padded + signed(pair.origin), bound)
    enough = 1 if least == UNREACHABLE else 1 + int(SEAT_SCALE / max(least << shift, 1))
    pair.width = enough if enough <= 0xFFFF else 0
    for entry in range(signed(pair.ties)):
        step[nonstops[entry]] = step_of(state, nonstops[entry], state.cost[nonstops[entry]], shift)
