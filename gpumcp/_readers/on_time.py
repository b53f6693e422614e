"""BTS On-Time Performance files in all their dialects. The schedule is what is modelled, so cancelled flights count."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from gpumcp._arrays import Array, Bools, Floats
from gpumcp._errors import GpumcpError
from gpumcp._readers.account import some
from gpumcp._readers.airports import AirportTable
from gpumcp._readers.dates import DATE_ORDERS, clock_minutes, date_order, read_moments
from gpumcp._readers.frames import look_up
from gpumcp._readers.layout import Layout
from gpumcp._readers.rows import MISSING, Rows, join_rows
from gpumcp._readers.selection import SCHEDULE, Selection, flight_columns
from gpumcp._readers.table import Table
from gpumcp._readers.zones import next_showing, showings, to_local, to_utc

LAYOUT = Layout(
    "a BTS On-Time schedule",
    {
        "carrier": (
            *("Operating_Airline", "OP_UNIQUE_CARRIER", "Reporting_Airline", "UniqueCarrier", "OP_CARRIER"),
            *("IATA_Code_Operating_Airline", "IATA_CODE_Reporting_Airline", "AIRLINE_CODE", "AIRLINE", "CARRIER"),
        ),
        "origin": ("ORIGIN", "ORIGIN_AIRPORT"),
        "destination": ("DEST", "DESTINATION_AIRPORT"),
        "departure": ("CRS_DEP_TIME", "SCHEDULED_DEPARTURE", "sched_dep_time"),
    },
    {
        "date": ("FL_DATE", "FlightDate"),
        "year": ("YEAR",),
        "month": ("MONTH",),
        "day": ("DAY_OF_MONTH", "DAY"),
        "arrival": ("CRS_ARR_TIME", "SCHEDULED_ARRIVAL", "sched_arr_time"),
        "elapsed": ("CRS_ELAPSED_TIME", "SCHEDULED_TIME"),
        "tail": ("TAIL_NUM", "Tail_Number"),
        "marketing": ("Marketing_Airline_Network", "MKT_UNIQUE_CARRIER", "MKT_CARRIER"),
        "seats": ("seats",),
        "duplicate": ("Duplicate", "DUP"),
    },
)

_ROWS_AT_ONCE = 1 << 16
_BTS_DATE = re.compile(r"[1-9]\d?/[1-9]\d?/\d{4} (12:00:00 AM|0:00)")  # month first, as BTS writes them


def require_columns(table: Table) -> None:
    if "arrival" not in table and "elapsed" not in table:
        raise GpumcpError(
            f"{table.name} has no scheduled arrival or elapsed time, so its flights cannot be timed. "
            "Download it again with CRS_ARR_TIME or CRS_ELAPSED_TIME."
        )
    if "date" not in table and not all(part in table for part in ("year", "month", "day")):
        raise GpumcpError(f"{table.name} has no date. Download it again with FL_DATE.")


def read(table: Table, selection: Selection, airports: AirportTable) -> Iterator[pd.DataFrame]:
    """Batches of the columns of `Schedule.flights`."""
    order = selection.date_order or _date_order(table)
    unknown: Counter[str] = Counter()
    contradictions: list[tuple[int, str]] = []
    for rows, dates in _chosen(table, selection, order):
        yield _flights(rows, dates, airports, unknown, contradictions)
    if contradictions:
        table.account.warn(
            f"{contradictions[0][1]} Flights whose times disagree go by their elapsed time: "
            f"{sum(count for count, _ in contradictions):,} in all. Check them, and that the file is not cut short."
        )
    if unknown:
        listed = some(f"{code or 'empty'} ({count:,})" for code, count in sorted(unknown.items()))
        table.account.warn(
            f"Flights at unknown airports are dropped: {listed}. "
            "Add them with `--airports` (code, latitude, longitude, timezone)."
        )


def _chosen(table: Table, selection: Selection, order: str | None) -> Iterator[tuple[Rows, Floats]]:
    """The rows of the chosen dates, in few and large batches, since each batch reads its distinct cells anew."""
    held: list[Rows] = []
    held_dates: list[Floats] = []
    for rows in table.batches():
        if sum(map(len, held)) >= _ROWS_AT_ONCE:
            yield join_rows(held), np.concatenate(held_dates)
            held, held_dates = [], []
        dates = _dates(rows, order)
        keep = selection.choose(dates, rows.account)
        held.append(rows.where(keep))
        held_dates.append(dates[keep])
    yield join_rows(held), np.concatenate(held_dates)


def _date_order(table: Table) -> str | None:
    """Which of day and month comes first. Only a file that was saved again needs more than its first batch."""
    as_bts = True
    for rows in table.batches() if "date" in table else ():
        texts = rows.distinct("date")[0]
        if order := date_order(rows, ["date"]):
            return order
        if texts and all(text[:4].isdigit() for text in texts):
            return None
        if "month" in rows:
            month = rows.numbers("month", 1, 12, whole=True)
            fitting = [order for order in DATE_ORDERS if (_month(_dates(rows, order)) == month).all()]
            if len(fitting) == 1:
                return fitting[0]
        as_bts = as_bts and all(_BTS_DATE.fullmatch(text) for text in texts if text[:1].isdigit())
    return "mdy" if as_bts else None


def _month(days: Floats) -> Array:
    return days.astype(np.int64).astype("M8[D]").astype("M8[M]").astype(np.int64) % 12 + 1


def _dates(rows: Rows, order: str | None) -> Floats:
    if "date" in rows:
        return read_moments(rows, "date", order).clock // 1440
    year, month = rows.numbers("year", 1900, 2200, whole=True), rows.numbers("month", 1, 12, whole=True)
    first = (12 * (year - 1970) + month - 1).astype(np.int64).astype("M8[M]").astype("M8[D]").astype(np.int64)
    days = first + rows.numbers("day", 1, 31, whole=True) - 1
    rows.refuse(_month(days) != month, "day", "is past the end of its month. Correct it, or delete the row.")
    return days


def _flights(
    rows: Rows, dates: Floats, airports: AirportTable, unknown: Counter[str], contradictions: list[tuple[int, str]]
) -> pd.DataFrame:
    """Time a batch of rows. What there is to warn of is added to `unknown` and `contradictions`."""

    def keep(kept: Bools, reason: str) -> tuple[Rows, Floats]:
        rows.account.drop(SCHEDULE, reason, ~kept)
        return rows.where(kept), dates[kept]

    rows, dates = keep(~rows.says_yes("duplicate"), "flagged as a duplicate")
    origin, destination = rows.codes("origin"), rows.codes("destination")
    airports.require([*origin.categories, *destination.categories])
    from_zone, to_zone = look_up(origin, airports.zone, object), look_up(destination, airports.zone, object)
    unknown.update([*origin[from_zone == ""], *destination[to_zone == ""]])
    located = (from_zone != "") & (to_zone != "")
    rows, dates = keep(located, "unknown airport")
    departure, arrival = _times(rows, dates, from_zone[located], to_zone[located])
    contradictions += _contradictions(rows, departure, arrival, to_zone[located])
    timed = ~np.isnan(arrival)
    rows, dates = keep(timed, "no scheduled times")
    return pd.DataFrame(
        {**flight_columns(rows), "date": dates, "departure": departure[timed], "arrival": arrival[timed]}
    )


def _contradictions(rows: Rows, departure: Floats, arrival: Floats, to_zone: Array) -> list[tuple[int, str]]:
    """Find the arrivals that are not the departure plus the elapsed time.

    The list is empty, or holds their number with a sentence about the first.
    """
    if "arrival" not in rows or "elapsed" not in rows:
        return []
    written = _clock(rows.lenient(), "arrival")
    later = (written - to_local(arrival, to_zone)) % 1440
    wrong = (later > 0) & ~np.isnan(_elapsed(rows))
    if not wrong.any():
        return []
    row = int(wrong.argmax())
    minutes = (arrival[row] - departure[row] + later[row]) % 1440
    said = f"disagrees with the scheduled arrival, {rows.cell('arrival', row)}, which says {minutes:.0f} minutes."
    return [(int(wrong.sum()), rows.complaint(row, "elapsed", said))]


def _elapsed(rows: Rows) -> Floats:
    minutes = rows.numbers("elapsed", -10_000, 10_000, whole=True, optional=True)
    return np.where(minutes > 0, minutes, np.nan)


def _times(rows: Rows, dates: Floats, from_zone: Array, to_zone: Array) -> tuple[Floats, Floats]:
    """Departures and arrivals in UTC minutes. The arrival is NaN where the row does not give both."""
    early, late = to_utc(1440 * dates + _clock(rows, "departure"), from_zone)
    elapsed = _elapsed(rows)
    departure, arrival = early.copy(), early + elapsed
    clock_change = np.abs(early - late) > 0
    unsure = np.isnan(elapsed) | clock_change
    if "arrival" in rows and unsure.any():
        # Arrivals have no date. Each reading of the clock, on each day near the departure, is a candidate.
        clock = 1440 * dates[unsure] + _clock(rows.where(unsure), "arrival")
        landings = showings(clock, to_zone[unsure])
        fits_early, fits_late = ((landings == (leaves + elapsed)[unsure]).any(axis=0) for leaves in (early, late))
        departure[unsure] = np.where(fits_late & ~fits_early, late[unsure], early[unsure])
        soonest = next_showing(clock, to_zone[unsure], departure[unsure] + 1)
        arrival[unsure] = np.where(np.isnan(elapsed[unsure]), soonest, (departure + elapsed)[unsure])
    if clock_change.any():
        rows.account.note(
            "Some departures fall in the hour of a clock change. Each is read so as to fit its scheduled arrival "
            "and elapsed time, or else by the clock before the change."
        )
    return departure, arrival


def _clock(rows: Rows, column: str) -> Floats:
    """Minutes since midnight, of times written hhmm: 5 is 00:05, and 2400 ends the day."""
    texts, index = rows.distinct(column)
    minutes = np.array([clock_minutes(text) for text in texts], dtype=float)
    wrong = np.isnan(minutes) & np.array([text.upper() not in MISSING for text in texts], dtype=bool)
    rows.refuse(wrong[index], column, "is not a time from 0000 to 2400. Correct it, or delete the row.")
    return minutes[index]
