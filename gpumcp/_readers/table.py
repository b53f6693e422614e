"""The one way in for every table: delimited text however it was saved, a workbook, Parquet, or a DataFrame."""

import itertools
import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gpumcp import _limits
from gpumcp._arrays import Bools, Int64s
from gpumcp._errors import GpumcpError
from gpumcp._output import StrPath
from gpumcp._readers.account import Account
from gpumcp._readers.delimited import Cells, Dialect, read_cells, split_line
from gpumcp._readers.files import File, damaged, find_files
from gpumcp._readers.layout import Layout, UnrecognizedError, recognize
from gpumcp._readers.rows import Rows, clean, join_rows

Source: TypeAlias = StrPath | pd.DataFrame
Sources: TypeAlias = Source | Sequence[Source]

INDEX = "__index_level_0__"  # the title that pandas gives an unnamed index in Parquet

_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 50  # lines


@dataclass(frozen=True, eq=False)
class Table:
    """A table whose header was recognized, and whose rows are yet to be read."""

    name: str
    layout: Layout
    titles: dict[str, str]
    _cells: Callable[[], Iterator[Cells]]
    _delimiter: str
    account: Account

    def __contains__(self, column: str) -> bool:
        return column in self.titles

    def batches(self) -> Iterator[Rows]:
        """The rows, but for empty ones and repeats of the header. There is at least one batch."""
        rows = None
        for columns, lines in self._cells():
            rows = self._rows(columns, lines)
            yield rows.where(~(_all_match(rows, dict.fromkeys(self.titles, "")) | _all_match(rows, self.titles)))
        if rows is None:
            yield self._rows([pa.array([], pa.binary())] * len(self.titles), np.zeros(0, dtype=np.int64))

    def read(self, limit: int = _limits.PAIRS, remedy: str = "Give a smaller table.") -> Rows:
        """All rows at once, so that the spelling of numbers and dates is judged on whole columns."""
        batches, count = [], 0
        for rows in self.batches():
            batches.append(rows)
            count += len(rows)
            _limits.require_within(f"or more rows in {self.name}", count, limit, remedy)
        return join_rows(batches)

    def _rows(self, columns: list[pa.Array], lines: Int64s) -> Rows:
        named = dict(zip(self.titles, columns, strict=True))
        return Rows(self.name, named, self.titles, lines, self._delimiter, self.account)


def each_source(sources: Sources, option: str) -> list[Source]:
    listed = list(sources) if isinstance(sources, list | tuple) else [sources]
    if not listed or not all(isinstance(source, str | os.PathLike | pd.DataFrame) for source in listed):
        raise GpumcpError(f"{option} must be a path or a DataFrame, or a list of them, not {sources!r:.60}.")
    return listed


def open_tables(
    sources: Sources,
    option: str,
    layouts: Sequence[Layout],
    account: Account,
    wanted: Callable[[str], bool] = lambda name: True,
) -> list[Table]:
    """Recognize each table of the sources as one of the layouts. In a zip or a folder, other files are passed over."""
    tables = []
    for source in each_source(sources, option):
        if isinstance(source, pd.DataFrame):
            tables.append(_from_frame(source, f"the DataFrame for {option}", layouts, account))
        else:
            tables += tables_in(find_files(source, account, wanted), layouts, account)
    return tables


def tables_in(files: Sequence[File], layouts: Sequence[Layout], account: Account) -> list[Table]:
    tables, refusals = [], []
    for file in files:
        try:
            tables.append((_from_parquet if file.read(4) == b"PAR1" else _from_text)(file, layouts, account))
        except UnrecognizedError as refusal:
            refusals.append((file, refusal))
    if not tables:
        raise refusals[0][1]
    for file, reason in refusals:
        if not file.is_sheet:  # A workbook often holds a table for each option.
            account.warn(f"A file is passed over. {reason}")
    if len(files) > 1 and any(file.is_sheet for file in files):
        account.note(f"For {tables[0].layout.name}, these are read: {'; '.join(table.name for table in tables)}.")
    return tables


def _from_text(file: File, layouts: Sequence[Layout], account: Account) -> Table:
    start = next(file.chunks(), b"")
    lines = [line.decode(errors="replace").rstrip("\r") for line in start[: 1 << 20].split(b"\n")[:_HEADER_WITHIN]]
    if not "".join(lines).strip():
        raise UnrecognizedError(f"{file.name} is empty. Give a table with a header and rows.")
    if "".join(lines).lstrip().lower().startswith(("<!doctype", "<html", "<?xml")):
        raise UnrecognizedError(f"{file.name} is a web page, not a table. Download the data again.")
    header, delimiter, skipped = _find_header(lines, layouts)
    layout, positions = recognize(file.name, header, layouts)
    first_row = split_line("".join(lines[skipped : skipped + 1]), delimiter)[: len(header)]  # A title may be empty.
    width = max(at for cells in (header, first_row) for at, cell in enumerate(cells, start=1) if cell.strip())
    quoted = layout.quoted or '"' in lines[skipped - 1]
    least = 1 + max(positions[column] for column in layout.required) if layout.ragged else width
    cells_of = partial(read_cells, file, Dialect(delimiter, skipped, width, quoted, least), list(positions.values()))
    return Table(file.name, layout, _titles(header, positions), cells_of, delimiter, account)


def _find_header(lines: list[str], layouts: Sequence[Layout]) -> tuple[list[str], str, int]:
    """The titles that fit a layout best, their delimiter, and the number of lines before the first row."""
    headers = [
        ([clean(cell) for cell in split_line(line, delimiter)], delimiter, number)
        for number, line in enumerate(lines, start=1)
        for delimiter in _DELIMITERS
        if line.strip() and (delimiter in line or delimiter == ",")
    ]
    best = max(headers, key=lambda header: max(layout.fit(header[0]) for layout in layouts))
    if max(layout.fit(best[0]) for layout in layouts) < (False, 2):  # Nothing is like a header, so there may be none.
        for (cells, delimiter, number), layout in itertools.product(headers[: len(_DELIMITERS)], layouts):
            if layout.headless and (titles := layout.headless(cells)):
                return list(titles), delimiter, number - 1
    return best


def _from_parquet(file: File, layouts: Sequence[Layout], account: Account) -> Table:
    import pyarrow.parquet

    try:
        parquet = pyarrow.parquet.ParquetFile(file.path or pa.BufferReader(file.read()))
    except (pa.ArrowException, OSError) as error:
        raise damaged(file.name, error) from None
    # In a partitioned data set, a folder such as Year=2022 stands for a column.
    stored = parquet.schema_arrow.names
    folders = {key: value for key, value in re.findall(r"([^/\\=]+)=([^/\\]*)[/\\]", file.name) if key not in stored}
    header = [*stored, *folders]
    layout, positions = recognize(file.name, header, layouts)
    names = [header[position] for position in positions.values()]

    def cells() -> Iterator[Cells]:
        row = 1
        try:
            for batch in parquet.iter_batches(1 << 18, columns=[name for name in names if name in stored]):
                columns = [batch[n] if n in stored else pa.repeat(unquote(folders[n]), len(batch)) for n in names]
                yield [_as_bytes(column) for column in columns], np.arange(row, row + len(batch))
                row += len(batch)
        except (pa.ArrowException, OSError) as error:
            raise damaged(file.name, error) from None

    return Table(file.name, layout, _titles(header, positions), cells, "", account)


def _from_frame(frame: pd.DataFrame, name: str, layouts: Sequence[Layout], account: Account) -> Table:
    if frame.index.names == [None] and frame.index.inferred_type == "string":  # as in a matrix
        frame = frame.rename_axis(INDEX)
    frame = frame.reset_index(level=[level for level in frame.index.names if level and level not in frame.columns])
    header = [str(title) for title in frame.columns]
    layout, positions = recognize(name, header, layouts)
    columns = []
    for position in positions.values():
        values = frame.iloc[:, position]
        if values.dtype == object:  # It may mix types, or time zones.
            values = values.map(str, na_action="ignore")
        columns.append(_as_bytes(pa.chunked_array(pa.array(values, from_pandas=True)).combine_chunks()))
    cells = columns, np.arange(1, len(frame) + 1)
    return Table(name, layout, _titles(header, positions), lambda: iter([cells]), "", account)


def _as_bytes(values: pa.Array) -> pa.Array:
    """Typed columns are spelt out, so that they pass the same checks as text."""
    if pa.types.is_timestamp(values.type) and values.type.tz:
        values = pc.binary_join_element_wise(values.cast(pa.timestamp(values.type.unit)).cast(pa.string()), "Z", "")
    try:
        return values.cast(pa.string()).fill_null("").cast(pa.binary())
    except pa.ArrowException:
        return pa.array([b"" if value is None else str(value).encode() for value in values.to_pylist()], pa.binary())


def _titles(header: Sequence[str], positions: dict[str, int]) -> dict[str, str]:
    return {column: header[position] for column, position in positions.items()}


def _all_match(rows: Rows, texts: dict[str, str]) -> Bools:
    """Which rows have these texts in all their cells. The first column rules out nearly all."""
    match = np.ones(len(rows), dtype=bool)
    for column, text in texts.items():
        cells = pc.ascii_trim(rows.columns[column].view(pa.string()), ' \t\r"')
        match &= np.array(pc.equal(cells, text))
        if not match.any():
            break
    return match
