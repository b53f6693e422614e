"""One realization, run in bounded stretches so that Python can report progress and stop it."""

from gpumcp._bins import DURATION_BINS, LAST_T, LEG_BINS, LENGTH_BINS
from gpumcp._engines.cpu.booking import book, close_handfuls, reprice
from gpumcp._engines.cpu.draws import draw_batch, start_epoch
from gpumcp._engines.cpu.goal import aim, bounds_to, class_of, least_estimate
from gpumcp._engines.cpu.refresh import refresh
from gpumcp._engines.cpu.search import clear_labels, search
from gpumcp._engines.cpu.state import CpuState
from gpumcp._engines.cpu.tallies import record_curves, tally_batch, tally_nonstops
from gpumcp._engines.cpu.tie_graph import choose_from_graph, recount, remember_graph
from gpumcp._engines.cpu.ties import bound_connections, choose, choose_nonstop, remember, strike_out
from gpumcp._engines.layout.state import BATCH, FINISHED, NEW, RUNNING
from gpumcp._engines.layout.structs import Pointer
from gpumcp._engines.layout.tables import (
    BOUND_CAP,
    DROPPED,
    GRAPH,
    LISTED,
    NO_COST,
    NONSTOPS,
    UNKNOWN,
    UNREACHABLE,
    Request,
    Tables,
)
from gpumcp._engines.native.compiler import inlined, signed
from gpumcp._engines.native.pointers import advanced, prefetch, struct_at
from gpumcp._engines.rules import EPOCH_SHARE
from gpumcp._scenario.network import BLOCK

_AHEAD = 8  # draws
_LINES = 16  # the most cache lines that are fetched for one of them
_LINE = 16  # words of the pool in a cache line
_tables_at, _state_at = struct_at(Tables), struct_at(CpuState)


@inlined
def clear(pointer: Pointer[int], count: int) -> None:
    for index in range(count):
        pointer[index] = 0


@inlined
def fetch_origin(tables: Tables, state: CpuState, index: int) -> None:
    """The bounds that a request's search begins with."""
    request, wants = state.requests[index], tables.classes[class_of(tables, index)]
    stack, node = tables.stacks[wants.stack], tables.nodes[wants.roots + signed(request.origin)]
    bound = bounds_to(tables, state, stack, stack.scales - 1, signed(request.destination))
    for block in range(min(signed(node.blocks), _LINES)):
        prefetch(bound, wants.top + BLOCK * (signed(node.first_block) + block))


@inlined
def is_reachable(tables: Tables, state: CpuState, index: int) -> bool:
    """While no seat has been taken, the bounds tell, unless their rounding leaves it open whether the budget holds."""
    aim(tables, state, index, 0)
    goal = state.goal[0]
    estimate = least_estimate(tables, goal, tables.root)
    if estimate == UNREACHABLE or goal.max_cost == NO_COST:
        return estimate != UNREACHABLE
    at_most = estimate + tables.stacks[goal.stack].rounding << goal.shift
    return (estimate < BOUND_CAP and at_most <= goal.max_cost) or search(tables, state, index)


@inlined
def begin(tables: Tables, state: CpuState) -> None:
    """Everything but the scalars and the seats may hold what an earlier realization left."""
    clear(state.legs, LEG_BINS)
    clear(state.carriers, LEG_BINS)
    clear(state.length, LENGTH_BINS)
    clear(state.duration, DURATION_BINS)
    clear(state.carrier_pairs, tables.carriers * tables.carriers)
    clear(state.revenue, tables.carriers)
    clear(state.seen, tables.root // BLOCK)
    clear(state.use, state.use_words)
    clear(state.step, tables.step_count)
    clear(state.enough, tables.request_count * tables.by_seats)
    clear(advanced(state.seats, tables.flights), tables.padded - tables.flights)
    for number in range(tables.class_count):
        totals = state.totals[number]
        totals.served = totals.legs = totals.length = totals.duration = 0
    clear_labels(tables, state)
    for flight in range(tables.padded):
        reprice(tables, state, flight)
        state.unaccounted[flight] = state.seats[flight]
        state.seats_left += state.seats[flight]
        state.flights_left += state.seats[flight] > 0
    state.has_seat[tables.flights] = 1  # Padding never strikes an itinerary out.
    for number in range(tables.stack_count):
        for column in range(tables.stacks[number].scales * tables.groups):
            refresh(tables, state, tables.stacks[number], column // tables.groups, column % tables.groups)
    for index in range(tables.request_count):
        request, given = state.requests[index], tables.requests[index]
        request.form, request.start, request.count, request.passengers = given.form, given.start, given.count, 0
        request.origin, request.destination = given.origin, given.destination
        state.members[index] = index
    for index in range(tables.request_count):
        fetch_origin(tables, state, min(index + _AHEAD, tables.request_count - 1))
        state.reachable[index] = is_reachable(tables, state, index)
    state.member_count = tables.request_count
    start_epoch(tables, state)
    state.status = RUNNING


@inlined
def find_itinerary(tables: Tables, state: CpuState, index: int, tie_unit: float) -> tuple[Pointer[int], int]:
    """The agent's flights and at most how many they are, which is 0 if the request is dead."""
    request = state.requests[index]
    if request.form == LISTED:
        if strike_out(state, request):
            return listed_itinerary(state, request, tie_unit)
    elif request.form == NONSTOPS:
        state.path[0] = choose_nonstop(tables, state, index, tie_unit)
        if state.path[0] >= 0:
            return state.path, 1
    elif request.form == GRAPH and recount(tables, state, request):
        return state.path, choose_from_graph(state, request, tie_unit)
    if not search(tables, state, index):
        return state.path, 0
    stack = tables.stacks[state.goal[0].stack]
    if request.form == NONSTOPS:
        bound_connections(tables, state, index)
    elif not stack.per_seat:
        request.form = UNKNOWN
        if remember(tables, state, request):
            return listed_itinerary(state, request, tie_unit)
        if stack.graphs and remember_graph(tables, state, request):
            return state.path, choose_from_graph(state, request, tie_unit)
    return state.path, choose(tables, state, state.draw - 1, tie_unit)


@inlined
def listed_itinerary(state: CpuState, request: Request, tie_unit: float) -> tuple[Pointer[int], int]:
    width = signed(request.width)
    return advanced(state.pool, request.start + int(tie_unit * request.count) * width), width


@inlined
def look_ahead(tables: Tables, state: CpuState, index: int) -> None:
    """Fetch what a coming draw will need."""
    request = state.requests[index]
    if request.form == UNKNOWN:
        fetch_origin(tables, state, index)
        prefetch(tables.weight, index)
    elif request.form == NONSTOPS:
        prefetch(tables.nonstops, request.start)
        prefetch(state.enough, index)
    else:
        prefetch(state.pool, request.start)
        prefetch(state.pool, request.start + _LINE)
        width = max(signed(request.width), 2)  # Of a graph, the flights and their ways are read.
        size = 0 if request.form == DROPPED else signed(request.count) * width
        for entry in range(2 * _LINE, min(size, _LINES * _LINE), _LINE):
            prefetch(state.pool, request.start + entry)


@inlined
def serve_batch(tables: Tables, state: CpuState) -> None:
    """Serve a batch of draws, or as many as the epoch and the horizon have left."""
    draw_batch(state)
    for k in range(BATCH):
        prefetch(state.requests, state.drawn[min(k + 2 * _AHEAD, BATCH - 1)])
        look_ahead(tables, state, signed(state.drawn[min(k + _AHEAD, BATCH - 1)]))
        state.t = min(state.t + 1 + int(state.waits[k]), LAST_T + 1)
        state.draw += 1
        index = signed(state.drawn[k])
        if state.requests[index].form == DROPPED:
            continue
        if state.t > state.last_agent:
            state.member_count = 0
            return
        path, width = find_itinerary(tables, state, index, state.tie_units[k])
        if width:
            record_curves(tables, state, state.t)
            book(tables, state, index, path, width)
            continue
        state.requests[index].form = DROPPED
        state.dropped_weight += tables.weight[index]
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
