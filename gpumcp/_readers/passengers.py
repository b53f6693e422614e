"""The table of passenger classes. Its cells are settings, which `_scenario.passengers` checks."""

import re
from typing import Any

from gpumcp._errors import GpumcpError
from gpumcp._readers.account import Account
from gpumcp._readers.layout import Layout
from gpumcp._readers.rows import MISSING, Rows
from gpumcp._readers.table import Source, open_tables

_CELLS = ("cost", "max_changes", "max_cost", "depart")
_PASSENGERS = Layout(
    "a table of passengers", {"class": ("class",), "share": ("share",)}, {name: (name,) for name in _CELLS}
)
_MOST_ROWS = 10_000


def read_passengers(source: Source) -> tuple[str, list[tuple[str, dict[str, Any]]]]:
    """The table's name for messages, and each row with its place in the file."""
    tables = open_tables(source, "`--passengers`", (_PASSENGERS,), Account())
    found = []
    for rows in (table.read(_MOST_ROWS, "Give one row for each class.") for table in tables):
        for row, share in enumerate(rows.numbers("share").tolist()):
            cells = {name: _cell(rows, name, row) for name in _CELLS if name in rows}
            found.append((rows.place(row), {"class": rows.cell("class", row), "share": share} | cells))
    if len(found) > 1 and found[-1][1]["class"].lower() in ("total", "sum"):
        raise GpumcpError(f"{found[-1][0]} looks like a row of totals. Delete it, or give that class another name.")
    return tables[0].name, found


def _cell(rows: Rows, column: str, row: int) -> str:
    """A setting as text, and empty if it is missing. The word `none` is a value: it lifts the scenario's limit."""
    text = rows.cell(column, row)
    if text.upper() in MISSING - {"NONE"}:
        return ""
    return text if rows.delimiter == "," else re.sub(r"(?<=\d),(?=\d)", ".", text)  # a decimal comma
