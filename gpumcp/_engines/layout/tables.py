"""What all realizations on one basis share, read-only.

Costs are exact 64-bit integers. Searches are steered by *bounds*: 16-bit lower bounds on `cost >> shift`. A poor bound
costs time and never changes a result. Under seats, the costs of large vehicles span more than 16 bits can tell apart,
so there may be several *scales* of bounds, each SCALE_BITS finer than the one before.

Bounds lie in *layers*, which all share the seats. A cost without a cap on changes has one layer. A cost with a cap has
one for each number of changes left: a change leads to the layer below, and staying aboard stays in the layer. A
*place* is a flight in a layer, numbered `layer * padded + flight`.
"""

from gpumcp._engines.layout.structs import I32, I64, U8, U16, U32, Pointer, Struct

NO_COST = 2**63 - 1
UNREACHABLE = 0xFFFF  # as a bound; as a step, a flight without a free seat
ANY = UNREACHABLE - 1  # the limit that admits every cost
STEP_CAP = 17_000
BOUND_CAP = ANY - STEP_CAP  # so that a step and a bound never add up to UNREACHABLE
INPUTS = 4  # of an instruction
GROUP = 16  # destinations that a CPU refreshes together; with more, the work of a refresh outgrows its cache
LOOK_AHEAD = 16  # instructions; as many idle ones follow the program
SCALE_BITS = 5
SEATS_SLACK_SHIFT = 7  # Under seats bounds age all the time, so a search's slack grows with its estimate.
VISIT = 16  # the work of visiting a place, beside one for each block

# What is known of a request's cheapest itineraries.
UNKNOWN, LISTED, GRAPH, NONSTOPS, DROPPED, PRICED = range(6)
WIDEST_LIST = 255
LONG_LIST = 64  # A list of more flights may be preceded by the value that `State.fills` had at its last check.


class Node(Struct):
    """The successors of a flight, or after the padded flights, the departures that can start a trip from a city.

    Searches read these at random, so they are kept small and apart from the rest of a flight.
    """

    word_start: U32
    first_block: U16
    blocks: U16


class Flight(Struct):
    """Times count from the first departure."""

    carrier: I32
    departure: I32
    arrival: I32
    length: I32


class Request(Struct):
    """A pair in a class. Its `form` says what `start` and `count` refer to.

    LISTED      `count` itineraries at `State.pool + start`, each padded to `width` with the flight `nowhere`
    GRAPH       the CPU's graph of `count` flights at `State.pool + start`
    NONSTOPS    under seats, the pair's `count` nonstop flights at `Tables.landings + start`; on a CPU, `width` is 1
                if the last draw could not take one
    PRICED      under seats on a CPU, a list like LISTED, with its cost in the two words before it
    """

    start: I32
    passengers: U32
    origin: U16
    destination: U16
    count: U16
    width: U8
    form: U8


class Stack(Struct):
    """The layers of one cost.

    A flight has a price for a passenger who changes to it, one for a passenger who starts with it, and one for a
    passenger who stays aboard. A *step* is a price in the units of bounds. A duration is counted as the minutes from
    the first departure to the end of the schedule, in the first price, plus the last arrival.
    """

    per_metre: I64
    per_minute: I64
    per_change: I64
    per_seat: I64
    price_at: I64  # where its part of each array of the state begins
    step_at: I64
    bound_at: I64
    debt_at: I64
    first: I32  # what to add to a flight for its first price and step; 0 if those are the same as for a change
    stay: I32  # likewise, for staying aboard
    layers: I32
    drop: I32  # how many places a change leads down: `padded` with a cap, else 0
    shift: I32  # of scale 0
    scales: I32
    slack: I32  # by how much a search's first limit exceeds its least estimate
    rounding: I32  # the most that a fresh estimate at scale 0 can lose to rounding
    graphs: I32  # whether its ties can be kept as graphs


class Class(Struct):
    stack: I32
    top: I32  # the first place of the layer in which its passengers start
    roots: I32  # the node of the departures from city 0 within its window


class Instruction(Struct):
    """In a refresh: `row` = min(the parent's row, each input's row plus its step), but `arrival` counts for `city`.

    A negative `input0` is the only input, and the complement of the flight that passengers stay aboard for.
    """

    row: I32
    parent: I32
    input0: I32
    input1: I32
    input2: I32
    input3: I32
    city: I32
    arrival: I32


class Tables(Struct):
    flights: I64  # also the number of the flight `nowhere`, which no mask holds
    padded: I64  # flights, rounded up to whole blocks with `nowhere` among them
    row_count: I64  # of a refresh: the padded flights, then sets of successors
    root: I64  # the place of a search's origin, which comes after all layers
    span: I64  # minutes
    groups: I64  # of BLOCK destinations, which are refreshed together
    carriers: I64
    length_bin_m: I64
    duration_bin_min: I64
    request_count: I64
    class_count: I64
    stack_count: I64
    instruction_count: I64
    step_count: I64  # this and the next are the lengths of those arrays in the state
    debt_count: I64
    longest_chain: I64
    total_weight: I64
    by_seats: I64  # whether any class has the seats cost
    itemized: I64  # whether nonstop bookings must be tallied one by one, for their fares or their classes
    first_words: I64  # the length of `first_ties`
    has_fares: I64  # Each of these three says whether the array that it names has any entries.
    has_onward: I64
    has_max_cost: I64
    nodes: Pointer[Node]
    alights_in: Pointer[U16]  # the city where an itinerary can end with each flight
    onward: Pointer[I32]  # the flight that passengers can stay aboard for, or -1
    schedule: Pointer[Flight]
    words: Pointer[U32]
    program: Pointer[Instruction]
    stacks: Pointer[Stack]
    classes: Pointer[Class]
    requests: Pointer[Request]  # as a realization starts with them
    first_ties: Pointer[I32]  # the pool that those refer to, with their ties while no flight is full or removed
    weight: Pointer[I64]  # of each request
    max_cost: Pointer[I64]
    fares: Pointer[I32]  # of each request, in cents
    landings: Pointer[I32]  # all flights, in the order of the destinations where they land
    landing_of: Pointer[I32]  # of each flight: its index in those
    landings_before: Pointer[I32]  # [destination, block]: the index of the first one that is not in an earlier block
    pair_of: Pointer[I32]  # of each flight: the pair that it serves nonstop, or -1
    arrivals: Pointer[U16]  # of each flight, for rough refreshes; 0 on an edge list, whose connections ignore time
    t_grid: Pointer[I64]
