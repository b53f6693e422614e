"""The rows of a day's schedule, gathered from flights and feeds: on its dates, in its region, and with seats."""

from collections import Counter
from dataclasses import dataclass

import pandas as pd

from gpumcp._day.losses import require_flights, with_seats, within_region
from gpumcp._errors import GpumcpError
from gpumcp._readers.account import Account
from gpumcp._readers.airports import AirportTable
from gpumcp._readers.dates import day_text, span_text
from gpumcp._readers.frames import join_frames
from gpumcp._readers.gtfs.feed import FeedPaths, open_feeds
from gpumcp._readers.gtfs.seats import LAYOUTS, VehicleSeats
from gpumcp._readers.gtfs.timetable import SCHEDULE_PARTS, Reading, Timetable, read_feeds
from gpumcp._readers.region import CONTIGUOUS_US, Region
from gpumcp._readers.schedules import read_schedule
from gpumcp._readers.seats import open_seats, read_seats, tail_key
from gpumcp._readers.selection import SCHEDULE, Selection
from gpumcp._readers.table import Sources


@dataclass(frozen=True)
class Gathered:
    rows: pd.DataFrame  # with the columns of `Schedule.flights`
    region: Region | None  # the one given, or else the one that the files imply
    timetable: Timetable | None


def gather(
    flights: Sources | None,
    gtfs: FeedPaths | None,
    reading: Reading,
    seats: Sources | None,
    fill: int | str | None,
    region: Region | None,
    places: AirportTable,
    account: Account,
) -> Gathered:
    """Read the flights, the feeds or both. The feeds' stations are added to `places`."""
    feeds = [] if gtfs is None else open_feeds(gtfs, account)
    tables = [] if seats is None else open_seats(seats, account, for_feeds=bool(feeds))
    by_route, by_tail = ([table for table in tables if (table.layout in LAYOUTS) == kind] for kind in (True, False))
    has_fill = fill not in (None, "median")
    parts, names, from_bts, timetable = [], [feed.place for feed in feeds], False, None
    if feeds:
        if not (by_route or has_fill):
            raise GpumcpError(
                "GTFS has no seats. Give `--fill-seats` with the passengers that a vehicle holds, or `--seats` with a "
                "table of seats by route_id, route_type or agency_id."
            )
        timetable = read_feeds(feeds, reading, VehicleSeats(by_route), places, account)
        parts += timetable.segments
    if flights is not None:
        schedule = read_schedule(flights, reading.selection, places, account, needs_seats=not (by_tail or has_fill))
        require_flights(schedule.flights, schedule.name, account)
        parts.insert(0, schedule.flights)
        names.insert(0, schedule.name)
        from_bts = schedule.from_bts

    rows, name = join_frames(parts) if len(parts) > 1 else parts[0], " and ".join(names)
    region = region or (CONTIGUOUS_US if from_bts else None)
    rows = within_region(rows, region, places, account) if region else rows
    require_flights(rows, name, account)
    year = int(day_text(rows["date"].median())[:4])
    flown = set(map(tail_key, rows["tail"][rows["seats"].isna()].unique()))
    rows = with_seats(rows, read_seats(by_tail, year, flown) if by_tail else {}, fill, account)
    require_flights(rows, name, account)
    _check_dates(rows["date"].unique().tolist(), reading.selection, from_bts, bool(feeds), account)
    return Gathered(rows, region, timetable)


def dropped_rows(account: Account) -> dict[str, int]:
    """The schedule's dropped rows by reason. A feed's reasons say whether they count trips or calls."""
    parts = [what for what in account.rows() if what == SCHEDULE or what.startswith(SCHEDULE_PARTS)]
    return dict(sum((Counter(account.dropped(what)) for what in parts), Counter[str]()))


def _check_dates(dates: list[float], selection: Selection, from_bts: bool, feeds: bool, account: Account) -> None:
    if selection.days and (lacking := selection.days[1] - selection.days[0] + 1 - len(dates)):
        remedy = "" if feeds else " `--flights` takes several files."
        account.warn(f"{lacking:,} of the dates from {selection} have no flights.{remedy}")
    if not selection.days and from_bts and len(dates) > 1:
        account.warn(
            f"All {len(dates):,} dates of the schedule are taken ({span_text(dates)}). Choose one with `--date`."
        )
