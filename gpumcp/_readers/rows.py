"""A batch of rows, as text, and the strict conversion of its columns. Each distinct cell is looked at once."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gpumcp._arrays import Array, Bools, Floats, Int64s
from gpumcp._csv import unguard
from gpumcp._errors import GpumcpError
from gpumcp._readers.account import Account
from gpumcp._readers.frames import coded
from gpumcp._readers.numbers import marks_thousands, range_text, read_number

# What programs write for no value. In a column of codes only an empty cell is missing: NA and NAN are codes.
MISSING = frozenset({"", "NA", "N/A", "#N/A", "NAN", "NAT", "NULL", "NONE", "\\N", "-", "<NA>"})

_YES = ("1", "1.0", "1.00", "1,0", "TRUE", "YES", "Y")
_INVISIBLE = re.compile("[\ufeff\u200b-\u200f\u2060]")


@dataclass(frozen=True, eq=False)
class Rows:
    source: str
    columns: dict[str, pa.Array]  # bytes, by our name for the column
    titles: dict[str, str]  # the file's name for it
    line: Int64s  # counted from 1
    delimiter: str  # empty for a table that was never text, whose lines are called rows
    account: Account
    needed: Bools | None = None  # A faulty cell refuses the file only in these rows. None is all of them.

    def __len__(self) -> int:
        return len(self.line)

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def where(self, keep: Bools) -> "Rows":
        if keep.all():
            return self
        columns = {name: cells.filter(pa.array(keep)) for name, cells in self.columns.items()}
        needed = None if self.needed is None else self.needed[keep]
        return replace(self, columns=columns, line=self.line[keep], needed=needed)

    def needing(self, needed: Bools) -> "Rows":
        """The same rows, of which only the `needed` can refuse the file. In the others a faulty number is NaN."""
        return replace(self, needed=needed if self.needed is None else needed & self.needed)

    def lenient(self) -> "Rows":
        """The same rows, in none of which a faulty cell refuses the file."""
        return self.needing(np.zeros(len(self), dtype=bool))

    def needs(self, row: int) -> bool:
        return self.needed is None or bool(self.needed[row])

    def place(self, row: int) -> str:
        return f"{self._lines_of} {self.line[row]}"

    def places(self) -> dict[str, Any]:
        """Columns for a frame, by which `place_of` can later say where a row came from."""
        return {"source": coded(np.zeros(len(self), np.int8), [self._lines_of]), "line": self.line}

    @property
    def _lines_of(self) -> str:
        return f"{self.source}, {'line' if self.delimiter else 'row'}"

    def cell(self, column: str, row: int) -> str:
        return self._clean(self.columns[column][row].as_py())

    def refuse(self, wrong: Bools, column: str, why: str) -> None:
        """Stop at the first wrong row, if there is one. `why` follows the cell's value, and gives the remedy."""
        if (wrong := wrong if self.needed is None else wrong & self.needed).any():
            self.fail(int(wrong.argmax()), column, why)

    def fail(self, row: int, column: str, why: str) -> NoReturn:
        raise GpumcpError(self.complaint(row, column, why))

    def complaint(self, row: int, column: str, why: str) -> str:
        cell = self.cell(column, row)
        shown = repr(cell if len(cell) <= 60 else cell[:57] + "...")
        return f"{self.place(row)}: {self.titles[column]} {shown} {why}"

    def distinct(self, column: str) -> tuple[list[str], Array]:
        """The trimmed texts of a column, and each row's index into them."""
        encoded = pc.dictionary_encode(self.columns[column])
        return [self._clean(cell) for cell in encoded.dictionary.to_pylist()], encoded.indices.to_numpy()

    def codes(self, column: str, *, optional: bool = False, spell: Callable[[str], str] = str.upper) -> pd.Categorical:
        """A column as codes, by default in capitals. With `optional`, an empty cell or absent column gives ""."""
        texts, index = self.distinct(column) if column in self else ([""], np.zeros(len(self), dtype=np.int32))
        merged, codes = pd.factorize(np.array([spell(text) for text in texts], dtype=object))
        values = coded(merged[index], codes)
        if not optional:
            unprintable = values.isin([code for code in codes if not code.isprintable()])
            self.refuse(unprintable, column, "holds a control character. Delete that character.")
            self.refuse(values == "", column, "is empty. Fill it in, or delete the row.")
        return values

    def says_yes(self, column: str) -> Bools:
        return self.codes(column, optional=True).isin(_YES)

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
        # The column is read with a decimal point and with a decimal comma, and the reading that fits more cells wins.
        texts, index = self.distinct(column)
        missing = np.array([optional and text.upper() in MISSING for text in texts], dtype=bool)
        point, comma = (np.array([read_number(text, mark) for text in texts], dtype=float) for mark in ".,")
        if self.delimiter != ";" and not any("," in text for text in texts):
            comma = point
        point_fits, comma_fits = fits(point) | missing, fits(comma) | missing
        as_comma = comma_fits.sum() > point_fits.sum()
        if (point_fits == comma_fits).all() and (differ := (point != comma) & point_fits & ~missing).any():
            as_comma = self._is_decimal_comma(column, texts, index, differ, whole)
        values, good = (comma, comma_fits) if as_comma else (point, point_fits)
        self.refuse(~good[index], column, f"is not {range_text(low, high, whole)}. Correct it, or delete the row.")
        return np.where(good, values, np.nan)[index]

    def _is_decimal_comma(self, column: str, texts: list[str], index: Array, differ: Bools, whole: bool) -> bool:
        """Settle a column that can be read both ways, because each of its marks has three digits after it."""
        marked = [text for text, both_ways in zip(texts, differ, strict=True) if both_ways]
        marks = {mark for mark in ".," if any(mark in text for text in marked)}
        if marks == {","} and self.delimiter == ";" and not whole:
            return True
        if len(marks) == 1 and marks_thousands(texts, marked, sure=whole or self.delimiter in marks):
            return marks == {"."}
        if (doubtful := differ[index] if self.needed is None else differ[index] & self.needed).any():
            row = int(doubtful.argmax())
            readings = " or ".join(f"{read_number(self.cell(column, row), mark):.12g}" for mark in ".,")
            remedy = "Save the table with commas between cells, decimal points, and no marks between thousands."
            self.fail(row, column, f"is ambiguous: it may be {readings}. {remedy}")
        return False

    def _plain_numbers(self, column: str) -> Floats | None:
        """The quick way: the column's numbers, if Arrow can read every cell."""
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
    """Join batches of one table."""
    columns = {name: pa.concat_arrays([batch.columns[name] for batch in batches]) for name in batches[0].columns}
    return replace(batches[0], columns=columns, line=np.concatenate([batch.line for batch in batches]))
