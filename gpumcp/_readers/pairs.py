"""The plain tables of pairs: demand between airports, and partnerships between carriers."""

import numpy as np
import pandas as pd

from gpumcp import _limits
from gpumcp._arrays import Floats
from gpumcp._readers.account import Account
from gpumcp._readers.rows import Rows, join_frames
from gpumcp._readers.table import Layout, Sources, open_tables

_DEMAND = Layout(
    "a demand table",
    {"origin": ("origin",), "destination": ("destination", "dest"), "weight": ("weight", "passengers")},
    {"fare": ("fare", "MktFare")},
)
_PARTNERS = Layout("a table of partners", {"carrier": ("carrier",), "partner": ("partner",)})


def read_demand_table(sources: Sources, account: Account) -> pd.DataFrame:
    """The columns origin, destination, weight and cents, which is the fare or NaN."""
    frames = []
    for table in open_tables(sources, "--demand-table", (_DEMAND,), account):
        rows = table.read(_limits.PAIRS, "Leave out the lightest pairs.")
        ends = {end: rows.codes(end) for end in ("origin", "destination")}
        frames.append(pd.DataFrame({**ends, "weight": rows.numbers("weight"), "cents": fare_cents(rows)}))
    return join_frames(frames)


def fare_cents(rows: Rows) -> Floats:
    """NaN where there is no fare. Rounding undoes the error of binary fractions, so that sums of cents are exact."""
    return np.round(100 * rows.numbers("fare", 0, _limits.FARE, optional=True), 4)


def read_partners(sources: Sources, account: Account) -> list[tuple[str, str]]:
    tables = [table.read() for table in open_tables(sources, "--partners", (_PARTNERS,), account)]
    return [pair for rows in tables for pair in zip(rows.codes("carrier"), rows.codes("partner"), strict=True)]
