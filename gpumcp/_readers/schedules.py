"""Schedules, plain or from BTS, as one table of flights in UTC."""

from dataclasses import dataclass

import pandas as pd

from gpumcp import _limits
from gpumcp._errors import GpumcpError
from gpumcp._readers import on_time, plain_schedule, trips
from gpumcp._readers.account import Account
from gpumcp._readers.airports import AirportTable
from gpumcp._readers.dates import span_text
from gpumcp._readers.frames import join_frames
from gpumcp._readers.selection import SCHEDULE, Selection
from gpumcp._readers.table import Sources, open_tables

_PLAIN = plain_schedule.LAYOUT


@dataclass(frozen=True)
class Schedule:
    """The flights of some files. What a file does not say is empty or NaN.

    `flights` has the codes carrier, marketing, tail, trip, origin and destination; departure and arrival in UTC
    minutes; the local date as a day number; seats, km and sequence; whether boarding and alighting are allowed; and
    each row's source and line.
    """

    name: str
    flights: pd.DataFrame
    from_bts: bool


def read_schedule(
    sources: Sources, selection: Selection, airports: AirportTable, account: Account, *, needs_seats: bool
) -> Schedule:
    """Read the flights of the chosen dates. With `needs_seats`, a table without a column of seats is refused."""
    tables = open_tables(sources, "`--flights`", (_PLAIN, on_time.LAYOUT), account)
    for table in tables:
        if table.layout is not _PLAIN:
            on_time.require_columns(table)
        if needs_seats and "seats" not in table:
            raise GpumcpError(
                f"{table.name} has no column seats. {'Add it, give' if table.layout is _PLAIN else 'Give'} `--seats` "
                "(the FAA registry, Schedule B-43, or a table of tail and seats), or `--fill-seats` with a number."
            )
    frames, count = [], 0
    for table in tables:
        for frame in (plain_schedule if table.layout is _PLAIN else on_time).read(table, selection, airports):
            frames.append(frame)
            count += len(frame)
            _limits.require_within("flights", count, _limits.FLIGHTS, "Choose fewer days with `--date`.")
    name = tables[0].name if len(tables) == 1 else "the schedule"
    if not count and selection.seen and selection.days:
        held = span_text(selection.seen)
        raise GpumcpError(f"There are no flights on {selection} in {name}, which covers {held}. Change `--date`.")
    if not account.rows()[SCHEDULE]["read"]:
        raise GpumcpError(f"There are no flights in {name}: it has a header and no rows. Give a table with flights.")
    flights = join_frames(frames)
    if (flights["trip"] != "").any():
        flights = trips.joined(flights, selection, airports, account)
    return Schedule(name, flights, any(table.layout is not _PLAIN for table in tables))
