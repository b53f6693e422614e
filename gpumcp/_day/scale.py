"""What a day from feeds carries because it is no day of flights: its mode, its bins and its default settings."""

from collections import Counter
from dataclasses import replace

import numpy as np

from gpumcp._bins import Bins
from gpumcp._day.day import Day
from gpumcp._day.geodesy import on_sphere
from gpumcp._readers.gtfs.timetable import Timetable
from gpumcp._vocabulary import AIR_AND_GROUND, GROUND

_LOCAL_SEGMENT_M = 10_000  # A network is local if its median segment is no longer.
_LENGTH_BINS_M = (50, 100, 250, 500, 1000, 2000, 5000, 10_000, 25_000, 50_000)
_BINS_ACROSS = 120

# Each cost has a penalty for changing: along a line, every way of changing trains has the same length.
_LOCAL = {"cost": "duration + 5*changes", "delta": 2, "epsilon": 2, "min_distance": 0.0}
_INTERCITY = {"cost": "duration + 30*changes", "delta": 10, "epsilon": 10, "min_distance": 0.0}
_WITH_FLIGHTS = {"cost": "duration + 45*changes", "min_distance": 100.0}

_ROUTE_TYPES = {  # those of the GTFS reference, and the extended ones
    "rail": {0, 1, 2, 5, 7, 12, *range(100, 200), *range(400, 500), *range(900, 1000)},
    "bus": {3, 11, *range(200, 300), *range(700, 900)},
}


def to_scale(day: Day, timetable: Timetable, *, beside_flights: bool) -> Day:
    """The day with its agencies' names, and the mode, bins and defaults that suit its feeds."""
    names = [timetable.agencies.get(code) or code for code in day.carriers]
    shared = Counter(names)
    titles = (f"{name} ({code})" if shared[name] > 1 else name for name, code in zip(names, day.carriers, strict=True))
    day = replace(day, carrier_titles=tuple(titles))
    if beside_flights:
        return replace(day, mode=AIR_AND_GROUND, defaults=dict(_WITH_FLIGHTS))
    mode = next((mode for mode, types in _ROUTE_TYPES.items() if timetable.route_types <= types), GROUND)
    across_m = 1000 * np.linalg.norm(np.ptp(on_sphere(day.airports.latitude, day.airports.longitude), axis=0))
    length_m = next((width for width in _LENGTH_BINS_M if width * _BINS_ACROSS >= across_m), _LENGTH_BINS_M[-1])
    # A national feed has mostly short segments, but journeys of many hours.
    bins = Bins(length_m, 1 if length_m <= 2000 else 5 if length_m <= 10_000 else 10)
    return replace(day, mode=mode, bins=bins, defaults=dict(_LOCAL if is_local(day) else _INTERCITY))


def is_local(day: Day) -> bool:
    return bool(np.median(day.flights.length_m) <= _LOCAL_SEGMENT_M)
