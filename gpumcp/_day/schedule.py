"""From the rows of a schedule to a day without demand: the region, seats, cities and lengths."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gpumcp._arrays import Array, Bools
from gpumcp._day.airports import airport_finder, one_code_each, sorted_transfers
from gpumcp._day.cities import CITY_RADIUS_KM, group_into_cities
from gpumcp._day.day import Day, Flights
from gpumcp._day.flights import canonical, require_short_chains, whole_metres
from gpumcp._day.geodesy import route_length_m
from gpumcp._day.oddities import warn_of_merged_stations, warn_of_speeds
from gpumcp._day.titles import with_titles
from gpumcp._day.walks import feed_transfers
from gpumcp._errors import GpumcpError
from gpumcp._readers.account import Account, some
from gpumcp._readers.airports import AirportTable
from gpumcp._readers.dates import span_text
from gpumcp._readers.gtfs.timetable import Timetable
from gpumcp._readers.known_airports import Airport
from gpumcp._readers.pairs import read_transfers
from gpumcp._readers.region import Region
from gpumcp._readers.rows import look_up, warn_of_repeats
from gpumcp._readers.seats import tail_key
from gpumcp._readers.selection import SCHEDULE
from gpumcp._readers.table import Sources

LARGE_SHARE = 0.1  # of flights, lost for want of data


@dataclass(frozen=True)
class Joining:
    """What joins airports and stations into cities."""

    city_radius: float | None  # in km; None is the usual one for airports, and 0 for stations
    transfers: Sources | None
    walk_radius: float  # in metres
    timetable: Timetable | None


def within_region(flights: pd.DataFrame, region: Region, table: AirportTable, account: Account) -> pd.DataFrame:
    codes = _codes(flights, "origin", "destination")
    inside = dict(zip(codes, airports_within(region, _places(codes, table)).tolist(), strict=True))
    keep = look_up(flights["origin"], inside.get, bool) & look_up(flights["destination"], inside.get, bool)
    reason = f"outside {region.name}"
    account.drop(SCHEDULE, reason, int((~keep).sum()))
    _warn_of_losses(flights, keep, reason, "Choose another with --region.", account)
    return flights[keep]


def airports_within(region: Region, places: list[Airport]) -> Bools:
    latitude, longitude = np.array([place[:2] for place in places], dtype=float).reshape(-1, 2).T
    return region.contains(latitude, longitude, np.array([place.country for place in places], dtype=str))


def with_seats(
    flights: pd.DataFrame, by_tail: dict[str, float], fill: int | str | None, account: Account
) -> pd.DataFrame:
    """A flight's own seats, or else its tail's, or else the fill. Flights with none of these are dropped."""
    listed = look_up(flights["tail"], lambda tail: by_tail.get(tail_key(tail), np.nan), float)
    seats = flights["seats"].where(flights["seats"].notna(), listed)
    if fill is not None and (lacking := seats.isna()).any():
        median = np.floor(seats.groupby(flights["carrier"], observed=True).transform("median") + 0.5)
        seats = seats.fillna(median if fill == "median" else fill)
        given = "their carrier's median seats" if fill == "median" else f"{fill} seats"
        account.note(f"{(lacking & seats.notna()).sum():,} flights without a seat count are given {given}.")
    keep = seats.notna().to_numpy()
    no_tail = (flights["tail"] == "").to_numpy() & bool(by_tail)
    account.drop(SCHEDULE, "no tail number", int((~keep & no_tail).sum()))
    account.drop(SCHEDULE, "no seat count", int((~keep & ~no_tail).sum()))
    remedy = "Give --seats of the schedule's year, or --fill-seats."
    _warn_of_losses(flights, keep, "without a seat count", remedy, account)
    return flights.assign(seats=seats)[keep]


def require_flights(flights: pd.DataFrame, source: str, account: Account) -> None:
    if flights.empty:
        reasons = "; ".join(f"{reason}: {count:,}" for reason, count in account.dropped(SCHEDULE).items())
        remedy = "Check --date, --region, --airports and --seats against it."
        raise GpumcpError(f"No {account.words('flights')} of {source} remain ({reasons}). {remedy}")


def build_day(flights: pd.DataFrame, table: AirportTable, joining: Joining, account: Account) -> Day:
    same = ["carrier", "tail", "trip", "sequence", "origin", "destination", "departure", "arrival", "seats"]
    warn_of_repeats(flights, same, "flights", "are kept", account)
    codes = one_code_each(_codes(flights, "origin", "destination"), table)
    latitude, longitude = np.array([place[:2] for place in _places(codes, table)], dtype=float).T.copy()
    minutes = (
        {} if joining.transfers is None else read_transfers(joining.transfers, airport_finder(codes, table), account)
    )
    if joining.timetable:
        minutes = feed_transfers(joining.timetable, codes, latitude, longitude, joining.walk_radius, account) | minutes
    walks, zones = sorted_transfers(minutes), tuple(map(table.zone, codes))
    of_feeds = np.array([code in table.stations for code in codes])
    attached = of_feeds & ~of_feeds.all()
    city_radius = joining.city_radius if joining.city_radius is not None else CITY_RADIUS_KM * (not of_feeds.all())
    airports, cities = group_into_cities(codes, latitude, longitude, zones, city_radius, walks, attached)

    flights = _cut_at_gaps(flights)
    carriers, tails, trips = (_codes(flights, column) for column in ("carrier", "tail", "trip"))
    number = {table.identity(code): at for at, code in enumerate(codes)}
    origin, destination = (
        look_up(flights[end], lambda code: number.get(table.identity(code), -1), np.int64)
        for end in ("origin", "destination")
    )
    metres = 1000 * flights["km"].to_numpy()
    metres = np.where(np.isnan(metres), route_length_m(latitude, longitude, origin, destination), metres)
    unsorted = Flights(
        carrier=_numbered(flights["carrier"], carriers),
        aircraft=_numbered(flights["tail"], tails),
        origin=origin,
        destination=destination,
        length_m=whole_metres(metres),
        **{column: flights[column].to_numpy() for column in ("departure", "arrival", "seats")},
    )
    doors = {door: flights[door].to_numpy() for door in ("boarding", "alighting")}
    if trips or not all(allowed.all() for allowed in doors.values()):
        trip = _numbered(flights["trip"], trips)
        unsorted = replace(unsorted, trip=trip, sequence=np.where(trip < 0, 1, flights["sequence"]), **doors)
    ordered = canonical(unsorted, airports)[0]
    name = span_text(flights["date"].unique())
    day = Day(name, False, airports, cities, carriers, tails, ordered, None, {}, trips=trips, transfers=walks)
    require_short_chains(day)
    warn_of_speeds(flights, unsorted.length_m, account)
    warn_of_merged_stations(day, city_radius, account)
    with_airports = np.isin(airports.city, airports.city[~of_feeds])
    silent = {code for code, beside in zip(codes, of_feeds & with_airports, strict=True) if beside}
    return with_titles(day, {code: table.get(code) for code in codes}, silent)


def _cut_at_gaps(flights: pd.DataFrame) -> pd.DataFrame:
    """Where segments of a trip were dropped, what follows is a trip of its own. Each trip's rows are in its order."""
    in_trip, sequence = (flights["trip"] != "").to_numpy(), flights["sequence"].to_numpy()
    if not in_trip.any():
        return flights
    starts = (np.diff(flights["trip"].cat.codes.to_numpy(), prepend=-1) != 0) | (np.diff(sequence, prepend=0) != 1)
    first = sequence[np.maximum.accumulate(np.where(starts, np.arange(len(flights)), 0))]
    names, cut = flights["trip"].to_numpy(object, copy=True), in_trip & (first > 1)
    names[cut] = [f"{name} (from segment {at:.0f})" for name, at in zip(names[cut], first[cut], strict=True)]
    return flights.assign(trip=pd.Categorical(names), sequence=sequence - first + 1)


def _numbered(codes: pd.Series, known: tuple[str, ...]) -> Array:
    number = {code: at for at, code in enumerate(known)}
    return look_up(codes, lambda code: number.get(code, -1), np.int64)


def _codes(flights: pd.DataFrame, *columns: str) -> tuple[str, ...]:
    return tuple(sorted({code for column in columns for code in flights[column].unique()} - {""}))


def _places(codes: tuple[str, ...], table: AirportTable) -> list[Airport]:
    """The readers have refused or dropped the flights of unknown airports."""
    return [place for place in map(table.get, codes) if place is not None]


def _warn_of_losses(flights: pd.DataFrame, keep: Bools, why: str, remedy: str, account: Account) -> None:
    if keep.all() or not keep.any():
        return
    if (~keep).mean() > LARGE_SHARE:
        account.warn(f"{(~keep).mean():.0%} of the flights ({(~keep).sum():,}) are {why}, and are dropped. {remedy}")
    kept = pd.Series(keep).groupby(flights["carrier"].to_numpy()).agg(["sum", "size"])
    for share, lost in (("All", kept["sum"] == 0), ("Most", (kept["sum"] > 0) & (2 * kept["sum"] < kept["size"]))):
        if lost.any():
            counts = some(f"{code} ({size - left:,} of {size:,})" for code, left, size in kept[lost].itertuples())
            account.warn(f"{share} flights of {counts} are {why}, and are dropped. {remedy}")
