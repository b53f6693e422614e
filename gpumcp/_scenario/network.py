"""The flight-connection network, as one bit mask of successors for each flight.

Flights are sorted by airport and departure, so a flight's successors lie close together. The masks cover any number
of carriers, a maximum layover and arbitrary edge lists alike, and the engines need know nothing else of the rules.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpumcp import _limits
from gpumcp._arrays import Array, Bools, Int32s, Int64s
from gpumcp._day.day import Day, EdgeList
from gpumcp._errors import GpumcpError
from gpumcp._memory import require_memory
from gpumcp._scenario.settings import Scenario

BLOCK = 32
_WORDS_AT_ONCE = 1 << 18
_NEVER = 2**30  # minutes; longer than any schedule


@dataclass(frozen=True, eq=False)
class Network:
    """Bit b of `words[word_start[f] + k]` says whether flight `BLOCK * (first_block[f] + k) + b` connects from f.

    A connection's *slot* is the position of its bit in `words`.
    """

    first_block: Int32s
    word_start: Int64s  # one more entry than there are flights
    words: Array  # uint32
    order: Int32s  # every flight comes after all of its successors

    @property
    def slots(self) -> int:
        return BLOCK * len(self.words)

    def count(self, present: Bools | None = None) -> int:
        """The number of connections, among the flights that are present if those are given."""
        words = self.words
        if present is not None:
            blocks = pack(np.pad(present, (0, -len(present) % BLOCK)))
            words = (words & blocks[self.block_of_word])[present[self.flight_of_word]]
        return int(np.bitwise_count(words).sum(dtype=np.int64))

    def endpoints(self, slots: Int64s) -> tuple[Int32s, Int32s]:
        """The two flights of each connection. Ascending slots give connections sorted by both."""
        word, bit = np.divmod(slots, BLOCK)
        return self.flight_of_word[word], (self.block_of_word[word] * BLOCK + bit).astype(np.int32)

    def slot(self, source: Array, target: Array) -> Int64s:
        """The inverse of `endpoints`."""
        return BLOCK * (self.word_start[source] - self.first_block[source]) + target

    def edges(self) -> tuple[Int32s, Int32s]:
        return self.endpoints(np.flatnonzero(np.unpackbits(self.words.view(np.uint8), bitorder="little")))

    @cached_property
    def flight_of_word(self) -> Int32s:
        return np.repeat(np.arange(len(self.first_block), dtype=np.int32), np.diff(self.word_start))

    @cached_property
    def block_of_word(self) -> Int32s:
        shift = self.first_block - self.word_start[:-1]
        return (np.arange(len(self.words)) + shift[self.flight_of_word]).astype(np.int32)


def pack(bits: Bools) -> Array:
    """Booleans as words of BLOCK bits, along the last axis."""
    return np.packbits(bits, axis=-1, bitorder="little").view("<u4")


def connect(day: Day, scenario: Scenario, remedy: str = "Set --max-layover, or use fewer days.") -> Network:
    """The network of the undisturbed day. `remedy` is the advice if it is too large."""
    if day.edges is not None:
        return _from_edges(day, day.edges, scenario.max_layover, remedy)
    flights = day.flights
    low, open_to_all, high = successor_ranges(day, scenario)
    network = _empty(low, high, np.argsort(-flights.arrival, kind="stable"), remedy)
    padding = (0, -len(flights) % BLOCK)
    allied = np.array([pack(np.pad(allies[flights.carrier], padding)) for allies in _allies(day, scenario)])
    for at in range(0, len(network.words), _WORDS_AT_ONCE):
        part = slice(at, at + _WORDS_AT_ONCE)
        flight, block = network.flight_of_word[part], network.block_of_word[part]
        early = allied[flights.carrier[flight], block] & _from(low[flight], block)
        network.words[part] = (early | _from(open_to_all[flight], block)) & ~_from(high[flight], block)
    return network


def successor_ranges(day: Day, scenario: Scenario) -> tuple[Int64s, Int64s, Int64s]:
    """For each flight: the first that its allies can connect to, the first that any carrier can, and the end."""
    longest = _NEVER if scenario.max_layover is None else scenario.max_layover
    strangers = scenario.epsilon if scenario.cooperation == "full" else _NEVER
    low, open_to_all, high = (
        first_departure_after(day, day.flights.arrival + wait) for wait in (scenario.delta, strangers, longest)
    )
    return low, open_to_all, high


def _from(first: Int64s, block: Int32s) -> Array:
    """The bits of a block's flights from `first` on."""
    return (-1 << np.clip(first - BLOCK * block, 0, BLOCK)).astype(np.uint32)


def first_departure_after(day: Day, minutes: Int64s) -> Int64s:
    """For each flight, the first one to leave the airport where it lands after the given time."""
    flights = day.flights
    # Airports are numbered by code but flights are sorted by city, so the search key uses each airport's first flight.
    first_flight = np.full(len(day.airports.code), len(flights))
    np.minimum.at(first_flight, flights.origin, np.arange(len(flights)))
    start = flights.departure.min()
    departures = (first_flight[flights.origin] << 32) + (flights.departure - start)
    return np.searchsorted(departures, (first_flight[flights.destination] << 32) + (minutes - start), side="right")


def _allies(day: Day, scenario: Scenario) -> Bools:
    """For each two carriers, whether a gap above delta is enough."""
    allies = np.eye(len(day.carriers), dtype=bool)
    if scenario.cooperation != "none" and day.partners is not None:
        first, second = day.partners.T
        allies[first, second] = allies[second, first] = True
    return allies


def _empty(low: Array, high: Array, order: Array, remedy: str) -> Network:
    """A network with room for successors in [low, high) of each flight."""
    first_block = np.where(high > low, low // BLOCK, 0)
    widths = np.where(high > low, (high - 1) // BLOCK - first_block + 1, 0)
    word_start = np.concatenate([[0], np.cumsum(widths, dtype=np.int64)])
    slots = BLOCK * int(word_start[-1])
    _limits.require_within("possible connections", slots, _limits.CONNECTION_SLOTS, remedy)
    require_memory(slots, "the flight-connection network", remedy)
    words = np.zeros(word_start[-1], dtype=np.uint32)
    return Network(first_block.astype(np.int32), word_start, words, order.astype(np.int32))


def _from_edges(day: Day, edges: EdgeList, max_layover: int | None, remedy: str) -> Network:
    flights, source, target = day.flights, edges.source, edges.target
    if max_layover is not None:
        short = flights.departure[target] - flights.arrival[source] <= max_layover
        source, target = source[short], target[short]
    low, high = np.full(len(flights), len(flights), dtype=np.int32), np.zeros(len(flights), dtype=np.int32)
    np.minimum.at(low, source, target)
    np.maximum.at(high, source, target + 1)
    network = _empty(low, high, _successors_first(flights.arrival, source, target), remedy)
    word, bit = np.divmod(network.slot(source, target), BLOCK)
    np.add.at(network.words, word, np.uint32(1) << bit.astype(np.uint32))
    return network


def _successors_first(arrival: Int64s, source: Int32s, target: Int32s) -> Array:
    """By falling arrival; an edge that runs against time pushes its target later until none does."""
    rank = arrival.copy()
    for _ in range(len(arrival) + 1):
        wrong = rank[target] <= rank[source]
        if not wrong.any():
            return np.argsort(-rank, kind="stable")
        np.maximum.at(rank, target[wrong], rank[source[wrong]] + 1)
    raise GpumcpError("The day's edge list has a cycle. Prepare the day again from its files to find the line.")
