"""The limit on the longest chain of connections, for a schedule and for a given list of connections."""

import numpy as np
from scipy.sparse import csr_array

from gpumcp import _limits
from gpumcp._arrays import Array
from gpumcp._day.day import Day, Flights


def require_short_chains(day: Day) -> None:
    """Refuse a schedule in which some gap rule could chain more flights than an engine can follow."""
    flights = day.flights
    if len(flights) <= _limits.CHAIN or (np.ptp(flights.departure) + 1) * _most_in_a_minute(flights) <= _limits.CHAIN:
        return
    # A transfer stays within one city.
    place: Array = np.arange(len(day.airports.code)) if day.transfers is None else day.airports.city
    origin, destination = place[flights.origin].tolist(), place[flights.destination].tolist()
    onward = [-1] * len(flights) if flights.onward is None else flights.onward.tolist()
    sequence = np.zeros(len(flights)) if flights.sequence is None else flights.sequence
    # At equal times departures come first, since a change needs a positive gap; those of one trip come in its order.
    events = np.lexsort([np.r_[sequence, np.full(len(flights), np.inf)], np.r_[flights.departure, flights.arrival]])
    longest_to, chain = [0] * len(place), [0] * len(flights)
    for event in events.tolist():
        lands, flight = divmod(event, len(chain))
        if lands:
            longest_to[destination[flight]] = max(longest_to[destination[flight]], chain[flight])
        else:
            chain[flight] = max(chain[flight], longest_to[origin[flight]]) + 1
            if onward[flight] >= 0:
                chain[onward[flight]] = chain[flight]
    _require_within_limit(max(chain))


def _most_in_a_minute(flights: Flights) -> int:
    """A change takes a minute or more, so the departures of a chain within one minute all belong to one trip."""
    if flights.trip is None:
        return 1
    keys = (flights.departure << 32 | flights.trip)[flights.trip >= 0]
    return int(np.unique(keys, return_counts=True)[1].max(initial=1))


def require_short_paths(graph: csr_array) -> None:
    """The same for given connections. Each round takes away the flights that nothing connects to."""
    if graph.shape[0] <= _limits.CHAIN:
        return
    waiting = np.bincount(graph.indices, minlength=graph.shape[0])
    front, chain = np.flatnonzero(waiting == 0), 0
    while len(front):
        chain += 1
        _require_within_limit(chain)
        reached, times = np.unique(graph[front].indices, return_counts=True)
        waiting[reached] -= times
        front = reached[waiting[reached] == 0]


def _require_within_limit(chain: int) -> None:
    _limits.require_within("flights in one chain of connections", chain, _limits.CHAIN, "Use fewer days.")
