"""Feeds as the rows of a schedule, with their stations and transfers."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from gpumcp import _limits
from gpumcp._arrays import Array
from gpumcp._readers.account import Account
from gpumcp._readers.airports import AirportTable
from gpumcp._readers.dates import day_text
from gpumcp._readers.frames import coded
from gpumcp._readers.gtfs.calls import read_calls
from gpumcp._readers.gtfs.feed import Feed
from gpumcp._readers.gtfs.runs import runs_of, segments_of
from gpumcp._readers.gtfs.seats import VehicleSeats
from gpumcp._readers.gtfs.stops import Stops, read_stops
from gpumcp._readers.gtfs.transfers import read_transfers
from gpumcp._readers.gtfs.trips import read_trips
from gpumcp._readers.selection import SCHEDULE, Selection

SCHEDULE_PARTS = ("trips of ", "runs of ", "calls of ")  # how the account's headings for a feed's schedule start


@dataclass
class Timetable:
    """What the feeds hold on the chosen dates. Stations and agencies go by their codes in the day."""

    segments: list[pd.DataFrame] = field(default_factory=list)  # of each feed, with the columns of `Schedule.flights`
    stations: list[list[str]] = field(default_factory=list)  # of each feed
    transfers: dict[tuple[str, str], float] = field(default_factory=dict)  # minutes; NaN for as long as the walk takes
    agencies: dict[str, str] = field(default_factory=dict)  # their names
    route_types: set[float] = field(default_factory=set)


@dataclass(frozen=True)
class Reading:
    """The user's choices of how feeds are read."""

    selection: Selection
    shift: int  # days from each chosen date to the one whose timetable runs on it
    beside_flights: bool
    keep_duplicates: bool
    transfers: bool


def read_feeds(
    feeds: Sequence[Feed], reading: Reading, seats: VehicleSeats, places: AirportTable, account: Account
) -> Timetable:
    """Read the feeds into one timetable, and add their stations to `places`."""
    if days := reading.selection.days:
        _limits.require_within("dates", days[1] - days[0] + 1, _limits.SPAN_DAYS, "Choose fewer with `--date`.")
    if days and reading.shift:
        account.note(f"The feeds' timetable of {day_text(days[0] + reading.shift)} runs on {day_text(days[0])}.")
    timetable = Timetable()
    for feed in feeds:
        prefix = f"{feed.name}:" if reading.beside_flights or len(feeds) > 1 else ""
        _add(timetable, feed, prefix, reading, seats, places)
        _limits.require_within("segments", sum(map(len, timetable.segments)), _limits.FLIGHTS, "Give fewer feeds.")
    if unused := seats.unused:
        account.warn(f"Rows of seats that match no trip: {len(unused):,}, the first at {unused[0]}. Check their ids.")
    return timetable


def _add(
    timetable: Timetable, feed: Feed, prefix: str, reading: Reading, seats: VehicleSeats, places: AirportTable
) -> None:
    stops = read_stops(feed)
    trips, dated, all_trips = read_trips(feed, reading.selection, reading.shift)
    calls = read_calls(feed, trips.index, all_trips, stops)
    runs = runs_of(feed, trips, dated, calls, keep_duplicates=reading.keep_duplicates)
    run, call, columns = segments_of(runs, calls)
    feed.account.read(SCHEDULE, len(run))

    trip, station = runs["trip"].to_numpy()[run], stops.station[calls["stop"]]
    agency, agencies = pd.factorize(trips["agency_id"])
    codes, blank = [prefix + code for code in stops.id], np.zeros(len(run), dtype=np.int8)
    named = {
        "carrier": coded(agency[trip], [prefix + code for code in agencies]),
        "origin": coded(station[call], codes),
        "destination": coded(station[call + 1], codes),
        "trip": coded(run, [prefix + name for name in runs["name"]]),
        "source": coded(blank, [calls["source"].iloc[0]]),
        **dict.fromkeys(("marketing", "tail"), coded(blank, [""])),
    }
    numbers = {"seats": seats.of(trips, feed.name)[trip], "km": np.full(len(run), np.nan)}
    timetable.segments.append(pd.DataFrame(columns | named | numbers, copy=False))
    timetable.agencies |= dict(zip(prefix + trips["agency_id"], trips["agency_name"], strict=True))
    timetable.route_types |= set(trips["route_type"].iloc[runs["trip"].unique()].fillna(-1))

    used = np.bincount(np.r_[station[call], station[call + 1]], minlength=len(codes)) > 0
    stations = dict(stops.places(used, trips["zone"].iloc[0], prefix))
    places.add_stations(stations, _other_names(stops, used, codes, prefix), beside_flights=reading.beside_flights)
    timetable.stations.append(list(stations))
    own = stops.station == np.arange(len(codes))
    feed.account.drop(f"stops of {feed.name}", "merged into their parent stations", ~own)
    feed.account.drop(f"stops of {feed.name}", "stations without calls then", own & ~used)
    if reading.transfers:
        pairs = read_transfers(feed, stops, used).items()
        timetable.transfers |= {(codes[origin], codes[destination]): least for (origin, destination), least in pairs}


def _other_names(stops: Stops, used: Array, codes: list[str], prefix: str) -> list[tuple[int, str, str]]:
    """What users' tables may call each station, with a rank: the lowest is the surest."""
    names = stops.names
    return [
        (rank, start + word, codes[station])
        for stop, station in enumerate(stops.station.tolist())
        if used[station]
        for rank, word in ((int(stop != station), stops.id[stop]), (2 + (stop != station), names[stop]))
        for start in {"", prefix}
        if word
    ]
