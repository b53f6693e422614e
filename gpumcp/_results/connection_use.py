"""Adding up the passengers of each connection, the largest tally."""

from typing import NamedTuple

import numpy as np

from gpumcp._arrays import Array, Int32s, Int64s
from gpumcp._engines.contract import Delivery
from gpumcp._memory import require_memory
from gpumcp._scenario.problem import Problem


def pair_keys(first: Array, second: Array) -> Int64s:
    """One integer for each pair of flights or cities, which sorts as the pairs do."""
    return first.astype(np.int64) << 32 | second


def pairs_of(keys: Int64s) -> tuple[Int32s, Int32s]:
    return (keys >> 32).astype(np.int32), keys.astype(np.int32)


class UsedConnections(NamedTuple):
    connections: Int64s  # as `pair_keys`, ascending
    passengers: Int64s

    def plus(self, other: "UsedConnections") -> "UsedConnections":
        if not len(self.connections):
            return other
        place = np.searchsorted(self.connections, other.connections)
        known = self.connections.take(place, mode="clip") == other.connections
        passengers = self.passengers.copy()
        passengers[place[known]] += other.passengers[known]
        new = np.flatnonzero(~known)
        return UsedConnections(
            np.insert(self.connections, place[new], other.connections[new]),
            np.insert(passengers, place[new], other.passengers[new]),
        )


def used_connections(source: Int32s, target: Int32s, passengers: Array) -> UsedConnections:
    return UsedConnections(pair_keys(source, target), np.asarray(passengers, np.int64))


class SlotCounts:
    """A count for every slot of the network, which adds an outcome ten times faster than `plus` does.

    The integers are the narrowest that cannot overflow: a realization adds at most one flight's seats.
    """

    def __init__(self, problem: Problem) -> None:
        self._network = problem.network
        self._most_seats = int(problem.day.flights.seats.max())
        self._bound = 0
        self._counts = np.zeros(0, np.uint8)

    def add(self, delivery: Delivery) -> None:
        self._bound += self._most_seats * len(delivery.outcomes)
        kind = np.min_scalar_type(max(self._bound, 256))
        if kind != self._counts.dtype:
            remedy = "Set `--max-layover`, or use a smaller day."
            require_memory(kind.itemsize * self._network.slots, "the tally of connections", remedy)
            self._counts = self._counts.astype(kind) if len(self._counts) else np.zeros(self._network.slots, kind)
        for use in delivery.uses():
            np.add.at(self._counts, use.slots, use.passengers.astype(kind))

    def use(self) -> UsedConnections:
        slots = np.flatnonzero(self._counts > 0)
        return used_connections(*self._network.endpoints(slots), self._counts[slots])
