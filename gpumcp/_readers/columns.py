"""Files of numbers without a header, separated by white space, as the published program reads them."""

import io
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpumcp._arrays import Array, Bools, Floats, Int64s
from gpumcp._errors import GpumcpError
from gpumcp._output import StrPath
from gpumcp._readers.account import Account
from gpumcp._readers.files import count_lines, find_files
from gpumcp._readers.numbers import range_text

_NUMBER = re.compile(rb"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


@dataclass(frozen=True, eq=False)
class Columns:
    name: str
    titles: Sequence[str]
    values: Floats  # [row, column]
    line: Int64s

    def refuse(self, wrong: Bools, why: str) -> None:
        if wrong.any():
            raise GpumcpError(f"{self.name}, line {self.line[wrong.argmax()]}: {why}")

    def numbers(self, title: str, low: int, high: int, *, whole: bool = True) -> Array:
        values = self.values[:, self.titles.index(title)]
        wrong = ~((values >= low) & (values <= high)) | ((values != np.floor(values)) & whole)
        if wrong.any():
            kind = range_text(low, high, whole)
            self.refuse(wrong, f"{title} {values[wrong.argmax()]:.15g} is not {kind}. Correct it, or delete the line.")
        return values.astype(np.int64) if whole else values


def read_columns(path: StrPath, titles: Sequence[str], account: Account) -> Columns:
    files = find_files(path, account)
    if len(files) > 1:
        raise GpumcpError(f"{path} holds {len(files)} files. Give one.")
    values, lines, line = [np.zeros((0, len(titles)))], [np.zeros(0, dtype=np.int64)], 1
    for chunk in files[0].chunks():
        count = count_lines(chunk)
        rows = _regular(chunk)
        if rows is not None and rows.shape == (count, len(titles)):
            numbered = np.arange(line, line + count)
        else:
            rows, numbered = _line_by_line(chunk, titles, str(path), line)
        values.append(rows)
        lines.append(numbered)
        line += count
    return Columns(str(path), titles, np.concatenate(values), np.concatenate(lines))


def _regular(chunk: bytes) -> Floats | None:
    """The quick way, for a chunk of nothing but rows of numbers."""
    try:
        with warnings.catch_warnings(action="ignore"):  # NumPy warns of a chunk without rows.
            return np.loadtxt(io.BytesIO(chunk), ndmin=2, comments=None, encoding="latin-1")
    except ValueError:
        return None


def _line_by_line(chunk: bytes, titles: Sequence[str], name: str, first_line: int) -> tuple[Floats, Int64s]:
    rows, lines = [], []
    for line, text in enumerate(chunk.split(b"\n"), start=first_line):
        cells = text.replace(b"\xc2\xa0", b" ").partition(b"#")[0].split()
        if not cells:
            continue
        if len(cells) != len(titles) or not all(map(_NUMBER.fullmatch, cells)):
            raise GpumcpError(
                f"{name}, line {line}: {text.decode(errors='replace').strip()[:80]!r} is not {len(titles)} numbers "
                f"separated by spaces ({', '.join(titles)}). Check the line, and the order of the files."
            )
        rows.append([float(cell) for cell in cells])
        lines.append(line)
    return np.array(rows, dtype=float).reshape(-1, len(titles)), np.array(lines, dtype=np.int64)
