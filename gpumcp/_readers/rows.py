"""A batch of rows, as text, and the strict conversion of its columns. Each distinct cell is looked at once."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gpumcp._arrays import Array, Bools, Floats, Int64s
from gpumcp._csv import unguard
from gpumcp._errors import GpumcpError
from gpumcp._readers.account import Account
from gpumcp._readers.numbers import read_number

# What programs write for no value. In a column of codes only an empty cell is missing: NA and NAN are codes.
MISSING = frozenset({"", "NA", "N/A", "#N/A", "NAN", "NAT", "NULL", "NONE", "\\N", "-", "<NA>"})

_INVISIBLE = re.compile("[\ufeff\u200b-\u200f\u2060]")


@dataclass(frozen=True, eq=False)
class Rows:
    source: str
    columns: dict[str, pa.Array]  # bytes, by our name for the column
    titles: dict[str, str]  # the file's name for it
    line: Int64s  # counted from 1
    delimiter: str  # empty for a table that was never text, whose lines are called rows
    account: Account

    def __len__(self) -> int:
        return len(self.line)

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def where(self, keep: Bools) -> "Rows":
        if keep.all():
            return self
        columns = {name: cells.filter(pa.array(keep)) for name, cells in self.columns.items()}
        return replace(self, columns=columns, line=self.line[keep])

    def place(self, row: int) -> str:
        return f"{self.source}, {'line' if self.delimiter else 'row'} {self.line[row]}"

    def cell(self, column: str, row: int) -> str:
        return self._clean(self.columns[column][row].as_py())

    def refuse(self, wrong: Bools, column: str, why: str) -> None:
        """Stop at the first wrong row, if there is one. `why` follows the cell's value, and gives the remedy."""
        if wrong.any():
            self.fail(int(wrong.argmax()), column, why)

    def fail(self, row: int, column: str, why: str) -> NoReturn:
        cell = self.cell(column, row)
        shown = repr(cell if len(cell) <= 60 else cell[:57] + "...")
        raise GpumcpError(f"{self.place(row)}: {self.titles[column]} {shown} {why}")

    def distinct(self, column: str) -> tuple[list[str], Array]:
        """The trimmed texts of a column, and each row's index into them."""
        encoded = pc.dictionary_encode(self.columns[column])
        return [self._clean(cell) for cell in encoded.dictionary.to_pylist()], encoded.indices.to_numpy()

    def codes(self, column: str, *, optional: bool = False, spell: Callable[[str], str] = str.upper) -> pd.Categorical:
        """Codes, in capitals. An empty cell or an absent column gives the empty code."""
        texts, index = self.distinct(column) if column in self else ([""], np.zeros(len(self), dtype=np.int32))
        merged, codes = pd.factorize(np.array([spell(text) for text in texts], dtype=object))
        values = pd.Categorical.from_codes(merged[index], pd.Index(codes, dtype=object))
        if not optional:
            unprintable = values.isin([code for code in codes if not code.isprintable()])
            self.refuse(unprintable, column, "holds a control character. Delete that character.")
            self.refuse(values == "", column, "is empty. Fill it in, or delete the row.")
        return values

    def numbers(
        self, column: str, low: float = 0, high: float = math.inf, *, whole: bool = False, optional: bool = False
    ) -> Floats:
        """Finite numbers from `low` to `high`. With `optional`, a missing value or an absent column gives NaN."""
        if column not in self:
            return np.full(len(self), np.nan)

        def fits(values: Floats) -> Bools:
            return (
                np.isfinite(values) & (values >= low) & (values <= high) & ((values == np.floor(values)) | (not whole))
            )

        if self.delimiter != ";" and (plain := self._plain_numbers(column)) is not None and fits(plain).all():
            return plain
        texts, index = self.distinct(column)
        missing = np.array([optional and text.upper() in MISSING for text in texts], dtype=bool)
        point, comma = (np.array([read_number(text, mark) for text in texts], dtype=float) for mark in ".,")
        if self.delimiter != ";" and not any("," in text for text in texts):
            comma = point
        point_fits, comma_fits = fits(point) | missing, fits(comma) | missing
        if point_fits.all() and comma_fits.all() and (differ := (point != comma) & ~missing).any():
            if whole or self.delimiter != ";" or any("." in text for text in texts):
                row = int(differ[index].argmax())
                readings = f"{point[index[row]]:.12g} or {comma[index[row]]:.12g}"
                self.fail(
                    row,
                    column,
                    f"is ambiguous: it may be {readings}. "
                    "Save the table with commas between cells, decimal points, and no marks between thousands.",
                )
            return comma[index]
        values, good = (comma, comma_fits) if comma_fits.sum() > point_fits.sum() else (point, point_fits)
        span = f"from {low:,} up" if high == math.inf else f"from {low:,} to {high:,}"
        self.refuse(~good[index], column, f"is not a {'whole ' * whole}number {span}. Correct it, or delete the row.")
        return values[index]

    def _plain_numbers(self, column: str) -> Floats | None:
        try:
            return np.array(pc.cast(self.columns[column].view(pa.string()), pa.float64()))
        except (pa.ArrowInvalid, UnicodeError):
            return None

    def _clean(self, cell: bytes) -> str:
        try:
            text = cell.decode()
        except UnicodeDecodeError:
            text = cell.decode("cp1252", "replace")
            self.account.warn(
                f"{self.source} is not UTF-8. It is read as Windows-1252; if that is wrong, save it as UTF-8."
            )
        return clean(text)


def clean(text: str) -> str:
    """A cell without the spaces, quotes and marks that programs put around it."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", _INVISIBLE.sub("", text))
    text = text.strip()
    if text.endswith('"') and text.startswith(('"', '="')):
        text = text.removeprefix("=")[1:-1].strip()
    return unguard(text)


def join_rows(batches: Sequence[Rows]) -> Rows:
    """Batches of one table, as one."""
    columns = {name: pa.concat_arrays([batch.columns[name] for batch in batches]) for name in batches[0].columns}
    return replace(batches[0], columns=columns, line=np.concatenate([batch.line for batch in batches]))


def join_frames(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Like `pd.concat`, but columns of codes stay categorical, and so small."""
    columns = {}
    for name in frames[0]:
        parts = [frame[name] for frame in frames]
        categorical = isinstance(parts[0].dtype, pd.CategoricalDtype)
        columns[name] = pd.api.types.union_categoricals(parts) if categorical else np.concatenate(parts)
    return pd.DataFrame(columns, copy=False)


def look_up(codes: "pd.Categorical | pd.Series", value_of: Callable[[str], object], dtype: type) -> Array:
    """A function of each row's code."""
    values = pd.Categorical(codes)
    return np.array([value_of(code) for code in values.categories], dtype=dtype)[values.codes]
