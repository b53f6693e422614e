"""Remembering a request's ties as the graph of their flights, when they are too many to list.

Every flight of a route is as long as the next, so ties in length multiply with the schedule's density and span, while
their flights only add up. This needs a cost that falls with every change made, and no trips: see `Stack.graphs`. A
flight is there once for each layer in which it ties. In the pool, a graph of `size` flights is:

    size, words, first legs, ways    the header; the first legs come first among the flights
    flights[size]                    by falling cost to go, then by place; `nowhere` once full; padded
    ways[size]                       the live itineraries that start with each
    following[size]                  the first flight with the cost that remains after it; -1 at the destination
    links[size][words]               bit k: whether flight `following + k` connects from it
"""

from gpumcp._engines.cpu.goal import arrives, candidates, flight_at, label_of, limit_of, successors
from gpumcp._engines.cpu.state import CHUNK, FULL_BIT, GRAPH_PLACES, CpuState, Gathered, Goal
from gpumcp._engines.cpu.ties import all_have_seats, is_tie, pad, reserve
from gpumcp._engines.layout.structs import Pointer
from gpumcp._engines.layout.tables import GRAPH, NO_COST, Request, Tables
from gpumcp._engines.native.compiler import compiled, inlined, signed
from gpumcp._engines.native.lanes import lowest_bit
from gpumcp._engines.native.pointers import advanced
from gpumcp._scenario.network import BLOCK

SIZE, WORDS, FIRST_LEGS, WAYS, HEADER = range(5)
_MOST_WAYS = 2**31 - 1


@inlined
def parts(graph: Pointer[int]) -> tuple[Pointer[int], Pointer[int], Pointer[int], Pointer[int]]:
    size = signed(graph[SIZE])
    flights = advanced(graph, HEADER)
    ways = advanced(flights, size + -size % CHUNK)
    return flights, ways, advanced(ways, size), advanced(ways, 2 * size)


@inlined
def gather(tables: Tables, state: CpuState, goal: Goal) -> int:
    """Put the places of the last search's ties in `state.gathered`. Gives their number, or 0 if they are too many."""
    gathered, seen = state.gathered, state.seen
    size, place, visited = 0, tables.root, 0
    while size < GRAPH_PLACES:
        label, around = label_of(goal, place), successors(tables, goal, place)
        limit, cost = limit_of(label.cost, goal.shift), NO_COST if place == tables.root else label.cost
        for block in range(label.first_tie // BLOCK, label.last_tie // BLOCK + 1):  # of places
            pending = candidates(goal, around, block - around.below // BLOCK, limit) & ~signed(seen[block])
            while pending and size < GRAPH_PLACES:
                flight = BLOCK * block + lowest_bit(pending) - around.below
                if is_tie(tables, goal, around, label.cost, flight):
                    seen[block] |= pending & -pending
                    gathered[size].place, gathered[size].cost = around.below + flight, cost
                    size += 1
                pending &= pending - 1
        while visited < size and arrives(tables, goal, flight_at(tables, gathered[visited].place)):
            visited += 1
        if visited == size:
            break
        place, visited = gathered[visited].place, visited + 1
    for index in range(size):
        seen[gathered[index].place // BLOCK] = 0
    return size if size < GRAPH_PLACES else 0


@inlined
def sort_gathered(gathered: Pointer[Gathered], size: int) -> int:
    """By insertion, since they come nearly in order. Gives the most places that have one cost."""
    for index in range(1, size):
        place, cost, at = gathered[index].place, gathered[index].cost, index
        while at and (-gathered[at - 1].cost, gathered[at - 1].place) > (-cost, place):
            gathered[at].place, gathered[at].cost = gathered[at - 1].place, gathered[at - 1].cost
            at -= 1
        gathered[at].place, gathered[at].cost = place, cost
    most = run = 0
    for index in range(size):
        run = run + 1 if index and gathered[index - 1].cost == gathered[index].cost else 1
        most = max(most, run)
    return most


@compiled
def remember_graph(tables: Tables, state: CpuState, request: Request) -> bool:
    goal = state.goal[0]
    root, gathered = label_of(goal, tables.root), state.gathered
    size = gather(tables, state, goal) if root.ways <= _MOST_WAYS else 0
    room = size + -size % CHUNK
    words = (sort_gathered(gathered, size) + BLOCK - 1) // BLOCK
    if size == 0 or HEADER + room + size * (2 + words) + CHUNK > state.pool_size:
        return False
    request.start = reserve(tables, state, HEADER + room + size * (2 + words))
    request.form, request.count, request.width = GRAPH, size, 0
    graph = advanced(state.pool, request.start)
    graph[SIZE], graph[WORDS], graph[FIRST_LEGS], graph[WAYS] = size, words, 0, int(root.ways)
    flights, ways, following, links = parts(graph)
    pad(tables, flights, size)
    for index in range(size):
        place = gathered[index].place
        graph[FIRST_LEGS] += gathered[index].cost == NO_COST
        flights[index], ways[index], following[index] = flight_at(tables, place), 1, -1
        if arrives(tables, goal, signed(flights[index])):
            continue
        label, around, first = label_of(goal, place), successors(tables, goal, place), index
        while gathered[first].cost != label.cost:
            first += 1
        ways[index], following[index] = int(label.ways), first
        for word in range(words):
            bits = 0
            for bit in range(min(BLOCK, size - first - BLOCK * word)):
                other = gathered[first + BLOCK * word + bit]
                if other.cost == label.cost and label.first_tie <= other.place <= label.last_tie:
                    flight = other.place - around.below
                    bits |= (signed(around.words[flight // BLOCK]) >> flight % BLOCK & 1) << bit
            links[index * words + word] = bits
    return True


@compiled
def recount(tables: Tables, state: CpuState, request: Request) -> int:
    """Take the full flights out of the request's graph, and return how many ties are left."""
    graph = advanced(state.pool, request.start)
    flights, ways, following, links = parts(graph)
    if all_have_seats(state, flights, signed(graph[SIZE])):
        return graph[WAYS]
    graph[WAYS] = 0
    for index in range(graph[SIZE] - 1, -1, -1):
        if state.spare[flights[index]] & FULL_BIT:
            flights[index], ways[index] = tables.flights, 0
        elif ways[index] and following[index] >= 0:
            total = 0
            for word in range(graph[WORDS]):
                bits = signed(links[index * graph[WORDS] + word]) & 0xFFFFFFFF
                while bits:
                    total += ways[following[index] + BLOCK * word + lowest_bit(bits)]
                    bits &= bits - 1
            ways[index] = total
        if index < graph[FIRST_LEGS]:
            graph[WAYS] += ways[index]
    return graph[WAYS]


@compiled
def choose_from_graph(state: CpuState, request: Request, tie_unit: float) -> int:
    """Write the chosen itinerary to `state.path`, and return its number of flights."""
    graph = advanced(state.pool, request.start)
    flights, ways, following, links = parts(graph)
    rank, index, count = int(tie_unit * graph[WAYS]), 0, 0
    while rank >= ways[index]:
        rank -= ways[index]
        index += 1
    while True:
        state.path[count] = flights[index]
        count += 1
        if following[index] < 0:
            return count
        linked, first, bit = advanced(links, index * graph[WORDS]), signed(following[index]), -1
        while rank >= 0:
            bit += 1
            rank -= ways[first + bit] * (linked[bit // BLOCK] >> bit % BLOCK & 1)
        index = first + bit
        rank += ways[index]
