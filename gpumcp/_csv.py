"""Writing CSV in which users' text stays text."""

import gzip
import re
from typing import TYPE_CHECKING

from gpumcp._output import StrPath, replacing

if TYPE_CHECKING:
    import pandas as pd

_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_ROWS_AT_ONCE = 250_000


def write_csv(frame: "pd.DataFrame", path: StrPath) -> None:
    """Write whole or not at all, gzipped if the name ends in .gz. Call `check_output` before the work."""
    with replacing(path) as draft, (gzip.open if str(path).endswith(".gz") else open)(draft, "wb") as file:
        file.write((",".join(map(_cell, frame.columns)) + "\n").encode())
        for start in range(0, len(frame), _ROWS_AT_ONCE):
            file.write(_lines(frame.iloc[start : start + _ROWS_AT_ONCE]))


def unguard(text: str) -> str:
    """The text that `write_csv` was given."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _lines(frame: "pd.DataFrame") -> bytes:
    """Each distinct value of a column is formatted once, and Arrow joins the cells: far faster than pandas' writer."""
    import pyarrow as pa
    from pyarrow.compute import binary_join, binary_join_element_wise

    columns = []
    for _, column in frame.items():
        codes, values = column.factorize()
        cells = ["", *map(repr if values.dtype.kind in "if" else _cell, values.tolist())]
        columns.append(pa.array(cells).take(codes + 1))  # An absent value has the code -1.
    lines = pa.ListArray.from_arrays([0, len(frame)], binary_join_element_wise(*columns, ","))
    return binary_join(lines, "\n")[0].as_buffer().to_pybytes() + b"\n"


def _cell(value: object) -> str:
    """A spreadsheet shows a cell that starts with an apostrophe, and does not run it."""
    text = f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else str(value)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
