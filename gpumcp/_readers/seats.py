"""Seats by tail: the FAA registry, BTS Schedule B-43, or a plain table."""

import re
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from gpumcp import _limits
from gpumcp._arrays import Floats
from gpumcp._errors import GpumcpError
from gpumcp._readers.account import Account, some
from gpumcp._readers.gtfs.seats import LAYOUTS as BY_ROUTE
from gpumcp._readers.layout import Layout
from gpumcp._readers.rows import Rows
from gpumcp._readers.table import Sources, Table, open_tables

_PLAIN = Layout("a table of seats", {"tail": ("tail", "tailnum", "tail_number", "n_number"), "seats": ("seats",)})
_B43 = Layout(
    "BTS Schedule B-43",
    {"year": ("YEAR",), "tail": ("TAIL_NUMBER",), "seats": ("NUMBER_OF_SEATS",)},
)
_MODEL = ("MFR MDL CODE", "AircraftMFRModelCode")  # The older yearly files use the second.
# The FAA quotes nothing, and its cells hold stray quotes.
_MASTER = Layout("the FAA's MASTER.txt", {"tail": ("N-NUMBER",), "model": _MODEL}, quoted=False)
_MODELS = Layout(
    "the FAA's ACFTREF.txt", {"model": ("CODE", *_MODEL), "seats": ("NO-SEATS", "NumberOfSeats")}, quoted=False
)
_LAYOUTS = (_PLAIN, _B43, _MASTER, _MODELS)
_REGISTRY = ("master", "acftref")


def tail_key(text: str) -> str:
    """A tail without its N, which the FAA leaves out, and BTS too for Allegiant."""
    return re.sub(r"^N(?=\d)", "", re.sub(r"[\s*-]", "", text.upper()))


def open_seats(sources: Sources, account: Account, *, for_feeds: bool = False) -> list[Table]:
    """Recognize the tables of seats by tail, and with `for_feeds` also those by route."""
    layouts = (*_LAYOUTS, *BY_ROUTE) if for_feeds else _LAYOUTS
    tables = open_tables(sources, "`--seats`", layouts, account, lambda name: name.partition(".")[0] in _REGISTRY)
    return tables + _rest_of_registry(tables, account)


def read_seats(tables: list[Table], year: int, flown: Collection[str] | None = None) -> dict[str, float]:
    """Seats by `tail_key`, for a schedule of this year. Where sources disagree, the first counts.

    Given the keys of the tails that are `flown`, a faulty row of any other aircraft is passed over.
    """

    def read(table: Table) -> Rows:
        rows = table.read()
        return rows if flown is None else rows.needing(_tails(rows).isin(flown))

    seats: dict[str, float] = {}
    for table in tables:
        if table.layout is _MASTER:
            seats = _registry(read(table), [other for other in tables if other.layout is _MODELS]) | seats
        elif table.layout is _B43:
            seats = _inventory(read(table), year) | seats
        elif table.layout is _PLAIN:
            seats = _plain(read(table)) | seats
    seats.pop("", None)
    if not seats:
        names = some(table.name for table in tables)
        raise GpumcpError(f"No aircraft has both a tail and a seat count in {names}. Give another `--seats`.")
    return seats


def _rest_of_registry(tables: list[Table], account: Account) -> list[Table]:
    """Given one of the registry's two files, find the other beside it."""
    present = {table.layout for table in tables} & {_MASTER, _MODELS}
    if len(present) == 1:
        lacking = "ACFTREF" if _MASTER in present else "MASTER"
        given = next(table for table in tables if table.layout in present)
        folder = Path(given.name).expanduser().parent
        beside = [path for path in folder.glob("*.*") if path.name.upper().startswith(f"{lacking}.")]
        if not beside:
            raise GpumcpError(
                f"{given.name} is half of the FAA registry: {lacking}.txt is needed too. Give both, or the FAA's zip."
            )
        return open_tables(min(beside), "`--seats`", (_MASTER, _MODELS), account)
    return []


def _count(rows: Rows) -> Floats:
    return rows.numbers("seats", 0, _limits.SEATS_PER_FLIGHT, whole=True, optional=True)


def _tails(rows: Rows) -> pd.Categorical:
    return rows.codes("tail", optional=True, spell=tail_key)


def _plain(rows: Rows) -> dict[str, float]:
    seats: dict[str, float] = {}
    for row, (tail, count) in enumerate(zip(_tails(rows), _count(rows).tolist(), strict=True)):
        if tail and not np.isnan(count) and seats.setdefault(tail, count) != count and rows.needs(row):
            rows.fail(row, "tail", f"has {count:.0f} seats here and {seats[tail]:.0f} above. Delete one of the rows.")
    return seats


def _registry(master: Rows, models: list[Table]) -> dict[str, float]:
    def model_codes(rows: Rows) -> pd.Categorical:  # A spreadsheet drops leading zeros, and may mark thousands.
        return rows.codes("model", optional=True, spell=lambda code: code.upper().replace(",", "").lstrip("0"))

    master.account.note("Seats from the FAA registry are each type's certified figure, which is more than most cabins.")
    by_model: dict[str, float] = {}
    aircraft = model_codes(master)
    flown = aircraft if master.needed is None else aircraft[master.needed]
    for rows in (table.read() for table in models):
        rows = rows.needing(model_codes(rows).isin(flown))
        by_model = {model: n for model, n in zip(model_codes(rows), _count(rows), strict=True) if n > 0} | by_model
    return {tail: by_model[model] for tail, model in zip(_tails(master), aircraft, strict=True) if model in by_model}


def _inventory(rows: Rows, year: int) -> dict[str, float]:
    """Each tail's seats in the nearest year that lists it (the earlier of two). Of two rows, the larger counts."""
    listed = rows.numbers("year", 1900, 2200, whole=True)
    if len(rows) and year not in listed:
        rows.account.warn(f"{rows.source} has no rows of {year}; each aircraft's seats are those of its nearest year.")
    frame = pd.DataFrame({"tail": _tails(rows), "away": np.abs(listed - year + 0.25), "seats": _count(rows)}).dropna()
    frame = frame.sort_values(["away", "seats"], ascending=[True, False]).drop_duplicates("tail")
    frame = frame[frame["seats"] > 0]  # Freighters have 0.
    return dict(zip(frame["tail"], frame["seats"], strict=True))
