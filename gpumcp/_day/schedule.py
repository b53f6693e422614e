"""From the rows of a schedule to a day without demand: its airports, cities and flights."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
import pandas as pd

from gpumcp._day.airports import airport_finder, one_code_each, sorted_transfers
from gpumcp._day.chains import require_short_chains
from gpumcp._day.cities import CITY_RADIUS_KM, group_into_cities
from gpumcp._day.day import Airports, Day, Flights
from gpumcp._day.flights import canonical, whole_metres
from gpumcp._day.geodesy import route_length_m
from gpumcp._day.oddities import warn_of_merged_stations, warn_of_speeds
from gpumcp._day.titles import with_titles
from gpumcp._day.walks import feed_transfers
from gpumcp._readers.account import Account
from gpumcp._readers.airports import AirportTable
from gpumcp._readers.dates import span_text
from gpumcp._readers.frames import look_up, positions_in, warn_of_repeats
from gpumcp._readers.gtfs.timetable import Timetable
from gpumcp._readers.pairs import read_transfers
from gpumcp._readers.table import Sources

_Codes = tuple[str, ...]
_SAME_FLIGHT = ("carrier", "tail", "trip", "sequence", "origin", "destination", "departure", "arrival", "seats")


@dataclass(frozen=True)
class Joining:
    """What joins airports and stations into cities."""

    city_radius: float | None  # in km; None is the usual one for airports, and 0 for stations
    transfers: Sources | None
    walk_radius: float  # in metres
    timetable: Timetable | None


def build_day(flights: pd.DataFrame, table: AirportTable, joining: Joining, account: Account) -> Day:
    warn_of_repeats(flights[[*_SAME_FLIGHT, "source", "line"]], "flights", "kept", account)
    codes = one_code_each(_codes(flights, "origin", "destination"), table)
    latitude, longitude = table.positions(codes)
    minutes = {}
    if joining.transfers is not None:
        minutes = read_transfers(joining.transfers, airport_finder(codes, table), account)
    if joining.timetable:
        minutes = feed_transfers(joining.timetable, codes, latitude, longitude, joining.walk_radius, account) | minutes
    transfers, zones = sorted_transfers(minutes), tuple(map(table.zone, codes))
    of_feeds = np.array([code in table.stations for code in codes])
    city_radius = joining.city_radius if joining.city_radius is not None else 0 if of_feeds.all() else CITY_RADIUS_KM
    attached = of_feeds & ~of_feeds.all()
    airports, cities = group_into_cities(codes, latitude, longitude, zones, city_radius, transfers, attached)

    flights = _cut_at_gaps(flights)
    carriers, tails, trips = (_codes(flights, column) for column in ("carrier", "tail", "trip"))
    unsorted = _numbered(flights, airports, table, carriers, tails, trips)
    ordered, name = canonical(unsorted, airports)[0], span_text(flights["date"].unique())
    day = Day(name, False, airports, cities, carriers, tails, ordered, None, {}, trips=trips, transfers=transfers)
    require_short_chains(day)
    warn_of_speeds(flights, unsorted.length_m, account)
    warn_of_merged_stations(day, city_radius, account)
    beside_an_airport = set(compress(codes, of_feeds & np.isin(airports.city, airports.city[~of_feeds])))
    return with_titles(day, {code: table.get(code) for code in codes}, beside_an_airport)


def _numbered(
    flights: pd.DataFrame, airports: Airports, table: AirportTable, carriers: _Codes, tails: _Codes, trips: _Codes
) -> Flights:
    """The rows in their own order, with numbers in place of codes, and with their lengths."""
    number = {table.identity(code): at for at, code in enumerate(airports.code)}
    origin, destination = (
        look_up(flights[end], lambda code: number.get(table.identity(code), -1), np.int64)
        for end in ("origin", "destination")
    )
    metres = 1000 * flights["km"].to_numpy()
    geodesic = route_length_m(airports.latitude, airports.longitude, origin, destination)
    numbered = Flights(
        carrier=positions_in(carriers, flights["carrier"]),
        aircraft=positions_in(tails, flights["tail"]),
        origin=origin,
        destination=destination,
        length_m=whole_metres(np.where(np.isnan(metres), geodesic, metres)),
        **{column: flights[column].to_numpy() for column in ("departure", "arrival", "seats")},
    )
    doors = {door: flights[door].to_numpy() for door in ("boarding", "alighting")}
    if not trips and all(allowed.all() for allowed in doors.values()):
        return numbered
    trip = positions_in(trips, flights["trip"])
    return replace(numbered, trip=trip, sequence=np.where(trip < 0, 1, flights["sequence"]), **doors)


def _cut_at_gaps(flights: pd.DataFrame) -> pd.DataFrame:
    """Where segments of a trip were dropped, make what follows a trip of its own. A trip's rows come in order."""
    in_trip, sequence = (flights["trip"] != "").to_numpy(), flights["sequence"].to_numpy()
    if not in_trip.any():
        return flights
    starts = (np.diff(flights["trip"].cat.codes.to_numpy(), prepend=-1) != 0) | (np.diff(sequence, prepend=0) != 1)
    first = sequence[np.maximum.accumulate(np.where(starts, np.arange(len(flights)), 0))]
    names, cut = flights["trip"].to_numpy(object, copy=True), in_trip & (first > 1)
    names[cut] = [f"{name} (from segment {at:.0f})" for name, at in zip(names[cut], first[cut], strict=True)]
    return flights.assign(trip=pd.Categorical(names), sequence=sequence - first + 1)


def _codes(flights: pd.DataFrame, *columns: str) -> _Codes:
    return tuple(sorted({code for column in columns for code in flights[column].unique()} - {""}))
