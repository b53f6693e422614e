"""Plain tables of flights, or of the segments of trips."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gpumcp import _limits
from gpumcp._arrays import Array, Floats
from gpumcp._readers.airports import AirportTable
from gpumcp._readers.dates import Moments, date_order, read_moments
from gpumcp._readers.frames import look_up
from gpumcp._readers.layout import Layout
from gpumcp._readers.rows import Rows
from gpumcp._readers.selection import Selection, flight_columns
from gpumcp._readers.table import Table
from gpumcp._readers.zones import next_showing, to_local, to_utc

LAYOUT = Layout(
    "a plain table of flights",
    {name: (name,) for name in ("carrier", "origin", "destination", "departure", "arrival")},
    {
        **{name: (name,) for name in ("seats", "trip", "sequence", "boarding", "alighting")},
        "tail": ("tail", "tail_number", "tailnum"),
        "km": ("distance_km",),
        "date": ("date", "departure_date", "flight_date"),
    },
)


def read(table: Table, selection: Selection, airports: AirportTable) -> Iterator[pd.DataFrame]:
    """The columns of `Schedule.flights`. Of a row on another date, only the departure must be readable."""
    rows = table.read() if selection.days else table.read(_limits.FLIGHTS, "Choose fewer days with `--date`.")
    order = selection.date_order or date_order(
        rows, [name for name in ("departure", "arrival", "date") if name in rows]
    )
    leaves = _moments(rows, "departure", order)
    zone = look_up(rows.codes("origin", optional=True), lambda code: airports.zone(code) or "UTC", object)
    local, stated = leaves.clock.copy(), ~np.isnan(leaves.offset)
    local[stated] = to_local((leaves.clock - leaves.offset)[stated], zone[stated])
    keep = selection.choose(local // 1440, rows.account, rows.codes("trip", optional=True, spell=str))
    flights = pd.DataFrame({**flight_columns(rows.needing(keep)), "date": local // 1440})[keep]

    rows, leaves = rows.where(keep), Moments._make(column[keep] for column in leaves)
    zones = {end: _zones(rows, end, airports) for end in ("origin", "destination")}
    departure = _utc(rows, "departure", leaves, zones["origin"])
    arrival = _arrivals(rows, leaves, departure, zones["destination"], order)
    yield flights.assign(departure=departure, arrival=arrival)


def _zones(rows: Rows, end: str, airports: AirportTable) -> Array:
    codes = rows.codes(end)
    airports.require(codes.categories)
    zone = look_up(codes, airports.zone, object)
    remedy = "Correct it, or add it with `--airports` (code, latitude, longitude, timezone)."
    rows.refuse(zone == "", end, f"is an unknown airport. {remedy}")
    return zone


def _moments(rows: Rows, column: str, order: str | None) -> Moments:
    """A time of day alone is put on the row's date, and +1 after it means the day after."""
    moments = read_moments(rows, column, order, clock_alone=True)
    rows.refuse(~moments.timed, column, "has no time of day. Write it as in 2023-04-18T06:30.")
    if (moments.clock != np.floor(moments.clock)).any():
        rows.account.note(f"Times with seconds in {rows.source} are rounded to whole minutes.")
    clock, undated = np.floor(moments.clock + 0.5), ~moments.dated
    if "date" not in rows:
        rows.refuse(undated, column, "has no date. Write it as in 2023-04-18T06:30, or add a column named date.")
    elif undated.any():
        days = read_moments(rows.where(undated), "date", order).clock // 1440
        clock[undated] += 1440 * (days + np.nan_to_num(moments.plus[undated]))
    return moments._replace(clock=clock)


def _arrivals(rows: Rows, leaves: Moments, departure: Floats, zone: Array, order: str | None) -> Floats:
    lands = _moments(rows, "arrival", order)
    rows.refuse(
        lands.dated & ~np.isnan(lands.plus) & np.isnan(leaves.offset),
        "arrival",
        "is ambiguous: its ending may count days after that date (+1 for the next day), or hours ahead of UTC. "
        "Write the arrival's own date without the ending, or the offset in full, as in +01:00.",
    )
    floating = ~lands.dated & np.isnan(lands.plus)  # Its day is the first that is not before the departure.
    arrival = _utc(rows.needing(~floating), "arrival", lands, zone)
    stated, local = floating & ~np.isnan(lands.offset), floating & np.isnan(lands.offset)
    arrival[stated] = departure[stated] + (arrival - departure)[stated] % 1440
    arrival[local] = next_showing(lands.clock[local], zone[local], departure[local])
    if (backwards := ~(arrival >= departure)).any():
        rows.refuse(
            backwards,
            "arrival",
            f"is before the departure, {rows.cell('departure', int(backwards.argmax()))!r}. "
            "Check its date; a time without an offset is local to its airport.",
        )
    return arrival


def _utc(rows: Rows, column: str, moments: Moments, zone: Array) -> Floats:
    before, after = to_utc(np.where(np.isnan(moments.offset), moments.clock, np.nan), zone)
    remedy = "Write it with its offset, as in 2023-11-05T01:30-05:00."
    rows.refuse(before < after, column, f"is ambiguous: the clocks went back, so it came twice. {remedy}")
    rows.refuse(before > after, column, f"does not exist: the clocks went forward over it. {remedy}")
    return np.where(np.isnan(moments.offset), before, np.rint(moments.clock - moments.offset))
