"""Splitting delimited text into cells. Arrow takes regular chunks, and Python's csv module the irregular ones."""

import contextlib
import csv
import io
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.csv

from gpumcp._arrays import Int64s
from gpumcp._errors import GpumcpError
from gpumcp._readers.files import File, count_lines

Cells = tuple[list[pa.Array], Int64s]  # columns of bytes, and each row's line

_OPEN_QUOTE = "opens a quote that is not closed. Close it, or delete it."


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    skipped: int  # lines before the first row
    width: int  # cells in a row, without the empty ones that a trailing delimiter makes
    quoted: bool
    least: int  # cells in a last row without a line break; fewer show that the file was cut short


def split_line(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def read_cells(file: File, dialect: Dialect, positions: Sequence[int]) -> Iterator[Cells]:
    """The cells at these positions, a chunk at a time. Another thread splits the next chunk meanwhile."""
    with contextlib.closing(_split(file, dialect, positions)) as chunks, ThreadPoolExecutor(1) as splitter:
        coming = splitter.submit(next, chunks, None)
        while cells := coming.result():
            coming = splitter.submit(next, chunks, None)
            yield cells


def _split(file: File, dialect: Dialect, positions: Sequence[int]) -> Generator[Cells, None, None]:
    line = 1
    for chunk in file.chunks(quoted=dialect.quoted):
        while line <= dialect.skipped and chunk:
            chunk, line = chunk.partition(b"\n")[2], line + 1
        lines = count_lines(chunk)
        if chunk and not chunk.isspace():
            columns = _regular(chunk, dialect, positions)
            if columns and len(columns[0]) == lines:
                yield columns, np.arange(line, line + lines)
            else:
                yield _irregular(chunk, dialect, positions, file.name, line)
        line += lines


def _regular(chunk: bytes, dialect: Dialect, positions: Sequence[int]) -> list[pa.Array] | None:
    """The quick way, for a chunk in which every line is a row of the same width."""
    first = split_line(chunk[: chunk.find(b"\n") + 1 or None].decode("latin-1"), dialect.delimiter)
    if len(first) < dialect.width or not chunk.endswith(b"\n"):
        return None
    surplus = range(dialect.width, len(first))
    wanted = [str(position) for position in (*positions, *surplus)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(chunk),
            pyarrow.csv.ReadOptions(column_names=list(map(str, range(len(first))))),
            pyarrow.csv.ParseOptions(
                delimiter=dialect.delimiter, quote_char='"' if dialect.quoted else False, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(include_columns=wanted, column_types=dict.fromkeys(wanted, pa.binary())),
        )
    except pa.ArrowInvalid:
        return None
    columns = [column.combine_chunks() for column in table.columns]
    return None if any(cells.total_values_length for cells in columns[len(positions) :]) else columns[: len(positions)]


def _irregular(chunk: bytes, dialect: Dialect, positions: Sequence[int], name: str, first_line: int) -> Cells:
    """Split a chunk row by row. Latin-1 maps each byte to itself, so the cells' encoding is left for later."""
    reader = csv.reader(
        io.StringIO(chunk.decode("latin-1").replace("\r", ""), newline="\n"),
        delimiter=dialect.delimiter,
        quoting=csv.QUOTE_MINIMAL if dialect.quoted else csv.QUOTE_NONE,
        skipinitialspace=True,
    )
    rows, lines, line = [], [], first_line
    try:
        for cells in reader:
            if not dialect.quoted and "".join(cells[dialect.width :]).strip():  # A spreadsheet may have added quotes.
                cells = split_line(dialect.delimiter.join(cells), dialect.delimiter) or cells
            if "".join(cells).strip() and not (cells[0].startswith("#") and len(cells) != dialect.width):
                if problem := _misfit(cells, dialect, positions, ended=chunk.endswith(b"\n")):
                    raise GpumcpError(f"{name}, line {line} {problem}")
                rows.append([cells[at].encode("latin-1") if at < len(cells) else b"" for at in positions])
                lines.append(line)
            line = first_line + reader.line_num
    except csv.Error:
        raise GpumcpError(f"{name}, line {line} {_OPEN_QUOTE}") from None
    columns = [pa.array([row[at] for row in rows], pa.binary()) for at in range(len(positions))]
    return columns, np.array(lines, dtype=np.int64)


def _misfit(cells: list[str], dialect: Dialect, positions: Sequence[int], *, ended: bool) -> str | None:
    """What is wrong with a row, if anything.

    A short row is ordinary, since spreadsheets leave out empty cells at its end. But as the last row, without a line
    break after it, it shows that the file was cut short.
    """
    if cells[-1].endswith("\n") or any("\n" in cells[at].strip() for at in positions if at < len(cells)):
        return _OPEN_QUOTE
    if "".join(cells[dialect.width :]).strip():
        return (
            f"has {len(cells)} cells, but the table has {dialect.width} columns. "
            f"Put quotes around a cell that holds a {dialect.delimiter!r}."
        )
    if len(cells) < dialect.least and not ended:
        return f"has {len(cells)} cells of {dialect.width}, and ends the file. If the file was cut short, get it again."
    return None
