"""One realization, run in bounded stretches so that Python can report progress and stop it."""

from typing import Any

from gpumcp._bins import DURATION_BINS, LAST_T, LEG_BINS, LENGTH_BINS
from gpumcp._engines.cpu.booking import book, close_handfuls, price, record_curves, tally_batch, tally_nonstops
from gpumcp._engines.cpu.bounds import bounds_to
from gpumcp._engines.cpu.draws import draw_batch, start_epoch
from gpumcp._engines.cpu.search import least_estimate, search, successors
from gpumcp._engines.cpu.sweep import sweep
from gpumcp._engines.cpu.tie_graph import choose_from_graph, recount, remember_graph
from gpumcp._engines.cpu.ties import bound_connections, choose, choose_nonstop, remember, strike_out
from gpumcp._engines.layout.state import BATCH, FINISHED, NEW, RUNNING, STATE
from gpumcp._engines.layout.tables import DROPPED, LENGTH, SEATS, TABLES, UNREACHABLE
from gpumcp._engines.native.compiler import compiled, inlined, signed
from gpumcp._engines.native.pointers import advanced, prefetch, struct_at
from gpumcp._engines.rules import EPOCH_SHARE
from gpumcp._scenario.network import BLOCK

_AHEAD = 8  # draws
_LINES = 16  # the most cache lines that are fetched for one of them
_LINE = 16  # words of the pool in a cache line
_tables_at, _state_at = struct_at(TABLES), struct_at(STATE)


@inlined
def fill(pointer: Any, count: int, value: int) -> None:
    for index in range(count):
        pointer[index] = value


@compiled
def begin(tables: Any, state: Any) -> None:
    """Everything but the scalars and the seats may hold what an earlier realization left."""
    fill(state.legs, LEG_BINS, 0)
    fill(state.carriers, LEG_BINS, 0)
    fill(state.length, LENGTH_BINS, 0)
    fill(state.duration, DURATION_BINS, 0)
    fill(state.carrier_pairs, tables.carriers * tables.carriers, 0)
    fill(state.revenue, tables.carriers, 0)
    fill(state.seen, tables.padded // BLOCK, 0)
    fill(state.use, state.use_words, 0)
    fill(state.step, tables.scales * tables.rows + tables.first_leg, 0)
    fill(advanced(state.swept, BLOCK * tables.flights), BLOCK * (tables.padded - tables.flights), UNREACHABLE)
    fill(advanced(state.seats, tables.flights), tables.padded - tables.flights, 0)
    for flight in range(tables.padded):
        price(tables, state, flight)
        state.labels[flight].stamp = 0
        state.unaccounted[flight] = state.seats[flight]
        state.seats_left += state.seats[flight]
        state.flights_left += state.seats[flight] > 0
    state.has_seat[tables.flights] = 1  # Padding never strikes an itinerary out.
    for column in range(tables.scales * tables.groups):
        state.scale = column // tables.groups
        sweep(tables, state, column % tables.groups)
    for index in range(tables.pair_count):
        pair, fresh = state.pairs[index], tables.pairs[index]
        pair.start, pair.ties, pair.width, pair.passengers = fresh.start, fresh.ties, 0, 0
        pair.origin, pair.destination = fresh.origin, fresh.destination
        state.members[index] = index
        bound = bounds_to(tables, state, signed(pair.destination))
        state.reachable[index] = (
            least_estimate(tables, state, tables.padded + signed(pair.origin), bound) != UNREACHABLE
        )
    state.member_count = tables.pair_count
    start_epoch(tables, state)
    state.status = RUNNING


@inlined
def find_itinerary(tables: Any, state: Any, pair: Any, draw: int, tie_unit: float) -> tuple[Any, int]:
    """The agent's flights and at most how many they are, which is 0 if the pair is dead."""
    origin, destination = signed(pair.origin), signed(pair.destination)
    if tables.cost == SEATS:
        state.path[0] = choose_nonstop(tables, state, pair, tie_unit)
        if state.path[0] >= 0:
            return state.path, 1
    elif pair.width and strike_out(state, pair):
        return listed_itinerary(state, pair, tie_unit)
    elif pair.ties and recount(tables, state, pair):
        return state.path, choose_from_graph(state, pair, tie_unit)
    if not search(tables, state, origin, destination):
        return state.path, 0
    if tables.cost == SEATS:
        if pair.ties:
            bound_connections(tables, state, pair)
    elif remember(tables, state, pair):
        return listed_itinerary(state, pair, tie_unit)
    elif tables.cost == LENGTH and remember_graph(tables, state, pair):
        return state.path, choose_from_graph(state, pair, tie_unit)
    return state.path, choose(tables, state, origin, destination, draw, tie_unit)


@inlined
def listed_itinerary(state: Any, pair: Any, tie_unit: float) -> tuple[Any, int]:
    width = signed(pair.width)
    return advanced(state.pool, pair.start + int(tie_unit * pair.ties) * width), width


@inlined
def look_ahead(tables: Any, state: Any, pair: Any) -> None:
    """Fetch what a coming draw will need."""
    if pair.ties == 0:
        _, first, end = successors(tables, tables.padded + signed(pair.origin))
        for block in range(first, min(end, first + _LINES)):
            prefetch(bounds_to(tables, state, signed(pair.destination)), BLOCK * block)
    elif tables.cost == SEATS:
        prefetch(tables.nonstops, pair.start)
    else:
        prefetch(state.pool, pair.start)
        prefetch(state.pool, pair.start + _LINE)
        width = max(signed(pair.width), 2)  # Of a graph, the flights and their ways are read.
        size = 0 if pair.ties == DROPPED else signed(pair.ties) * width
        for entry in range(2 * _LINE, min(size, _LINES * _LINE), _LINE):
            prefetch(state.pool, pair.start + entry)


@inlined
def serve_batch(tables: Any, state: Any) -> None:
    """Serve a batch of draws, or as many as the epoch has left."""
    draw_batch(state)
    for k in range(BATCH):
        look_ahead(tables, state, state.pairs[state.drawn[min(k + _AHEAD, BATCH - 1)]])
        state.t = min(state.t + 1 + int(state.waits[k]), LAST_T + 1)
        state.draw += 1
        pair = state.pairs[state.drawn[k]]
        if pair.ties == DROPPED:
            continue
        if state.t > state.last_agent:
            state.member_count = 0
            return
        path, width = find_itinerary(tables, state, pair, state.draw - 1, state.tie_units[k])
        if width:
            record_curves(tables, state, state.t)
            book(tables, state, state.drawn[k], path, width, state.t)
            continue
        pair.ties = DROPPED
        state.dropped_weight += tables.weight[state.drawn[k]]
        if state.dropped_weight * EPOCH_SHARE >= state.epoch_weight:
            start_epoch(tables, state)
            return


def advance(address: int, work: int) -> int:
    """Go on to the end, until about this much work is done, or until the log is nearly full. Gives the status."""
    state = _state_at(address)
    tables = _tables_at(state.tables)
    state.work = state.log_used = 0
    if state.status == NEW:
        begin(tables, state)
    while state.status == RUNNING:
        if state.member_count == 0:
            record_curves(tables, state, LAST_T + 1)
            close_handfuls(tables, state)
            tally_nonstops(tables, state)
            state.status = FINISHED
            break
        serve_batch(tables, state)
        tally_batch(tables, state)
        state.work += 4 * BATCH
        if state.work >= work or 0 < state.log_size < state.log_used + BATCH * (tables.longest_chain + 1):
            break
    return state.status
