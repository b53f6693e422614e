"""One realization, run in bounded stretches so that Python can report progress and stop it."""

from gpumcp._bins import DURATION_BINS, LAST_T, LEG_BINS, LENGTH_BINS
from gpumcp._engines.cpu.booking import book, close_handfuls, inbound_of, reprice, strike_nonstop
from gpumcp._engines.cpu.draws import draw_batch, start_epoch
from gpumcp._engines.cpu.goal import aim, bounds_to, class_of, least_estimate
from gpumcp._engines.cpu.refresh import refresh
from gpumcp._engines.cpu.search import clear_labels, search
from gpumcp._engines.cpu.seats import bound_connections, choose_found, choose_nonstop, choose_priced
from gpumcp._engines.cpu.state import AHEAD, LEGS, CpuState
from gpumcp._engines.cpu.tallies import record_curves, tally_batch, tally_nonstops
from gpumcp._engines.cpu.tie_graph import choose_from_graph, recount, remember_graph
from gpumcp._engines.cpu.ties import check_list, choose, remember
from gpumcp._engines.layout.state import BATCH, FINISHED, NEW, RUNNING
from gpumcp._engines.layout.structs import Pointer
from gpumcp._engines.layout.tables import (
    BOUND_CAP,
    DROPPED,
    GRAPH,
    GROUP,
    LISTED,
    NO_COST,
    NONSTOPS,
    PRICED,
    UNKNOWN,
    UNREACHABLE,
    Request,
    Tables,
)
from gpumcp._engines.native.compiler import compiled, inlined, signed
from gpumcp._engines.native.pointers import advanced, prefetch, struct_at
from gpumcp._engines.rules import EPOCH_SHARE
from gpumcp._scenario.network import BLOCK

_FETCHED_BLOCKS = 16  # the most blocks of an origin's bounds that are fetched ahead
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
    prefetch(tables.words, node.word_start)
    for block in range(min(signed(node.blocks), _FETCHED_BLOCKS)):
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


@compiled
def begin(tables: Tables, state: CpuState) -> None:
    """Everything but the scalars and the seats may hold what an earlier realization left."""
    clear(state.legs, LEG_BINS)
    clear(state.carriers, LEG_BINS)
    clear(state.length, LENGTH_BINS)
    clear(state.duration, DURATION_BINS)
    clear(state.carrier_pairs, tables.carriers * tables.carriers)
    clear(state.revenue, tables.carriers)
    clear(state.seen, tables.root // BLOCK)
    clear(state.step, tables.step_count)
    clear(state.enough, tables.request_count * tables.by_seats)
    clear(advanced(state.seats, tables.flights), tables.padded - tables.flights)
    for number in range(tables.class_count):
        totals = state.totals[number]
        totals.served = totals.legs = totals.length = totals.duration = 0
    clear(state.inbound, BLOCK * tables.groups + 1)
    clear_labels(tables, state)
    for entry in range(tables.first_words):
        state.pool[entry] = tables.first_ties[entry]
    state.pool_used, state.fills = tables.first_words, signed(state.survey_size == 0)  # A removal counts as a fill.
    for flight in range(tables.padded):
        reprice(tables, state, flight)
        state.unaccounted[flight] = state.seats[flight]
        state.seats_left += state.seats[flight]
        state.flights_left += state.seats[flight] > 0
        inbound_of(tables, state, flight)[0] += state.seats[flight] > 0
    state.spare[tables.flights] = 0  # Padding never strikes an itinerary out.
    for number in range(tables.stack_count):
        for scale in range(tables.stacks[number].scales):
            for group in range(tables.groups * (BLOCK // GROUP)):
                refresh(tables, state, tables.stacks[number], scale, group)
    for index in range(tables.request_count):
        request, given = state.requests[index], tables.requests[index]
        request.form, request.start, request.count, request.passengers = given.form, given.start, given.count, 0
        request.origin, request.destination, request.width = given.origin, given.destination, given.width
        state.members[index] = index
    for flight in range(tables.flights):
        if state.seats[flight] == 0:
            strike_nonstop(tables, state, flight)
    for index in range(tables.request_count * (state.survey_size == 0)):
        fetch_origin(tables, state, min(index + AHEAD, tables.request_count - 1))
        state.reachable[index] = is_reachable(tables, state, index)
    state.member_count = tables.request_count
    start_epoch(tables, state)
    state.status = RUNNING


@inlined
def remember_ties(tables: Tables, state: CpuState, request: Request) -> None:
    """Those of the last search, in whichever form can hold them."""
    stack, request.form = tables.stacks[state.goal[0].stack], UNKNOWN
    if not remember(tables, state, request) and stack.graphs:
        remember_graph(tables, state, request)


@compiled
def find_itinerary(tables: Tables, state: CpuState, index: int, draw: int, tie_unit: float) -> int:
    """For a request without a list: the flights that it has put in `state.path`, or 0 if it is now listed or dead."""
    request, goal = state.requests[index], state.goal[0]
    if request.form == PRICED and choose_priced(tables, state, index, tie_unit):
        return LEGS
    if request.form == NONSTOPS:
        state.path[0] = choose_nonstop(tables, state, index, tie_unit)
        request.width = state.path[0] < 0
        if state.path[0] >= 0:
            return 1
    elif request.form == GRAPH and recount(tables, state, request):
        return choose_from_graph(state, request, tie_unit)
    prefetch(tables.weight, index)
    if not search(tables, state, index):
        request.form = DROPPED
        return 0
    if not tables.stacks[goal.stack].per_seat:
        remember_ties(tables, state, request)
    elif goal.ties > 0:
        choose_found(tables, state, index, tie_unit)
        return LEGS
    elif request.form == NONSTOPS:
        bound_connections(tables, state, index)
    if request.form == GRAPH:
        return choose_from_graph(state, request, tie_unit)
    return 0 if request.form == LISTED else choose(tables, state, draw, tie_unit)


@inlined
def look_ahead(tables: Tables, state: CpuState, index: int) -> None:
    """Fetch what a coming turn will take."""
    request = state.requests[index]
    prefetch(state.pool, request.start)
    if request.form == LISTED:
        prefetch(state.pool, request.start + signed(request.count) * signed(request.width) - 1)
    elif request.form == UNKNOWN or (request.form == NONSTOPS and request.width):
        fetch_origin(tables, state, index)
        prefetch(tables.weight, index)
    elif request.form == NONSTOPS:
        prefetch(state.enough, index)
        prefetch(state.taken, request.start)
        prefetch(tables.landings, request.start)


@inlined
def line_up(state: CpuState) -> int:
    """Make turns of the batch's draws, and give their number. Copies of the last draw follow, for `look_ahead`."""
    turns, t, count = state.turns, state.t, 0
    for k in range(BATCH):
        t = min(t + 1 + int(state.waits[k]), LAST_T + 1)
        turns[count].t, turns[count].request, turns[count].draw = t, state.drawn[k], k
        count += state.requests[state.drawn[k]].form != DROPPED
    for k in range(count, count + AHEAD):
        turns[k].t, turns[k].request = t, state.drawn[BATCH - 1]
    return count


@compiled
def serve_batch(tables: Tables, state: CpuState) -> None:
    """Serve a batch of draws, or as many as the epoch and the horizon have left."""
    draw_batch(state)
    turns, count = state.turns, line_up(state)
    for k in range(count):
        look_ahead(tables, state, signed(turns[k + AHEAD].request))
        turn, index = turns[k], signed(turns[k].request)
        request, tie_unit, t = state.requests[index], state.tie_units[turn.draw], turn.t
        if t > state.next_stop:
            if t > state.last_agent:
                state.t, state.member_count = t, 0
                return
            record_curves(tables, state, t)
        if request.form == LISTED and request.width == 1:
            book(tables, state, index, t, advanced(state.pool, request.start + int(tie_unit * request.count)), 1)
            continue
        if request.form == DROPPED:
            continue
        if request.form == LISTED:
            check_list(tables, state, request)
            if request.form == UNKNOWN:
                fetch_origin(tables, state, index)
        path, width = state.path, 0
        if request.form != LISTED:
            width = find_itinerary(tables, state, index, state.draw + turn.draw, tie_unit)
        if request.form == LISTED:
            width = signed(request.width)
            path = advanced(state.pool, request.start + int(tie_unit * request.count) * width)
        if width:
            book(tables, state, index, t, path, width)
            continue
        state.dropped_weight += tables.weight[index]
        if state.dropped_weight * EPOCH_SHARE >= state.epoch_weight:
            state.t, state.draw = t, state.draw + turn.draw + 1
            start_epoch(tables, state)
            return
    state.t, state.draw = turns[count].t, state.draw + BATCH


@inlined
def survey_next(tables: Tables, state: CpuState) -> None:
    """It leaves most of the pool to the realizations."""
    index = signed(state.survey[state.surveyed])
    if search(tables, state, index):
        remember_ties(tables, state, state.requests[index])
    state.surveyed += 1
    if state.surveyed == state.survey_size or state.pool_used > state.pool_size // 3:
        state.status = FINISHED


def advance(address: int, work: int) -> int:
    """Go on to the end, until about this much work is done, or until the log is nearly full. Gives the status."""
    state = _state_at(address)
    tables = _tables_at(state.tables)
    state.work = state.log_used = state.change_count = 0
    if state.status == NEW:
        begin(tables, state)
    while state.survey_size and state.status == RUNNING and state.work < work:
        survey_next(tables, state)
    while not state.survey_size and state.status == RUNNING:
        if state.member_count == 0:
            record_curves(tables, state, LAST_T + 1)
            close_handfuls(tables, state)
            tally_nonstops(tables, state)
            state.status = FINISHED
            break
        serve_batch(tables, state)
        tally_batch(tables, state)
        state.work += 4 * BATCH
        if (
            state.work >= work
            or state.change_count > state.change_room
            or 0 < state.log_size < state.log_used + BATCH * (tables.longest_chain + 1)
        ):
            break
    return state.status
