"""What the readers of schedules share: which dates to keep, and how tails are spelt."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from gpumcp._arrays import Array, Bools
from gpumcp._readers.account import Account
from gpumcp._readers.dates import span_text
from gpumcp._readers.rows import MISSING, Rows

SCHEDULE = "rows of the schedule"
OTHER_DATES = "on other dates"


@dataclass(frozen=True)
class Selection:
    days: tuple[int, int] | None  # the first and last local date of departure, as day numbers
    date_order: str | None
    seen: set[int] = field(default_factory=set)

    def choose(self, dates: Array, account: Account) -> Bools:
        """Count a batch of rows as read, and say which to keep."""
        self.seen.update(np.unique(dates).tolist())
        keep = (dates >= self.days[0]) & (dates <= self.days[1]) if self.days else np.ones(len(dates), dtype=bool)
        account.read(SCHEDULE, len(dates))
        account.drop(SCHEDULE, OTHER_DATES, int((~keep).sum()))
        return keep

    def __str__(self) -> str:
        return span_text(self.days or ())


def tails(rows: Rows) -> pd.Categorical:
    """Empty where the aircraft is unknown."""
    unknown = MISSING | {"UNKNOW", "UNKNOWN"}
    return rows.codes("tail", optional=True, spell=lambda text: "" if text.upper() in unknown else text.upper())
