"""Schedules, plain or from BTS, as one table of flights in UTC."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gpumcp import _limits
from gpumcp._arrays import Array, Floats
from gpumcp._errors import GpumcpError
from gpumcp._readers import on_time
from gpumcp._readers.account import Account
from gpumcp._readers.airports import AirportTable
from gpumcp._readers.dates import date_order, read_moments, span_text
from gpumcp._readers.rows import Rows, join_frames, look_up
from gpumcp._readers.selection import SCHEDULE, Selection, tails
from gpumcp._readers.table import Layout, Sources, Table, open_tables
from gpumcp._readers.zones import to_local, to_utc

_PLAIN = Layout(
    "a plain table of flights",
    {name: (name,) for name in ("carrier", "origin", "destination", "departure", "arrival")},
    {"seats": ("seats",), "tail": ("tail", "tail_number", "tailnum"), "km": ("distance_km",)},
)


@dataclass(frozen=True)
class Schedule:
    """The flights have codes (carrier, marketing, tail, origin, destination) and numbers (departure and arrival in UTC
    minutes, the local date as a day number, seats, km). What a file does not say is empty or NaN.
    """

    name: str
    flights: pd.DataFrame
    from_bts: bool


def read_schedule(
    sources: Sources, selection: Selection, airports: AirportTable, account: Account, *, needs_seats: bool
) -> Schedule:
    """With `needs_seats`, nothing but the schedule can give seats, so it must."""
    tables = open_tables(sources, "--flights", (_PLAIN, *on_time.LAYOUTS), account)
    for table in tables:
        if table.layout is not _PLAIN:
            on_time.require_columns(table)
        if needs_seats and "seats" not in table:
            raise GpumcpError(
                f"{table.name} has no column seats. {'Add it, give' if table.layout is _PLAIN else 'Give'} --seats "
                "(the FAA registry, Schedule B-43, or a table of tail and seats), or --fill-seats with a number."
            )
    frames, count = [], 0
    for table in tables:
        plain = table.layout is _PLAIN
        for frame in [_plain(table, selection, airports)] if plain else on_time.read(table, selection, airports):
            frames.append(frame)
            count += len(frame)
            _limits.require_within("flights", count, _limits.FLIGHTS, "Choose fewer days with --date.")
    name = tables[0].name if len(tables) == 1 else "the schedule"
    if not count and selection.seen and selection.days:
        held = span_text(selection.seen)
        raise GpumcpError(f"There are no flights on {selection} in {name}, which covers {held}. Change --date.")
    if not account.rows()[SCHEDULE]["read"]:
        raise GpumcpError(f"There are no flights in {name}: it has a header and no rows. Give a table with flights.")
    return Schedule(name, join_frames(frames), any(table.layout is not _PLAIN for table in tables))


def _plain(table: Table, selection: Selection, airports: AirportTable) -> pd.DataFrame:
    rows = table.read() if selection.days else table.read(_limits.FLIGHTS, "Choose fewer days with --date.")
    order = selection.date_order or date_order(rows, ["departure", "arrival"])
    ends = {end: rows.codes(end) for end in ("origin", "destination")}
    zones = {end: look_up(codes, airports.zone, object) for end, codes in ends.items()}
    for end, zone in zones.items():
        rows.refuse(
            zone == "",
            end,
            "is an unknown airport. Correct it, or add it with --airports (code, latitude, longitude, timezone).",
        )
    departure, arrival = (
        _utc(rows, "departure", zones["origin"], order),
        _utc(rows, "arrival", zones["destination"], order),
    )
    if (backwards := arrival < departure).any():
        rows.refuse(
            backwards,
            "arrival",
            f"is before the departure, {rows.cell('departure', int(backwards.argmax()))!r}. "
            "Check its date; a time without an offset is local to its airport.",
        )
    frame = pd.DataFrame(
        {
            "carrier": rows.codes("carrier"),
            "marketing": rows.codes("marketing", optional=True),
            "tail": tails(rows),
            **ends,
            "departure": departure,
            "arrival": arrival,
            "date": to_local(departure, zones["origin"]) // 1440,
            "seats": rows.numbers("seats", 0, _limits.SEATS_PER_FLIGHT, whole=True, optional=True),
            "km": rows.numbers("km", 0, _limits.LENGTH_KM, optional=True),
        }
    )
    return frame[selection.choose(frame["date"].to_numpy(), rows.account)]


def _utc(rows: Rows, column: str, zone: Array, order: str | None) -> Floats:
    clock, offset, timed = read_moments(rows, column, order)
    rows.refuse(~timed, column, "has no time of day. Write it as in 2023-04-18T06:30.")
    if (clock != np.floor(clock)).any():
        rows.account.note(f"Times with seconds in {rows.source} are rounded to whole minutes.")
    clock = np.floor(clock + 0.5)
    before, after = to_utc(np.where(np.isnan(offset), clock, np.nan), zone)
    remedy = "Write it with its offset, as in 2023-11-05T01:30-05:00."
    rows.refuse(before < after, column, f"is ambiguous: the clocks went back, so it came twice. {remedy}")
    rows.refuse(before > after, column, f"does not exist: the clocks went forward over it. {remedy}")
    return np.where(np.isnan(offset), before, np.rint(clock - offset))
