"""The flight-connection network, as one bit mask of successors for each flight.

Flights are sorted by airport and departure, so a flight's successors lie close together. The masks cover any number
of carriers, a maximum layover and arbitrary edge lists alike, and the engines need know nothing else of the rules.
A connection is a change of vehicle. Staying aboard for a trip's next segment is none, and has no bit.
"""

from collections.abc import Iterator
from dataclasses import astuple, dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpumcp import _limits
from gpumcp._arrays import Array, Bools, Int32s, Int64s
from gpumcp._day.day import Day, EdgeList, Flights
from gpumcp._errors import GpumcpError
from gpumcp._memory import require_memory
from gpumcp._scenario.settings import Scenario

BLOCK = 32
_FLIGHTS_AT_ONCE = 1 << 13
_NEVER = 2**30  # minutes; longer than any schedule


@dataclass(frozen=True, eq=False)
class Network:
    """Bit b of `words[word_start[f] + k]` says whether flight `BLOCK * (first_block[f] + k) + b` connects from f.

    A connection's *slot* is the position of its bit in `words`.
    """

    first_block: Int32s
    word_start: Int64s  # one more entry than there are flights
    words: Array  # uint32
    order: Int32s  # every flight comes after all of its successors, and after its trip's next segment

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


def connect(day: Day, scenario: Scenario, remedy: str = "Set `--max-layover`, or use fewer days.") -> Network:
    """The network of the undisturbed day. `remedy` is the advice if it is too large."""
    if day.edges is not None:
        return _from_edges(day, day.edges, scenario.max_layover, remedy)
    flights = day.flights
    low, high = np.full(len(flights), len(flights)), np.zeros(len(flights), dtype=np.int64)
    changes = list(_all_changes(day, scenario))
    for each in changes:
        low[each.flight] = np.minimum(low[each.flight], each.low)
        high[each.flight] = np.maximum(high[each.flight], each.high)
    sequence = np.zeros(len(flights)) if flights.sequence is None else flights.sequence
    network = _empty(low, high, np.lexsort((-sequence, -flights.arrival)), remedy)

    padding = (0, -len(flights) % BLOCK)
    boarding = pack(
        np.pad(np.ones(len(flights), dtype=bool) if flights.boarding is None else flights.boarding, padding)
    )
    allied = np.array([pack(np.pad(allies[flights.carrier], padding)) for allies in _allies(day, scenario)])
    for each in changes:
        for at in range(0, len(each.flight), _FLIGHTS_AT_ONCE):
            part = Changes(*(column[at : at + _FLIGHTS_AT_ONCE] for column in each))
            _mark(network, part, flights, allied, boarding)
    return network


class Changes(NamedTuple):
    """For each of some flights, the departures of one airport that its passengers are in time for."""

    flight: Array
    low: Int64s  # the first that they can take if its carrier is an ally
    open_to_all: Int64s  # the first that they can take whatever its carrier
    high: Int64s  # the first that they can no longer take


def changes_at(day: Day, scenario: Scenario, flight: Array, airport: Array, least_gap: Array | int = 0) -> Changes:
    longest = _NEVER if scenario.max_layover is None else scenario.max_layover
    strangers = scenario.epsilon if scenario.cooperation == "full" else _NEVER
    waits = np.maximum(scenario.delta, least_gap - 1), np.maximum(strangers, least_gap - 1), longest
    return Changes(flight, *(first_departure_after(day, airport, day.flights.arrival[flight] + wait) for wait in waits))


def _all_changes(day: Day, scenario: Scenario) -> Iterator[Changes]:
    """The passengers of a flight may go on from the airport where it lands, and from any that a transfer leads to.

    Each `Changes` holds one such airport for each flight, and leaves out flights that are in time for no departure.
    """
    flights, count = day.flights, len(day.airports.code)
    ways: list[dict[int, int]] = [{airport: 0} for airport in range(count)]  # least gaps, by the airport to go on from
    if transfers := day.transfers:
        for origin, destination, minutes in np.column_stack(astuple(transfers)).tolist():
            ways[origin][destination] = minutes
    flight = np.arange(len(flights)) if flights.alighting is None else np.flatnonzero(flights.alighting)
    while len(flight):
        airport, least_gap = np.array([each.popitem() if each else (-1, 0) for each in ways]).T
        flight = flight[airport[flights.destination[flight]] >= 0]
        lands = flights.destination[flight]
        changes = changes_at(day, scenario, flight, airport[lands], least_gap[lands])
        yield Changes(*(column[changes.low < changes.high] for column in changes))


def _mark(network: Network, changes: Changes, flights: Flights, allied: Array, boarding: Array) -> None:
    """Set the bits of these changes. `allied` has a mask for each carrier, of the flights of its allies."""
    first_block = changes.low // BLOCK
    blocks = (changes.high - 1) // BLOCK - first_block + 1
    block = np.arange(blocks.sum()) + np.repeat(first_block + blocks - np.cumsum(blocks), blocks)
    flight, low, open_to_all, high = (np.repeat(column, blocks) for column in changes)
    early = allied[flights.carrier[flight], block] & _from(low, block)
    bits = (early | _from(open_to_all, block)) & ~_from(high, block) & boarding[block]
    if flights.onward is not None:
        bits &= ~(_from(flights.onward[flight], block) ^ _from(flights.onward[flight] + 1, block))
    network.words[network.word_start[flight] - network.first_block[flight] + block] |= bits


def _from(first: Array, block: Array) -> Array:
    """The bits of a block's flights from `first` on."""
    return (-1 << np.clip(first - BLOCK * block, 0, BLOCK).astype(np.int64)).astype(np.uint32)


def first_departure_after(day: Day, airport: Array, minutes: Int64s) -> Int64s:
    """The first flight to leave each of the airports after its given time."""
    flights = day.flights
    # Airports are numbered by code but flights are sorted by city, so the search key uses each airport's first flight.
    first_flight = np.full(len(day.airports.code), len(flights))
    np.minimum.at(first_flight, flights.origin, np.arange(len(flights)))
    start = flights.departure.min()
    departures = (first_flight[flights.origin] << 32) + (flights.departure - start)
    return np.searchsorted(departures, (first_flight[airport] << 32) + (minutes - start), side="right")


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
    """The flights from the last arrival to the first. If an edge runs against time, its target is ranked later."""
    rank = arrival.copy()
    for _ in range(len(arrival) + 1):
        wrong = rank[target] <= rank[source]
        if not wrong.any():
            return np.argsort(-rank, kind="stable")
        np.maximum.at(rank, target[wrong], rank[source[wrong]] + 1)
    raise GpumcpError("The day's edge list has a cycle. Prepare the day again from its files to find the line.")
