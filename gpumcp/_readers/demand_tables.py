"""Demand between airports: a row for each pair, or a square matrix."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from gpumcp import _limits
from gpumcp._arrays import Floats
from gpumcp._errors import GpumcpError
from gpumcp._readers.account import Account
from gpumcp._readers.frames import join_frames, look_up, warn_of_repeats
from gpumcp._readers.layout import Layout, UnrecognizedError, title_key
from gpumcp._readers.rows import MISSING, Rows
from gpumcp._readers.table import INDEX, Source, Sources, each_source, open_tables

DEMAND_ROWS = "rows of the demand table"
COUPON_TITLES = ("SeqNum", "CouponType", "TRIP_BREAK", "Break", "Coupons")

_OPTION = "`--demand-table`"
_FEWER = "Leave out the lightest pairs."
_PAIRS = Layout(
    "a demand table",
    {"origin": ("origin",), "destination": ("destination", "dest"), "weight": ("weight", "passengers")},
    {"fare": ("fare", "MktFare"), "coupon": COUPON_TITLES},
)
_TOTALS = ("", "total", "totals", "grandtotal", "sum")


@dataclass(frozen=True, eq=False)
class _Matrix(Layout):
    """A header of destinations, of which at least two are in the day, beside a column of origins."""

    in_day: Callable[[str], bool] = bool

    def find(self, header: Sequence[str]) -> dict[str, int]:
        known = [self.in_day(title.upper()) for title in header]
        corner = next((at for at, title in enumerate(header) if title.lower() in (INDEX, "origin")), 0)
        numbers = [code for title, code in zip(header[1:], known[1:], strict=True) if title.replace(".", "").isdigit()]
        if sum(known) < 2 or known[corner] or (numbers and not any(numbers)):  # A row of some other table.
            return {}
        ends = [
            at for at, title in enumerate(header) if at != corner and (known[at] or title_key(title) not in _TOTALS)
        ]
        return {"origin": corner} | {str(at): at for at in ends}


def read_demand_table(sources: Sources, in_day: Callable[[str], bool], account: Account) -> pd.DataFrame:
    """The columns origin, destination, weight and cents, which is the fare or NaN. `in_day` knows the day's codes."""
    frames = []
    for rows in (rows for source in each_source(sources, _OPTION) for rows in _pairs(source, in_day, account)):
        origin, destination = (rows.codes(end, optional=True) for end in ("origin", "destination"))
        leaves, lands = (look_up(end, lambda code: not code or in_day(code), bool) for end in (origin, destination))
        rows = rows.needing(leaves & lands & ((np.asarray(origin) != np.asarray(destination)) | (origin == "")))
        ends = {end: rows.codes(end) for end in ("origin", "destination")}
        amounts = {"weight": np.nan_to_num(rows.numbers("weight")), "cents": fare_cents(rows)}
        frames.append(pd.DataFrame({**ends, **amounts, **rows.places()}))
    demand = join_frames(frames)
    warn_of_repeats(demand[demand["weight"] > 0], DEMAND_ROWS, "added up", account)
    return demand


def fare_cents(rows: Rows) -> Floats:
    """Fares in cents, or NaN. Rounding undoes the error of binary fractions, so that sums of cents are exact."""
    return np.round(100 * rows.numbers("fare", 0, _limits.FARE, optional=True), 4)


def _pairs(source: Source, in_day: Callable[[str], bool], account: Account) -> list[Rows]:
    """The rows of a source, which is tried as a table of pairs and then as a matrix."""
    try:
        tables = open_tables(source, _OPTION, (_PAIRS,), account)
    except UnrecognizedError as refusal:
        try:
            tables = open_tables(source, _OPTION, (_Matrix("a matrix", {"origin": ("",)}, in_day=in_day),), account)
        except UnrecognizedError:
            tables = []
        grids = (table.read(_limits.PAIRS // len(table.titles), _FEWER) for table in tables)
        matrices = [grid for grid in grids if any(map(in_day, grid.codes("origin", optional=True).categories))]
        if not matrices:
            hint = " A matrix needs the day's codes in its header and first column." * ("no column" in str(refusal))
            raise GpumcpError(f"{refusal}{hint}") from None
        return [_stacked(matrix, in_day) for matrix in matrices]
    for table in tables:
        if "coupon" in table:
            raise GpumcpError(
                f"{table.name} holds ticket coupons (it has {table.titles['coupon']}), and a coupon is one flight "
                "of a journey, not the journey. Give it with `--tickets`, which joins them."
            )
    return [table.read(_limits.PAIRS, _FEWER) for table in tables]


def _stacked(matrix: Rows, in_day: Callable[[str], bool]) -> Rows:
    """A matrix as a table of pairs, with a row for each cell that is filled."""
    origins = matrix.codes("origin", optional=True)
    matrix.account.note(f"{matrix.source} is read as a matrix, with origins in rows and destinations in columns.")
    matrix = matrix.where(look_up(origins, lambda code: in_day(code) or title_key(code) not in _TOTALS, bool))
    ends = [column for column in matrix.columns if column != "origin"]
    column, row = np.divmod(np.arange(len(ends) * len(matrix)), len(matrix))
    cells = {
        "origin": matrix.columns["origin"].take(row),
        "destination": pa.array([matrix.titles[end].encode() for end in ends]).take(column),
        "weight": pa.concat_arrays([matrix.columns[end] for end in ends]),
    }
    rows = replace(matrix, columns=cells, titles={name: name for name in cells}, line=matrix.line[row])
    return rows.where(~rows.codes("weight", optional=True).isin(MISSING))
