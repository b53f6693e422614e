"""Putting flights into canonical order, within the limits."""

from dataclasses import fields

import numpy as np

from gpumcp import _limits
from gpumcp._arrays import Floats, Int64s
from gpumcp._day.day import Airports, Flights

_WIDE = ("departure", "arrival", "length_m")


def whole_metres(metres: Floats) -> Int64s:
    return np.maximum(np.rint(metres), 1).astype(np.int64)


def canonical(flights: Flights, airports: Airports) -> tuple[Flights, Int64s]:
    """Sorted flights of the right types, and where each came from. Equal flights keep their order."""
    _require_limits(flights, airports)
    keys = ("origin", "departure", "arrival", "destination", "carrier", "seats", "length_m", "aircraft")
    order = np.lexsort([*(getattr(flights, key) for key in reversed(keys)), airports.city[flights.origin]])
    types = {member.name: np.int64 if member.name in _WIDE else np.int32 for member in fields(Flights)}
    return Flights(**{name: getattr(flights, name)[order].astype(kind) for name, kind in types.items()}), order


def require_short_chains(flights: Flights) -> None:
    """Refuse a schedule in which some gap rule could chain more flights than an engine can follow."""
    if min(len(flights), int(np.ptp(flights.departure)) + 1) <= _limits.CHAIN:
        return
    longest_to = [0] * (int(max(flights.origin.max(), flights.destination.max())) + 1)
    chain = [0] * len(flights)
    origin, destination = flights.origin.tolist(), flights.destination.tolist()
    # At equal times departures come first, since a gap must be positive.
    for event in np.argsort(np.concatenate([flights.departure, flights.arrival]), kind="stable").tolist():
        lands, flight = divmod(event, len(chain))
        if lands:
            longest_to[destination[flight]] = max(longest_to[destination[flight]], chain[flight])
        else:
            chain[flight] = longest_to[origin[flight]] + 1
    _limits.require_within("flights in one chain of connections", max(chain), _limits.CHAIN, "Use fewer days.")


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
