"""Under length: remembering a pair's ties as the graph of their flights, when they are too many to list.

Every flight of a route is as long as the next, so ties multiply with the schedule's density and span, while their
flights only add up. In the pool, a graph of `size` flights is:

    size, words, first legs, ways    the header; the first legs come first among the flights
    flights[size]                    by falling cost to go, then in canonical order; `nowhere` once full
    ways[size]                       the live itineraries that start with each
    onward[size]                     the first flight with the cost that remains after it; -1 at the destination
    links[size][words]               bit k: whether flight `onward + k` connects from it
"""

from typing import Any

from gpumcp._engines.cpu.search import successors
from gpumcp._engines.cpu.ties import all_have_seats, is_tie, reserve, tie_candidates
from gpumcp._engines.layout.state import GRAPH_FLIGHTS
from gpumcp._engines.native.compiler import compiled, inlined, signed
from gpumcp._engines.native.lanes import lowest_bit
from gpumcp._engines.native.pointers import advanced
from gpumcp._scenario.network import BLOCK

SIZE, WORDS, FIRST_LEGS, WAYS, HEADER = range(5)
_MOST_WAYS = 2**31 - 1


@inlined
def parts(graph: Any) -> tuple[Any, Any, Any, Any]:
    size = signed(graph[SIZE])
    flights = advanced(graph, HEADER)
    return flights, advanced(flights, size), advanced(flights, 2 * size), advanced(flights, 3 * size)


@inlined
def gather(tables: Any, state: Any, root: int, destination: int) -> int:
    """Put the flights of the last search's ties in `state.gathered`. Gives their number, or 0 if they are too many."""
    gathered, seen = state.gathered, state.seen
    size, node, visited = 0, root, 0
    while size < GRAPH_FLIGHTS:
        label = state.labels[node]
        for block in range(label.first_tie // BLOCK, label.last_tie // BLOCK + 1):
            pending = tie_candidates(tables, state, node, destination, block) & ~signed(seen[block])
            while pending and size < GRAPH_FLIGHTS:
                flight = BLOCK * block + lowest_bit(pending)
                if is_tie(tables, state, node, destination, flight):
                    seen[block] |= pending & -pending
                    gathered[size].flight, gathered[size].cost = flight, label.cost
                    size += 1
                pending &= pending - 1
        while visited < size and tables.lands_in[gathered[visited].flight] == destination:
            visited += 1
        if visited == size:
            break
        node, visited = signed(gathered[visited].flight), visited + 1
    for index in range(size):
        seen[gathered[index].flight // BLOCK] = 0
    return size if size < GRAPH_FLIGHTS else 0


@inlined
def sort_gathered(gathered: Any, size: int) -> int:
    """By insertion, since they come nearly in order. Gives the most flights that have one cost."""
    for index in range(1, size):
        flight, cost, at = gathered[index].flight, gathered[index].cost, index
        while at and (-gathered[at - 1].cost, gathered[at - 1].flight) > (-cost, flight):
            gathered[at].flight, gathered[at].cost = gathered[at - 1].flight, gathered[at - 1].cost
            at -= 1
        gathered[at].flight, gathered[at].cost = flight, cost
    most = run = 0
    for index in range(size):
        run = run + 1 if index and gathered[index - 1].cost == gathered[index].cost else 1
        most = max(most, run)
    return most


@compiled
def remember_graph(tables: Any, state: Any, pair: Any) -> bool:
    """Marks the pair with no width, and with the size of the graph as its ties."""
    root, destination, gathered = tables.padded + signed(pair.origin), signed(pair.destination), state.gathered
    size = gather(tables, state, root, destination) if state.labels[root].ways <= _MOST_WAYS else 0
    words = (sort_gathered(gathered, size) + BLOCK - 1) // BLOCK
    if size == 0 or HEADER + size * (3 + words) > state.pool_size:
        return False
    graph = reserve(state, pair, HEADER + size * (3 + words))
    pair.ties, pair.width = size, 0
    graph[SIZE], graph[WORDS], graph[FIRST_LEGS], graph[WAYS] = size, words, 0, int(state.labels[root].ways)
    flights, ways, onward, links = parts(graph)
    for index in range(size):
        flight = gathered[index].flight
        graph[FIRST_LEGS] += gathered[index].cost == gathered[0].cost
        flights[index], ways[index], onward[index] = flight, 1, -1
        if tables.lands_in[flight] == destination:
            continue
        label, masks, first = state.labels[flight], successors(tables, flight)[0], index
        while gathered[first].cost != label.cost:
            first += 1
        ways[index], onward[index] = int(label.ways), first
        for word in range(words):
            bits = 0
            for bit in range(min(BLOCK, size - first - BLOCK * word)):
                other = gathered[first + BLOCK * word + bit]
                if other.cost == label.cost and label.first_tie <= other.flight <= label.last_tie:
                    bits |= (signed(masks[other.flight // BLOCK]) >> other.flight % BLOCK & 1) << bit
            links[index * words + word] = bits
    return True


@compiled
def recount(tables: Any, state: Any, pair: Any) -> int:
    """Take the full flights out of the pair's graph, and return how many ties are left."""
    graph = advanced(state.pool, pair.start)
    flights, ways, onward, links = parts(graph)
    if all_have_seats(state, flights, signed(graph[SIZE])):
        return graph[WAYS]
    graph[WAYS] = 0
    for index in range(graph[SIZE] - 1, -1, -1):
        if not state.has_seat[flights[index]]:
            flights[index], ways[index] = tables.flights, 0
        elif ways[index] and onward[index] >= 0:
            total = 0
            for word in range(graph[WORDS]):
                bits = signed(links[index * graph[WORDS] + word]) & 0xFFFFFFFF
                while bits:
                    total += ways[onward[index] + BLOCK * word + lowest_bit(bits)]
                    bits &= bits - 1
            ways[index] = total
        if index < graph[FIRST_LEGS]:
            graph[WAYS] += ways[index]
    pair.ties = graph[SIZE] if graph[WAYS] else 0
    return graph[WAYS]


@compiled
def choose_from_graph(state: Any, pair: Any, tie_unit: float) -> int:
    """Write the chosen itinerary to `state.path`, and return its number of flights."""
    graph = advanced(state.pool, pair.start)
    flights, ways, onward, links = parts(graph)
    rank, index, legs = int(tie_unit * graph[WAYS]), 0, 0
    while rank >= ways[index]:
        rank -= ways[index]
        index += 1
    while True:
        state.path[legs] = flights[index]
        legs += 1
        if onward[index] < 0:
            return legs
        linked, first, place = advanced(links, index * graph[WORDS]), signed(onward[index]), -1
        while rank >= 0:
            place += 1
            rank -= ways[first + place] * (linked[place // BLOCK] >> place % BLOCK & 1)
        index = first + place
        rank += ways[index]
