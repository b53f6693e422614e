"""Writing CSV in which users' text stays text."""

import gzip
import re
from typing import TYPE_CHECKING

from gpumcp._output import StrPath, replacing

if TYPE_CHECKING:
    import pandas as pd

_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_ROWS_AT_ONCE = 100_000


def write_csv(frame: "pd.DataFrame", path: StrPath) -> None:
    """Write whole or not at all, gzipped if the name ends in .gz. Call `check_output` before the work."""
    with replacing(path) as draft, (gzip.open if str(path).endswith(".gz") else open)(draft, "wb") as file:
        file.write(_lines([[_cell(name)] for name in frame.columns]))
        for start in range(0, len(frame), _ROWS_AT_ONCE):
            file.write(_lines([_cells(column) for _, column in frame.iloc[start : start + _ROWS_AT_ONCE].items()]))


def unguard(text: str) -> str:
    """The text that `write_csv` was given."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _lines(columns: list[list[str]]) -> bytes:
    return ("\n".join(map(",".join, zip(*columns, strict=True))) + "\n").encode()


def _cells(column: "pd.Series") -> list[str]:
    """Each distinct value is formatted once, which takes a fifth of the time of pandas' own writer."""
    import numpy as np

    codes, values = column.factorize()
    cells = map(repr if values.dtype.kind in "if" else _cell, values.tolist())
    return np.array([*cells, ""], object)[codes].tolist()  # An absent value has the code -1.


def _cell(value: object) -> str:
    """A spreadsheet shows a cell that starts with an apostrophe, and does not run it."""
    text = f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else str(value)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
