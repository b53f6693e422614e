"""What the readers of schedules share: which dates to keep, and the columns that need no clock."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from gpumcp import _limits
from gpumcp._arrays import Array, Bools
from gpumcp._readers.account import Account
from gpumcp._readers.dates import span_text
from gpumcp._readers.rows import MISSING, Rows

SCHEDULE = "rows of the schedule"
OTHER_DATES = "on other dates"

# BTS's files of 2001 and 2002 garble the first and last letters of UNKNOW.
_NO_TAIL = re.compile(r".{0,2}NKNO.{0,2}|UNK|N?0+(\.0*)?|TB[AD]|[\W_]*")
_NO = ("0", "0.0", "0.00", "0,0", "FALSE", "NO", "N")


@dataclass(frozen=True)
class Selection:
    days: tuple[int, int] | None  # the first and last local date of departure, as day numbers
    date_order: str | None
    seen: set[int] = field(default_factory=set)  # the dates that the files hold

    def covers(self, dates: Array) -> Bools:
        return (dates >= self.days[0]) & (dates <= self.days[1]) if self.days else np.ones(len(dates), dtype=bool)

    def choose(self, dates: Array, account: Account, trips: pd.Categorical | None = None) -> Bools:
        """Count a batch of rows as read, and say which to keep. A row that is kept keeps the rest of its trip."""
        self.seen.update(np.unique(dates).tolist())
        keep = self.covers(dates)
        if trips is not None:
            keep |= np.isin(trips.codes, trips.codes[keep & (trips != "")])
        return account.sift(SCHEDULE, {OTHER_DATES: ~keep})

    def __str__(self) -> str:
        return span_text(self.days or ())


def flight_columns(rows: Rows) -> dict[str, Any]:
    """The columns of `Schedule.flights`, but for the date and the times."""
    trip = rows.codes("trip", optional=True, spell=str)
    return {
        **{name: rows.codes(name) for name in ("carrier", "origin", "destination")},
        "marketing": rows.codes("marketing", optional=True),
        "tail": _tails(rows),
        "seats": rows.numbers("seats", 0, _limits.SEATS_PER_FLIGHT, whole=True, optional=True),
        "km": rows.numbers("km", 0, _limits.LENGTH_KM, optional=True),
        "trip": trip,
        "sequence": rows.needing(trip != "").numbers("sequence", 0, 10**15, whole=True, optional=True),
        **{door: _allowed(rows, door) for door in ("boarding", "alighting")},
        **rows.places(),
    }


def _tails(rows: Rows) -> pd.Categorical:
    """Empty where the aircraft is unknown. In a table that numbers its vehicles 0, 1 and so on, 0 is one of them."""
    numbered = "tail" in rows and "1" in rows.distinct("tail")[0]

    def spell(text: str) -> str:
        unknown = text.upper() in MISSING or _NO_TAIL.fullmatch(text.upper())
        return "" if unknown and not (numbered and text == "0") else text.upper()

    return rows.codes("tail", optional=True, spell=spell)


def _allowed(rows: Rows, door: str) -> Bools:
    words = rows.codes(door, optional=True)
    allowed = rows.says_yes(door) | (words == "")
    rows.refuse(~allowed & ~words.isin(_NO), door, "is neither 1 (allowed) nor 0 (not allowed). Correct it.")
    return allowed
