"""What a realization owns on a CPU, beyond the state that the kernels have too."""

from gpumcp._arrays import Array
from gpumcp._engines.contract import Job
from gpumcp._engines.layout.packing import PackedTables
from gpumcp._engines.layout.state import BATCH, State, StateLayout, Tuning
from gpumcp._engines.layout.structs import F64, I32, I64, U8, U16, U32, U64, Pointer, Struct
from gpumcp._engines.layout.tables import GROUP
from gpumcp._scenario.network import BLOCK

AHEAD = 6  # What a turn needs is fetched this many turns before it.
CHUNK = 8  # Lists of ties are padded to whole chunks of this many flights, which are checked without a branch.
LEGS = 3  # the most flights of an itinerary that a short search finds
FULL_BIT = 0x80  # It is set in a flight's `spare` once that is counted down past 0.
GRAPH_PLACES = 2048  # in one graph of ties
ORIGIN, FIRST_LABEL = 1, 2  # In a set of labels, the root's has a place of its own.
_CHANGE_ROOM = 1 << 15
_ROUGH_SHARE = 0.18  # of the wasted work that breaks a search off for a refresh: enough for a rough one
_POOL_OF_SEATS = 0.1  # against the pool of other costs; under seats, ties do not last


class Label(Struct):
    """The exact result for a place: the cost after it, and the ways that tie for it."""

    cost: I64
    ways: F64
    depth: I64  # the flights of the longest way
    first_tie: I32  # the places that the first and the last way begin with
    last_tie: I32


class Goal(Struct):
    """What a search is for, with the prices and bounds of its stack and scale. The rest is as in `Stack`."""

    price: Pointer[I64]  # of each flight
    step: Pointer[U16]
    bound: Pointer[U16]  # of each place: on the cost after it
    floors: Pointer[U16]  # under seats, of each block: the least estimate last seen of a flight that does not arrive
    landing_step: Pointer[U16]  # of each landing, with the cost after it
    landings_before: Pointer[I32]  # the destination's row of that table
    labels: Pointer[Label]  # this and the next are those of the search's set
    numbers: Pointer[U32]
    cost: I64  # of the cheapest itineraries, once they are found
    ties: I64  # how many are in `CpuState.found`; if not positive, the labels have them
    failures: I64  # a short search's visits that found nothing
    far_visits: I64  # the visits to second flights that it has left
    label_set: I64
    base: I64
    max_cost: I64
    per_minute: I64
    stack: I32
    scale: I32
    shift: I32
    first: I32
    stay: I32
    drop: I32
    top: I32
    origin: I32  # a node
    destination: I32


class LabelSet(Struct):
    """What the labels of one set are about. They stay valid from search to search, until one of their flights fills.

    Labels lie in the order in which they were made, which keeps them in the cache. A place has the label whose index
    is its number less `base`, if that is positive.
    """

    base: I64
    count: I64
    stack: I32  # -1 once they are not valid
    destination: I32


class Scan(Struct):
    """A place whose scan waits for one of its successors."""

    cost: I64
    ways: F64
    hit: I64
    at: I32  # the index of that hit, and the end of the place's hits
    end: I32
    place: I32
    depth: I32
    first_tie: I32
    last_tie: I32


class Turn(Struct):
    """A draw of a request that had not been dropped when its batch was drawn."""

    t: I64
    request: I32
    draw: I32  # within the batch


class Gathered(Struct):
    """A place of a search's ties, with its price and all after it."""

    cost: I64
    place: I64


class CpuState(State):
    graph_ties: I64  # the ties above which a graph is remembered and not a list
    label_set_count: I64
    queue_used: I64
    survey_size: I64  # If it is not 0, nobody books, and the ties of the requests in `survey` are only remembered.
    surveyed: I64
    survey: Pointer[I32]
    inbound: Pointer[I32]  # for each destination, the flights with a free seat that land there
    landing_step: Pointer[U16]  # as `step`, but in the order of landings and with the cost after each
    spare: Pointer[U8]  # of each flight: what is left of its handful of seats, less one
    taken: Pointer[U16]  # under seats, of each landing: 0xFFFF less its free seats
    rough_debt: I64  # the wasted work within one search that triggers a rough refresh
    next_stop: I64  # the t after which a point of the curves is due, or the horizon is passed
    change_count: I64
    change_room: I64  # The engine returns to Python with more changes than this. 0 if they are not kept.
    changes: Pointer[I64]  # the slot of the connection, for each change of a passenger
    floors: Pointer[U16]  # as `bound`, but by blocks
    goal: Pointer[Goal]
    label_sets: Pointer[LabelSet]
    queue: Pointer[I32]  # bookings still to tally: the request, the number of flights, then the flights
    gathered: Pointer[Gathered]
    seen: Pointer[U32]  # a bit for each place that is gathered
    words: Pointer[U64]  # a batch of draws
    waits: Pointer[F64]
    tie_units: Pointer[F64]
    drawn: Pointer[I32]
    unsure: Pointer[I32]  # the draws that the guide alone does not decide
    turns: Pointer[Turn]
    scans: Pointer[Scan]
    hits: Pointer[I64]  # the candidates of the places being scanned
    results: Pointer[Label]  # [set, index]
    numbers: Pointer[U32]  # [set, place]
    found: Pointer[I32]  # the ties of a short search, each padded to LEGS flights


class CpuLayout(StateLayout):
    struct = CpuState

    def __init__(
        self, tables: PackedTables, tuning: Tuning, *, logged: bool, light: bool = False, surveyed: int = 0
    ) -> None:
        super().__init__(tables, tuning, logged=logged)
        size = tables.scalars
        places, depth = size["root"] + 1, size["longest_chain"] + 2
        fitting = tuning.label_bytes // (Label.dtype.itemsize * places) if size["has_onward"] else 1
        label_sets = max(1, min(fitting, BLOCK * size["groups"]))
        settings = self._settings
        priced = settings["longest_list"] + int(_POOL_OF_SEATS * tuning.pool_per_flight * size["flights"])
        settings |= {
            "label_set_count": label_sets,
            "graph_ties": tuning.graph_ties,
            "survey_size": surveyed,
            "pool_size": settings["pool_size"] + size["first_words"] + priced * size["by_seats"] + 2 * CHUNK,
            "rough_debt": int(_ROUGH_SHARE * settings["search_debt"]),
            "change_room": 0 if light else _CHANGE_ROOM,
        }
        self._lengths |= {
            "spare": size["padded"],
            "changes": settings["change_room"] + BATCH * depth,
            "floors": size["by_seats"] * (self._lengths["bound"] // BLOCK + BLOCK),
            "survey": surveyed,
            "pool": settings["pool_size"] + 1,
            "debt": size["debt_count"] * (BLOCK // GROUP),
            "fresh": self._lengths["fresh"] // BLOCK * GROUP,
            "inbound": BLOCK * size["groups"] + 1,
            "results": label_sets * (places + FIRST_LABEL),
            "numbers": label_sets * places,
            "hits": depth * (2 + int(tables.block.array(tables.memory, "nodes")["blocks"].max())) + 1,
            "found": settings["longest_list"] + LEGS,
            "taken": size["by_seats"] * (size["padded"] + BLOCK),
            "landing_step": self._lengths["step"] + BLOCK,
            "label_sets": label_sets,
            "goal": 1,
            "scans": depth,
            "queue": BATCH * depth,
            "gathered": GRAPH_PLACES,
            "seen": size["root"] // BLOCK,
            **dict.fromkeys(("words", "waits", "tie_units", "drawn", "unsure"), BATCH),
            "turns": BATCH + AHEAD,
        }

    def prepare(self, memory: Array, tables: PackedTables, job: Job) -> None:
        """Make the memory, whatever it holds, that of a job which is about to start."""
        header, seats = self.start(memory.ctypes.data, tables.memory.ctypes.data, job)
        memory[: len(header)] = header
        self.block.array(memory, "seats")[: len(seats)] = seats
        self.block.array(memory, "floors")[:] = 0
