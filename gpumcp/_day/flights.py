"""Putting flights into canonical order, within the limits."""

from dataclasses import replace

import numpy as np

from gpumcp import _limits
from gpumcp._arrays import Array, Floats, Int32s, Int64s
from gpumcp._day.day import Airports, Day, Flights

_ORDER = ("origin", "departure", "arrival", "destination", "carrier", "seats", "length_m", "aircraft")
_ORDER_OF_TRAINS = ("trip", "sequence", "boarding", "alighting")
_TYPES = {"departure": np.int64, "arrival": np.int64, "length_m": np.int64, "boarding": bool, "alighting": bool}


def whole_metres(metres: Floats) -> Int64s:
    return np.maximum(np.rint(metres), 1).astype(np.int64)


def canonical(flights: Flights, airports: Airports) -> tuple[Flights, Int64s]:
    """Sorted flights of the right types, and where each came from. Equal flights keep their order.

    Where there are trips, `onward` is filled in from `trip` and `sequence`.
    """
    _require_limits(flights, airports)
    columns = {key: getattr(flights, key) for key in (*_ORDER, *(() if flights.trip is None else _ORDER_OF_TRAINS))}
    order = np.lexsort([*reversed(columns.values()), airports.city[flights.origin]])
    ordered = Flights(**{name: column[order].astype(_TYPES.get(name, np.int32)) for name, column in columns.items()})
    if ordered.trip is not None and ordered.sequence is not None:
        ordered = replace(ordered, onward=_onward(ordered.trip, ordered.sequence))
    return ordered, order


def _onward(trip: Int32s, sequence: Int32s) -> Int32s:
    along = np.lexsort([sequence, trip])
    continues = (np.diff(trip[along]) == 0) & (trip[along[1:]] >= 0)
    onward = np.full(len(trip), -1, dtype=np.int32)
    onward[along[:-1][continues]] = along[1:][continues]
    return onward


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
    _limits.require_within("flights in one chain of connections", max(chain), _limits.CHAIN, "Use fewer days.")


def _most_in_a_minute(flights: Flights) -> int:
    """A change takes a minute or more, so the departures of a chain within one minute all belong to one trip."""
    if flights.trip is None:
        return 1
    keys = (flights.departure << 32 | flights.trip)[flights.trip >= 0]
    return int(np.unique(keys, return_counts=True)[1].max(initial=1))


def _require_limits(flights: Flights, airports: Airports) -> None:
    less = "Use fewer days or a smaller region."
    days = -(-int(flights.arrival.max() - flights.departure.min()) // 1440)
    _limits.require_within("flights", len(flights), _limits.FLIGHTS, less)
    _limits.require_within("cities", int(airports.city.max()) + 1, _limits.CITIES, less)
    _limits.require_within("carriers", int(flights.carrier.max()) + 1, _limits.CARRIERS, "Check the carrier column.")
    _limits.require_within("seats", int(flights.seats.sum(dtype=np.int64)), _limits.SEATS, less)
    _limits.require_within(
        "days from the first departure to the last arrival", days, _limits.SPAN_DAYS, "Check the dates, or give --date."
    )
