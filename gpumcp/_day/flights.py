"""Putting flights into canonical order, within the limits."""

from dataclasses import replace

import numpy as np

from gpumcp import _limits
from gpumcp._arrays import Floats, Int32s, Int64s
from gpumcp._day.day import Airports, Flights

_ORDER = ("origin", "departure", "arrival", "destination", "carrier", "seats", "length_m", "aircraft")
_ORDER_OF_TRAINS = ("trip", "sequence", "boarding", "alighting")
_TYPES = {"departure": np.int64, "arrival": np.int64, "length_m": np.int64, "boarding": bool, "alighting": bool}


def whole_metres(metres: Floats) -> Int64s:
    return np.maximum(np.rint(metres), 1).astype(np.int64)


def canonical(flights: Flights, airports: Airports) -> tuple[Flights, Int64s]:
    """The flights in order and of the right types, and the position that each had. Equal flights keep their order.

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


def _require_limits(flights: Flights, airports: Airports) -> None:
    less = "Use fewer days or a smaller region."
    days = -(-int(flights.arrival.max() - flights.departure.min()) // 1440)
    _limits.require_within("flights", len(flights), _limits.FLIGHTS, less)
    _limits.require_within("cities", int(airports.city.max()) + 1, _limits.CITIES, less)
    _limits.require_within("carriers", int(flights.carrier.max()) + 1, _limits.CARRIERS, "Check the carrier column.")
    _limits.require_within("seats", int(flights.seats.sum(dtype=np.int64)), _limits.SEATS, less)
    _limits.require_within(
        "days from the first departure to the last arrival",
        days,
        _limits.SPAN_DAYS,
        "Check the dates, or give `--date`.",
    )
