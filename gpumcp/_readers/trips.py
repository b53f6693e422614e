"""Trips: the rows of a schedule that are one vehicle's run, and must join in place and time."""

import numpy as np
import pandas as pd

from gpumcp._arrays import Bools
from gpumcp._errors import GpumcpError
from gpumcp._readers.account import Account
from gpumcp._readers.airports import AirportTable
from gpumcp._readers.frames import look_up, place_of
from gpumcp._readers.selection import OTHER_DATES, SCHEDULE, Selection


def joined(flights: pd.DataFrame, selection: Selection, airports: AirportTable, account: Account) -> pd.DataFrame:
    """The flights with each trip's segments numbered from 1. A trip is kept whole, by the date on which it starts."""
    flights = flights.sort_values(["trip", "sequence", "departure", "arrival"], kind="stable", ignore_index=True)
    trip = flights["trip"].cat.codes.to_numpy()
    follows = (np.diff(trip, prepend=-1) == 0) & (flights["trip"] != "").to_numpy()
    _require_joins(flights, follows, airports)
    row = np.arange(len(flights))
    first = np.maximum.accumulate(np.where(follows, 0, row))
    flights = flights.assign(sequence=row - first + 1, date=flights["date"].to_numpy()[first])
    keep = selection.covers(flights["date"].to_numpy())
    account.drop(SCHEDULE, OTHER_DATES, ~keep)
    return flights[keep]


def _require_joins(flights: pd.DataFrame, follows: Bools, airports: AirportTable) -> None:
    """Refuse a trip whose segments do not join. `follows` marks the rows whose trip is that of the row above."""

    def refuse(wrong: Bools, problem: str) -> None:
        if (wrong := wrong & follows).any():
            row = int(wrong.argmax())
            this, last = flights.iloc[row], flights.iloc[row - 1]
            before = place_of(flights, row - 1).removeprefix(this["source"].rpartition(" ")[0]).strip()
            detail = problem.format(this=this, before=before, last=last, early=last["arrival"] - this["departure"])
            raise GpumcpError(f"{place_of(flights, row)}: trip {this['trip']!r:.60} {detail}")

    station: dict[object, int] = {}
    origin, destination = (
        look_up(flights[end], lambda code: station.setdefault(airports.identity(code), len(station)), np.int64)
        for end in ("origin", "destination")
    )
    sequence, departure, arrival = (flights[name].to_numpy() for name in ("sequence", "departure", "arrival"))
    unnumbered = np.isnan(sequence)
    refuse(unnumbered != np.roll(unnumbered, 1), "has no sequence here, but has one at {before}. Fill it in.")
    refuse(
        sequence == np.roll(sequence, 1),
        "has sequence {this[sequence]:.0f} here and at {before}. "
        "Number its segments in order, and give each run of a vehicle its own trip.",
    )
    refuse(
        unnumbered & (departure == np.roll(departure, 1)) & (arrival == np.roll(arrival, 1)),
        "has the same times here and at {before}, so the order of its segments is open. Give them a sequence.",
    )
    refuse(
        origin != np.roll(destination, 1),
        "does not join: this segment leaves {this[origin]}, but the one before it ({before}) ends at "
        "{last[destination]}. Correct the stations or the sequence, or make them separate trips.",
    )
    refuse(
        departure < np.roll(arrival, 1),
        "does not join: this segment departs {early:,.0f} min before the one before it ({before}) arrives. "
        "Correct the times, their dates or the sequence.",
    )
